"""The one place where the name of a source picks a body."""

import functools
import os
import re

from aginao.errors import InputError
from aginao.nao.body import MAX_HEIGHT, MAX_WIDTH, Body
from aginao.nao.robot.address import ONLY_LIVE
from aginao.pipeline.sources.kinds import TAKE_FPS, TAKE_TOPIC, Kind, kind_of
from aginao.pipeline.sources.media.filenames import find_pictures
from aginao.pipeline.sources.patterns import Noise, Shapes
from aginao.pipeline.sources.planted import Planted

PATTERNS = {"shapes": Shapes, "noise": Noise}
_SCENE = "nursery"
_CHOICES = (
    "a source is a robot (tcp://HOST:9559), a local media file, a recording, a ROS bag, pictures, an array "
    f"or one of: sim, sim:SCENE, {', '.join(PATTERNS)}, gym:ENV_ID, module:Class"
)


def open_body(
    source: str,
    *,
    size: tuple[int, int] | None,
    seed: int,
    loop: bool,
    fps: float | None = None,
    topic: str | None = None,
) -> Body:
    """Open a source. Whatever is wrong with it is raised here, as an InputError.

    Each kind's module is imported as it is needed, since MuJoCo, FFmpeg and the rest are slow to load.
    """
    if (kind := kind_of(source)) == Kind.ROBOT:  # only a live run's body process opens one
        raise InputError(ONLY_LIVE)
    if size is not None:
        check_size(*size)
    if kind == Kind.MEDIA and not os.path.exists(source):
        is_url = re.match(r"[A-Za-z][A-Za-z0-9+.-]*://", source)
        raise InputError(f"{'cannot open the URL' if is_url else 'no such file:'} {source!r}; {_CHOICES}")
    check_options(source, fps, topic)
    if kind == Kind.GENERATED:
        return _generated(source, size, seed)
    if kind == Kind.GYM:
        from aginao.pipeline.sources.gym import Gym

        return Gym(source.partition(":")[2], size, seed, fps)
    if kind == Kind.CLASS:
        from aginao.pipeline.sources.custom import load_body

        return load_body(source, size, seed)
    if kind == Kind.RECORDING:
        from aginao.pipeline.sources.recording.replay import Replay

        return Replay(source, size, loop)
    return _stored(source, kind, size, loop, fps, topic)


def frame_size(
    source: str, size: tuple[int, int] | None, fps: float | None = None, topic: str | None = None
) -> tuple[int, int]:
    """That of the body which `open_body` would give, with the same errors."""
    kind, colon, scene = source.partition(":")
    if kind.lower() == "sim":  # building it takes long, and compiles
        from aginao.nao.sim.scenes import find_scene
        from aginao.nao.sim.simulator import picture_size

        check_size(*(size or (1, 1)))
        check_options(source, fps, topic)
        find_scene(scene if colon else _SCENE)
        return picture_size(size)
    body = open_body(source, size=size, seed=0, loop=False, fps=fps, topic=topic)
    body.close()
    return body.width, body.height


def check_options(source: str, fps: float | None, topic: str | None) -> None:
    if fps is not None and kind_of(source) not in TAKE_FPS:
        raise InputError(f"--fps is for pictures, arrays and gym; {source!r} keeps its own times")
    if topic is not None and kind_of(source) not in TAKE_TOPIC:
        raise InputError(f"--topic is for ROS bags and .npz files, and {source!r} is neither")


def parse_size(text: str) -> tuple[int, int]:
    """Width and height from text such as `320x240`."""
    match = re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", text.strip())
    if not match:
        raise InputError(f"size {text!r} is not WIDTHxHEIGHT, such as 320x240")
    width, height = int(match[1]), int(match[2])
    check_size(width, height)
    return width, height


def check_size(width: int, height: int) -> None:
    if not (1 <= width <= MAX_WIDTH and 1 <= height <= MAX_HEIGHT):
        raise InputError(f"size {width}x{height} is outside 1x1 to {MAX_WIDTH}x{MAX_HEIGHT}")


def _generated(source: str, size: tuple[int, int] | None, seed: int) -> Body:
    kind, colon, scene = source.partition(":")
    if kind.lower() == "sim":
        from aginao.nao.sim.simulator import Simulator

        return Simulator(scene if colon else _SCENE, size, seed)
    return Planted(scene, size, seed) if kind.lower() == "planted" else PATTERNS[kind.lower()](size, seed)


def _stored(
    source: str, kind: Kind, size: tuple[int, int] | None, loop: bool, fps: float | None, topic: str | None
) -> Body:
    from aginao.pipeline.sources.media.npy import npy_passes
    from aginao.pipeline.sources.media.player import Player
    from aginao.pipeline.sources.media.sequence import sequence_passes

    passes = None
    if kind == Kind.BAG:
        from aginao.pipeline.sources.ros.bag import bag_passes

        passes = bag_passes(source, topic)
    elif kind == Kind.ARRAY:
        passes = functools.partial(npy_passes, source, fps, topic)
    elif kind == Kind.PICTURES:
        passes = functools.partial(sequence_passes, find_pictures(source), fps)
    return Player(source, size, loop, passes)
