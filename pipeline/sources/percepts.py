"""Checks and converts what a user's own code senses, so that a mistake gets a line that says which."""

import logging
import numbers
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange

from aginao.errors import InputError
from aginao.nao.body import MOST_US, CameraEvents, Frame, Reading, Reward
from aginao.pipeline.sources.events.arrays import checked_events
from aginao.pipeline.sources.media.arrays import check_pixel_type, check_range, check_sound, picture_of
from aginao.pipeline.sources.media.container import MAX_SOURCE_PIXELS
from aginao.pipeline.sources.media.converter import Converter
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.ranges import RangeCheck
from aginao.shm.schema import MOST_VALUE, Schema, SenseKind, SenseSpec

_MOST_AGE_US = 60_000_000


class PerceptCheck:
    """Of the senses that a body has declared."""

    def __init__(self, name: str, schema: Schema) -> None:
        self._name, self._ranges = name, RangeCheck(schema)
        self._senses = {(own.kind, own.name.lower()): own for own in schema.declared_senses}
        self._cameras = {
            own.name: FrameCheck(own.size[::-1], None)
            for own in self._senses.values()
            if own.size and own.kind == SenseKind.CHANGE
        }

    def reading(self, time_s: float, sense: Any, values: Any) -> Reading:
        gauge = self._declared(sense, SenseKind.GAUGE, "a Reading")
        values = np.array(values, np.float32, ndmin=1)
        if values.shape != (len(gauge.channels),):
            found = values.size if values.ndim == 1 else f"the shape {values.shape}"
            raise InputError(f"a Reading of {gauge.name} has {len(gauge.channels)} values, not {found}")
        self._ranges.refuse_other_units(reading := Reading(time_s, gauge.name, values))
        if excess := self._ranges.first_excess(reading):
            logging.getLogger("aginao").warning("%s: %s", self._name, excess)
        return reading

    def further_frame(self, time_s: float, frame: Frame) -> Frame:
        name = self._declared(frame.camera, SenseKind.CHANGE, "a Frame with a camera").name
        return Frame(time_s, self._cameras[name].pixels(np.asarray(frame.pixels)), name)

    def camera_events(self, time_s: float, given: CameraEvents) -> CameraEvents:
        camera = self._declared(given.sense, SenseKind.EVENTS, "CameraEvents")
        events = checked_events(given.events, camera.size or (0, 0))
        if not (isinstance(given.end_us, numbers.Integral) and 0 <= given.end_us < MOST_US):
            raise InputError(f"end_us should be whole microseconds from 0 up, not {given.end_us!r:.40}")
        if len(events) and not given.end_us - _MOST_AGE_US <= events["t"][-1] <= given.end_us + 1:
            raise InputError(
                f"the last of its CameraEvents has t = {events['t'][-1]}, and they end at {given.end_us} µs; "
                "if t is on the camera's own clock, give end_us="
            )
        return CameraEvents(time_s, camera.name, events, int(given.end_us))

    def _declared(self, name: Any, kind: SenseKind, what: str) -> SenseSpec:
        if sense := self._senses.get((kind, str(name).lower())):
            return sense
        known = ", ".join(own.name for own in self._senses.values() if own.kind == kind)
        choices = f"is of one of {known}" if known else "needs a sense that is declared in `senses`"
        raise InputError(f"{what} {choices}, not {str(name)!r:.50}")


class FrameCheck:
    def __init__(self, shape: tuple[int, ...], size: tuple[int, int] | None) -> None:
        """For frames of this height and width, which are scaled to fit `size`."""
        height, width = self._shape = shape
        if (
            not all(isinstance(side, int | np.integer) and side > 0 for side in shape)
            or width * height > MAX_SOURCE_PIXELS
        ):
            raise InputError(f"its size {width!r}x{height!r} is not from 1 to {MAX_SOURCE_PIXELS:,} pixels")
        self._converter = Converter(picture_of(np.zeros(shape, np.uint8)), size)
        self.width, self.height, self.zoom = (
            self._converter.width,
            self._converter.height,
            self._converter.zoom,
        )

    def pixels(self, pixels: Any) -> Any:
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


def checked_reward(reward: Reward, time_s: float) -> Reward:
    value = np.asarray(reward.value)
    if value.size != 1 or value.dtype.kind not in "biuf" or not abs(value.item()) < MOST_VALUE:
        raise InputError(f"a reward is one finite number, not {reward.value!r:.40}")
    return Reward(time_s, float(value.item()), bool(reward.terminated), bool(reward.truncated))


def checked_samples(samples: Any) -> Any:
    check_sound(samples)
    if samples.dtype.kind == "f":
        samples = np.rint(32767 * samples.astype(np.float32).clip(-1, 1))
    elif samples.dtype.name != "int16":
        raise InputError(f"a Sound is int16 or floats from -1 to 1, not {samples.dtype.name}")
    return samples.astype(np.int16).reshape(len(samples), -1)
