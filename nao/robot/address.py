"""A robot's address and picture sizes, which can be checked without connecting."""

import re
from typing import NamedTuple

from aginao.errors import InputError

PORT = 9559
DEFAULT_SIZE = (320, 240)
RESOLUTIONS = {(40, 30): 8, (80, 60): 7, (160, 120): 0, (320, 240): 1, (640, 480): 2, (1280, 960): 3}
ONLY_LIVE = (
    "a robot keeps real time, so --lockstep, evaluate and probe cannot use one; "
    "run it with --record FILE.mcap and give them the recording"
)
_LABEL = r"[a-z0-9_-]{1,63}"
_FORM = re.compile(rf"tcp://((?:{_LABEL}\.){{0,20}}{_LABEL}\.?)(?::([0-9]{{1,5}}))?/?", re.ASCII)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"tcp://{self.host}:{self.port}"


def is_robot(source: str) -> bool:
    return source.strip().lower().startswith(("tcp:", "tcps:"))


def parse_address(source: str) -> Address:
    text = source.strip().lower()
    if "@" in text:  # not repeated, as it may hold a password
        raise InputError(f"a robot's address takes no login; write tcp://HOST:{PORT}")
    if text.startswith("tcps:"):
        raise InputError(f"tcps:// (NAOqi 2.9) is not supported; a NAO V5 or V6 answers on tcp://HOST:{PORT}")
    match = _FORM.fullmatch(text)
    if not match or not 0 < int(match[2] or PORT) < 65536 or _is_bad_number(match[1]):
        raise InputError(
            f"{source[:80]!r} is not a robot's address; write tcp://HOST:{PORT}, "
            "with the address that the robot says when its chest button is pressed"
        )
    return Address(match[1], int(match[2] or PORT))


def picture_size(size: tuple[int, int] | None) -> tuple[int, int]:
    if size is not None and size not in RESOLUTIONS:
        sizes = ", ".join(f"{width}x{height}" for width, height in RESOLUTIONS)
        raise InputError(f"the robot's camera has no size {size[0]}x{size[1]}; choose from {sizes}")
    return size or DEFAULT_SIZE


def _is_bad_number(host: str) -> bool:
    """The resolver would read 192.168.1 or 010.0.0.1 as some other machine."""
    parts = host.split(".")
    if not all(part.isdigit() for part in parts if part):
        return False
    return len(parts) != 4 or any(not part or int(part) > 255 or part != str(int(part)) for part in parts)
