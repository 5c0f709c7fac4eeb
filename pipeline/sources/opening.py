"""The one place where the kind of a source picks a body."""

import functools
import os
import re

from aginao.errors import InputError
from aginao.nao.body import Body
from aginao.nao.robot.address import ONLY_LIVE, parse_address, picture_size
from aginao.pipeline.sources import addresses
from aginao.pipeline.sources.kinds import ResolvedSource, SourceKind
from aginao.pipeline.sources.media.filenames import find_pictures
from aginao.pipeline.sources.patterns import Noise, Shapes
from aginao.pipeline.sources.planted import Planted
from aginao.shm.schema import MAX_HEIGHT, MAX_WIDTH

PATTERNS = {"shapes": Shapes, "noise": Noise}
_CHOICES = (
    "a source is a robot (tcp://HOST:9559), a local media file, a recording, a ROS bag, pictures, an array, "
    "an event camera's file, "
    "an rtsp:// or http:// stream "
    f"or one of: camera:0, microphone:default, sim, sim:SCENE, {', '.join(PATTERNS)}, "
    "gym:ENV_ID, module:Class"
)


def open_body(
    source: ResolvedSource,
    *,
    size: tuple[int, int] | None,
    seed: int,
    loop: bool,
    fps: float | None = None,
    topic: str | None = None,
    observe: bool = False,
    extrinsic: bool = False,
) -> Body:
    """Open a source. Whatever is wrong with it is raised here, as an InputError.

    Each kind's module is imported as it is needed, since MuJoCo, FFmpeg and the rest are slow to load.
    """
    name, kind = source.name, source.kind
    if kind == SourceKind.ROBOT:  # only a live run's body process opens one
        raise InputError(ONLY_LIVE)
    if size is not None:
        check_size(*size)
    if kind == SourceKind.MEDIA and not os.path.exists(name):
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]*://", name):
            raise InputError(f"cannot open the URL {addresses.shown(name)!r}; {_CHOICES}")
        raise InputError(f"no such file: {name!r}; {_CHOICES}")
    _check_options(source, fps, topic, observe)
    prefix, _, rest = name.partition(":")
    if kind == SourceKind.SIM:
        from aginao.nao.sim.simulator import Simulator

        return Simulator(_scene(source), size, seed)
    if kind == SourceKind.CAPTURE:
        from aginao.pipeline.sources.capture import Capture

        return Capture(name, size)
    if kind == SourceKind.ITEMS:
        from aginao.pipeline.sources.items import ItemShow, items_in

        return ItemShow(items_in(rest, size)[0], loop)
    if kind == SourceKind.PATTERN:
        pattern = PATTERNS.get(prefix.lower()) or functools.partial(Planted, rest)
        return pattern(size, seed)
    if kind == SourceKind.GYM:
        from aginao.pipeline.sources.gym import Gym

        return Gym(rest, size, seed, fps, observe, extrinsic)
    if kind == SourceKind.CLASS:
        from aginao.pipeline.sources.custom import load_body

        return load_body(name, size, seed)
    if kind == SourceKind.EVENTS:
        from aginao.pipeline.sources.events.files import read_events
        from aginao.pipeline.sources.events.player import EventPlayer

        return EventPlayer(name, functools.partial(read_events, name), size, loop)
    if kind == SourceKind.RECORDING:
        from aginao.pipeline.sources.recording.player import RecordingPlayer

        return RecordingPlayer(name, size, loop)
    return _stored(source, size, loop, fps, topic)


def size_unopened(
    source: ResolvedSource, size: tuple[int, int] | None, fps: float | None, topic: str | None, observe: bool
) -> tuple[int, int]:
    """Of a robot, a device, or the simulator, which is slow to build. With the errors of opening it."""
    if source.kind == SourceKind.ROBOT:
        parse_address(source.name)
        _check_options(source, fps, topic, observe)
        return picture_size(size)
    check_size(*(size or (1, 1)))
    _check_options(source, fps, topic, observe)
    if source.kind == SourceKind.CAPTURE:
        return addresses.picture_size(source.name, size)
    from aginao.nao.sim import scenes, simulator

    scenes.find_scene(_scene(source))
    return simulator.picture_size(size)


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


def _check_options(source: ResolvedSource, fps: float | None, topic: str | None, observe: bool) -> None:
    name = addresses.shown(source.name) if source.kind == SourceKind.CAPTURE else source.name
    if fps is not None and not source.takes_fps:
        raise InputError(f"--fps is for pictures, arrays and gym; {name!r} keeps its own times")
    if observe and source.kind != SourceKind.GYM:
        raise InputError(f"--observe is for gym:ENV_ID, and not for {name!r}")
    if topic is not None and source.kind not in (SourceKind.BAG, SourceKind.ARRAY):
        raise InputError(f"--topic is for ROS bags and .npz files, and {name!r} is neither")


def _scene(source: ResolvedSource) -> str:
    return source.name.partition(":")[2] if ":" in source.name else "nursery"


def _stored(
    source: ResolvedSource, size: tuple[int, int] | None, loop: bool, fps: float | None, topic: str | None
) -> Body:
    from aginao.pipeline.sources.media.npy import npy_passes
    from aginao.pipeline.sources.media.player import Player
    from aginao.pipeline.sources.media.sequence import sequence_passes

    name, kind, passes = source.name, source.kind, None
    if kind == SourceKind.BAG:
        from aginao.pipeline.sources.ros.bag import bag_passes

        passes = bag_passes(name, topic)
    elif kind == SourceKind.ARRAY:
        passes = functools.partial(npy_passes, name, fps, topic)
    elif kind == SourceKind.PICTURES:
        passes = functools.partial(sequence_passes, find_pictures(name), fps)
    return Player(name, size, loop, passes)
