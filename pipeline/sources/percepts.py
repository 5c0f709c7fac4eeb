"""Checks and converts what a user's own code senses, so that a mistake gets a line that says which."""

import logging
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange

from aginao.errors import InputError
from aginao.nao.body import Reading
from aginao.pipeline.sources.media.arrays import check_pixel_type, check_range, check_sound, picture_of
from aginao.pipeline.sources.media.container import MAX_SOURCE_PIXELS
from aginao.pipeline.sources.media.converter import Converter
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.ranges import RangeCheck
from aginao.shm.devices import Sense
from aginao.shm.gauges import GAUGES


class PerceptCheck:
    def __init__(self, name: str, shape: tuple[int, ...], size: tuple[int, int] | None) -> None:
        """For frames of this height and width, which are scaled to fit `size`."""
        height, width = self._shape = shape
        if (
            not all(isinstance(side, int | np.integer) and side > 0 for side in shape)
            or width * height > MAX_SOURCE_PIXELS
        ):
            raise InputError(f"its size {width!r}x{height!r} is not from 1 to {MAX_SOURCE_PIXELS:,} pixels")
        self._name, self._ranges = name, RangeCheck()
        self._converter = Converter(picture_of(np.zeros(shape, np.uint8)), size)
        self.width, self.height, self.zoom = (
            self._converter.width,
            self._converter.height,
            self._converter.zoom,
        )

    def reading(self, time_s: float, sense: Any, values: Any) -> Reading:
        values, gauges = np.array(values, np.float32), GAUGES.get(sense)
        if gauges is None:
            raise InputError(f"a Reading is of one of {', '.join(sense.name for sense in GAUGES)}")
        if values.shape != (len(gauges),):
            raise InputError(f"a Reading of {Sense(sense).name} has {len(gauges)} values, not {values.size}")
        self._ranges.refuse_other_units(reading := Reading(time_s, Sense(sense), values))
        if excess := self._ranges.first_excess(reading):
            logging.getLogger("aginao").warning("%s: %s", self._name, excess)
        return reading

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


def checked_samples(samples: Any) -> Any:
    check_sound(samples)
    if samples.dtype.kind == "f":
        samples = np.rint(32767 * samples.astype(np.float32).clip(-1, 1))
    elif samples.dtype.name != "int16":
        raise InputError(f"a Sound is int16 or floats from -1 to 1, not {samples.dtype.name}")
    return samples.astype(np.int16).reshape(len(samples), -1)
