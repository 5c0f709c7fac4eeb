"""A user's own body. What it senses is checked and converted, so a mistake gets a line that says which."""

import contextlib
import importlib
import inspect
import logging
import math
import os
import sys
import traceback
from collections.abc import Iterator
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange

from aginao.errors import InputError
from aginao.nao.body import Body, Frame, Percept, Reading, Sound
from aginao.nao.commands import Command
from aginao.pipeline.sources.kinds import CLASS_NAME
from aginao.pipeline.sources.media.arrays import check_pixel_type, check_range, check_sound, picture_of
from aginao.pipeline.sources.media.container import MAX_SOURCE_PIXELS
from aginao.pipeline.sources.media.converter import Converter
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.ranges import RangeCheck
from aginao.shm.devices import ACTUATORS, CHAINS, JOINTS, Sense
from aginao.shm.gauges import GAUGES

_POLL_S = 0.001  # a body that is always due is asked again after this long
_HEAD = [JOINTS.index(joint) for joint in CHAINS["Head"]]
_HEAD_PATIENCE_S = 2.0


def load_body(source: str, size: tuple[int, int] | None, seed: int) -> Body:
    """From `[folder/]package.module:Name`. Its constructor gets `size` and `seed`, if it has them."""
    parts = CLASS_NAME.fullmatch(source)
    assert parts
    module_name, name, folder = parts["module"], parts["name"], os.path.abspath(parts["folder"] or "")
    if folder not in sys.path:
        sys.path.append(folder)  # last, so that the files there replace none of the engine's libraries
    # But before a checkout, whose folders may have the names of the user's.
    sys.path.sort(key=lambda entry: os.path.islink(os.path.join(entry, "aginao", "nao")))
    with _blaming(source):
        try:
            module = importlib.import_module(module_name)
        except ModuleNotFoundError as error:
            if not f"{module_name}.".startswith(f"{error.name}."):
                raise
            raise InputError(
                f"no such file, and no module {module_name!r} in {folder} or installed"
            ) from None
        if not hasattr(module, name):
            raise InputError(f"{getattr(module, '__file__', None) or module_name} has no {name}")
    return Custom(construct(getattr(module, name), source, size, seed), source, size)


def construct(kind: Any, name: str, size: tuple[int, int] | None, seed: int) -> Body:
    with _blaming(name):
        return _construct(kind, size, seed)


def _construct(kind: Any, size: tuple[int, int] | None, seed: int) -> Body:
    if not (inspect.isclass(kind) and issubclass(kind, Body)):
        raise InputError("it is not a subclass of aginao.Body")
    if inspect.isabstract(kind):
        raise InputError(f"it lacks {' and '.join(sorted(kind.__abstractmethods__))}")
    wanted = inspect.signature(kind).parameters
    given: dict[str, Any] = {key: value for key, value in (("size", size), ("seed", seed)) if key in wanted}
    if size is None and "size" in wanted and wanted["size"].default is not inspect.Parameter.empty:
        del given["size"]
    return kind(**given)


