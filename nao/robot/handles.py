"""Camera handles. NAOqi keeps those of a crashed client, and allows six to a name."""

import re

from aginao.nao.robot.address import RESOLUTIONS
from aginao.nao.robot.link import Link, Refused

VIDEO = "ALVideoDevice"
YUV422 = 9
_CAMERAS = {"top": 0, "bottom": 1}


def clear_handles(link: Link, name: str) -> None:
    for handle in link.call(VIDEO, "getSubscribers") or ():
        if re.fullmatch(rf"{name}(_[0-9]+)?", str(handle)):
            link.attempt(VIDEO, "unsubscribe", handle)


def new_handle(link: Link, name: str, camera: str, size: tuple[int, int], fps: int) -> str:
    clear_handles(link, name)
    arguments = name, _CAMERAS[camera], RESOLUTIONS[size], YUV422, fps
    if handle := link.call(VIDEO, "subscribeCamera", *arguments, within_s=3 * link.deadline_s):
        return str(handle)
    raise Refused(
        f"the {camera} camera gives no handle at {size[0]}x{size[1]}; "
        "try another --size (a V6 lists none under 320x240), or restart the robot"
    )
