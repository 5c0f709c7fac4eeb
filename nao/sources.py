"""The one place where the name of a source picks a body."""

import os
import re

from nao.body import MAX_HEIGHT, MAX_WIDTH, Body
from nao.patterns import Noise, Shapes
from nao.planted import Planted
from nao.recording.format import is_mcap
from nao.robot.address import ONLY_LIVE, is_robot
from shm.errors import InputError

PATTERNS = {"shapes": Shapes, "noise": Noise}
_SCENE = "nursery"


def open_body(source: str, *, size: tuple[int, int] | None, seed: int, loop: bool) -> Body:
    """Open a source. Whatever is wrong with it is raised here, as an InputError."""
    if is_robot(source):  # only a live run's body process opens one
        raise InputError(ONLY_LIVE)
    if size is not None:
        _check_size(*size)
    if pattern := PATTERNS.get(source.lower()):
        return pattern(size, seed)
    kind, colon, scene = source.partition(":")
    if kind.lower() == "planted":
        return Planted(scene, size, seed)
    if kind.lower() == "sim":
        from nao.sim.simulator import Simulator  # loading MuJoCo is slow

        return Simulator(scene if colon else _SCENE, size, seed)
    if not os.path.exists(source):
        choices = (
            "a source is a robot (tcp://HOST:9559), a local media file, a recording "
            f"or one of: sim, sim:SCENE, {', '.join(PATTERNS)}"
        )
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]*://", source):
            raise InputError(f"cannot open the URL {source!r}; {choices}")
        raise InputError(f"no such file: {source!r}; {choices}")
    if is_mcap(source):
        from nao.recording.replay import Replay

        return Replay(source, size, loop)
    from nao.media.player import Player  # loading FFmpeg is slow too

    return Player(source, size, loop)


def frame_size(source: str, size: tuple[int, int] | None) -> tuple[int, int]:
    """That of the body which `open_body` would give, with the same errors."""
    kind, colon, scene = source.partition(":")
    if kind.lower() == "sim":  # building it takes long, and compiles
        from nao.sim.scenes import find_scene
        from nao.sim.simulator import picture_size

        _check_size(*(size or (1, 1)))
        find_scene(scene if colon else _SCENE)
        return picture_size(size)
    body = open_body(source, size=size, seed=0, loop=False)
    body.close()
    return body.width, body.height


def parse_size(text: str) -> tuple[int, int]:
    """Width and height from text such as `320x240`."""
    match = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", text.strip())
    if not match:
        raise InputError(f"size {text!r} is not WIDTHxHEIGHT, such as 320x240")
    width, height = int(match[1]), int(match[2])
    _check_size(width, height)
    return width, height


def _check_size(width: int, height: int) -> None:
    if not (1 <= width <= MAX_WIDTH and 1 <= height <= MAX_HEIGHT):
        raise InputError(f"size {width}x{height} is outside 1x1 to {MAX_WIDTH}x{MAX_HEIGHT}")