class Custom(Body):
    def __init__(self, body: Body, name: str, size: tuple[int, int] | None, borrowed: bool = False) -> None:
        """A borrowed body is left open, and its clock goes on from where its last use left it."""
        self._body, self._name, self._borrowed = body, name, borrowed
        self._origin_s: float = vars(body).get("_aginao_time_s", 0.0)
        self._asked_s = -math.inf
        self._latest_s: dict[Any, float] = {}
        self._ranges = RangeCheck()
        with _blaming(name):
            self._shape = height, width = getattr(body, "height", 2), getattr(body, "width", 2)
            whole = all(isinstance(side, int | np.integer) and side > 0 for side in self._shape)
            if not whole or width * height > MAX_SOURCE_PIXELS:
                raise InputError(
                    f"its size {width!r}x{height!r} is not from 1 to {MAX_SOURCE_PIXELS:,} pixels"
                )
            if unknown := sorted(set(body.actuators) - set(ACTUATORS)):
                raise InputError(f"{unknown[0]!r} is no actuator; choose from {', '.join(ACTUATORS)}")
        self._head_unread = not set(CHAINS["Head"]).isdisjoint(body.actuators)
        blank = picture_of(np.zeros(self._shape, np.uint8))
        self._converter = Converter(blank, size if hasattr(body, "width") else None)
        self.width, self.height = self._converter.width, self._converter.height

    @property
    def actuators(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset(self._body.actuators)

    @property
    def skipped(self) -> int:  # type: ignore[override]
        return self._body.skipped

    def sense(self, now_s: float) -> Iterator[Percept]:
        self._asked_s = now_s
        if self._head_unread and now_s > _HEAD_PATIENCE_S:
            self._head_unread = False
            logging.getLogger("aginao").warning(
                "the guard holds the head of %s still until a Reading gives HeadYaw and HeadPitch", self._name
            )
        vars(self._body)["_aginao_time_s"] = own_s = now_s + self._origin_s
        with _blaming(self._name):
            percepts = self._body.sense(own_s) if self._body.next_due_s() <= own_s else None
            return iter([self._checked(percept) for percept in percepts or ()])

    def next_due_s(self) -> float:
        with _blaming(self._name):
            if math.isnan(due_s := float(self._body.next_due_s()) - self._origin_s):
                raise InputError("next_due_s gave NaN")
        return due_s if due_s > self._asked_s else self._asked_s + _POLL_S

    def act(self, command: Command, now_s: float) -> None:
        with _blaming(self._name):
            self._body.act(command, now_s + self._origin_s)

    def close(self) -> None:
        if not self._borrowed:
            with _blaming(self._name):
                self._body.close()

    def _checked(self, percept: Any) -> Percept:
        if not isinstance(percept, Frame | Sound | Reading):
            raise InputError(f"sense gave a {type(percept).__name__}, and not a Frame, Sound or Reading")
        stream = percept.sense if isinstance(percept, Reading) else type(percept)
        if not self._latest_s.get(stream, 0.0) <= percept.time_s < math.inf:
            raise InputError(f"a {type(percept).__name__} has the time {percept.time_s}; times rise from 0")
        self._latest_s[stream], time_s = percept.time_s, max(0.0, percept.time_s - self._origin_s)
        if isinstance(percept, Frame):
            return Frame(time_s, self._pixels(np.asarray(percept.pixels)))
        if isinstance(percept, Sound):
            return Sound(time_s, _samples(np.asarray(percept.samples)))
        values, gauges = np.array(percept.values, np.float32), GAUGES.get(percept.sense)
        if gauges is None:
            raise InputError(f"a Reading is of one of {', '.join(sense.name for sense in GAUGES)}")
        if values.shape != (len(gauges),):
            raise InputError(
                f"a Reading of {Sense(percept.sense).name} has {len(gauges)} values, not {values.size}"
            )
        if percept.sense == Sense.JOINT and np.isfinite(values[_HEAD]).all():
            self._head_unread = False
        self._ranges.refuse_other_units(reading := Reading(time_s, Sense(percept.sense), values))
        if excess := self._ranges.first_excess(reading):
            logging.getLogger("aginao").warning("%s: %s", self._name, excess)
        return reading

    def _pixels(self, pixels: Any) -> Any:
        check_pixel_type(pixels.dtype)
        if pixels.shape[:2] != self._shape or pixels.shape[2:] not in ((), (1,), (2,), (3,), (4,)):
            raise InputError(
                f"a Frame has the shape {pixels.shape}, but its height and width are {self._shape}"
            )
        if pixels.shape[2:] != (2,):
            check_range(pixels)
            return self._converter.convert(picture_of(pixels))
        if pixels.dtype != np.uint8 or pixels.shape[1] % 2:
            raise InputError("a Frame of two channels is YUV422, which is uint8 and has an even width")
        if self._shape == (self.height, self.width):
            return pixels.copy()
        frame = av.VideoFrame(pixels.shape[1], pixels.shape[0], "yuv422p")
        for plane, own in zip(
            frame.planes, (pixels[..., 0], pixels[:, ::2, 1], pixels[:, 1::2, 1]), strict=True
        ):
            np.frombuffer(memoryview(plane), np.uint8).reshape(len(own), -1)[:, : own.shape[1]] = own
        frame.color_range = ColorRange.JPEG
        return self._converter.convert(Picture(frame, 1.0))


def _samples(samples: Any) -> Any:
    check_sound(samples)
    if samples.dtype.kind == "f":
        samples = np.rint(32767 * samples.astype(np.float32).clip(-1, 1))
    elif samples.dtype.name != "int16":
        raise InputError(f"a Sound is int16 or floats from -1 to 1, not {samples.dtype.name}")
    return samples.astype(np.int16).reshape(len(samples), -1)


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the body {name}: {error}") from error.__cause__
    except (Exception, SystemExit) as error:
        frames = [own for own in traceback.extract_tb(error.__traceback__)[1:] if own.filename != __file__]
        own = [frame for frame in frames if "importlib" not in frame.filename][:1]
        place = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in own)
        words = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"the body {name}: {words}{place}") from error
