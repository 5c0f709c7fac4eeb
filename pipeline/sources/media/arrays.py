"""Frames and sound that are given as arrays. What could mean two things is refused, and never guessed."""

from collections.abc import Generator, Iterator
from fractions import Fraction
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from aginao.errors import InputError
from aginao.pipeline.sources.media.container import MAX_SOURCE_PIXELS
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.samples import frame_of
from aginao.pipeline.sources.media.sound import Soundtrack
from aginao.pipeline.sources.media.streams import Streams
from aginao.pipeline.sources.media.timing import Stamped
from aginao.shm.messages import MICROPHONES

_CHANNELS = 1, 3, 4
_PIXEL_TYPES = "uint8, uint16, or floats from 0 to 1"
_ROUNDING = 1e-3  # resizing or arithmetic may leave floats this far outside their range
_LAYOUTS = {1: "mono", 2: "stereo", 3: "3.0", 4: "4.0"}
_SAMPLE_FORMATS = {"uint8": "u8", "int16": "s16", "int32": "s32", "float32": "flt"}
_BLOCK = 4096


def array_of(values: Any) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except (ValueError, TypeError, RuntimeError) as error:
        cause = (
            "its frames differ in size" if "inhomogeneous" in str(error) else str(error).partition("\n")[0]
        )
        raise InputError(f"this {type(values).__name__} is no array: {cause}") from None
    if array.dtype.hasobject:
        raise InputError(
            f"a source is a name, a path, a Body, an array or an iterator, not this {type(values).__name__}"
        )
    return array


def check_frames(shape: tuple[int, ...], dtype: np.dtype) -> None:
    """All but their values."""
    check_pixel_type(dtype)
    wanted = "frames are (time, height, width) or (time, height, width, 3)"
    if 0 in shape:
        raise InputError(f"the array is empty: its shape is {shape}")
    if len(shape) not in (3, 4):
        raise InputError(f"the array has the shape {shape}, and {wanted}")
    if len(shape) == 3 and shape[2] in _CHANNELS:
        raise InputError(f"the shape {shape} is ambiguous: it may be one picture, and {wanted}")
    if len(shape) == 4 and shape[3] not in _CHANNELS:
        hint = "; put the channels last, with transpose(0, 2, 3, 1)" * (shape[1] in _CHANNELS)
        raise InputError(f"the array has the shape {shape}, and {wanted}{hint}")
    if shape[1] * shape[2] > MAX_SOURCE_PIXELS:
        raise InputError(f"{shape[2]}x{shape[1]} is more than {MAX_SOURCE_PIXELS:,} pixels")


def check_pixel_type(dtype: np.dtype) -> None:
    if dtype.kind in "iu" and dtype.name not in ("uint8", "uint16"):
        raise InputError(f"pixels of type {dtype.name} are ambiguous: give {_PIXEL_TYPES}")
    if dtype.kind not in "buf":
        raise InputError(f"pixels are {_PIXEL_TYPES}, not of type {dtype.name}")


def check_range(
    values: NDArray[Any], low: int = 0, noun: str = "pixels", whole: str = "uint8 or uint16"
) -> None:
    if values.dtype.kind != "f":
        return
    least, most = float(values.min()), float(values.max())
    if not np.isfinite([least, most]).all():
        raise InputError(f"some of the {noun} are NaN or infinite")
    if least < low - _ROUNDING or most > 1 + _ROUNDING:
        advice = f"give floats from {low} to 1, or {whole}"
        raise InputError(f"float {noun} from {least:.4g} to {most:.4g} are ambiguous: {advice}")


def check_sound(samples: NDArray[Any]) -> None:
    if not samples.size:
        raise InputError(f"the sound is empty: its shape is {samples.shape}")
    if samples.ndim not in (1, 2) or samples[0].size > MICROPHONES:
        hint = "; put the channels last, with .T" * (samples.ndim == 2 and len(samples) <= MICROPHONES)
        raise InputError(
            f"the sound has the shape {samples.shape}, and sound is (time,) or (time, channels), "
            f"with up to {MICROPHONES} channels{hint}"
        )
    if samples.dtype.kind != "f" and samples.dtype.name not in _SAMPLE_FORMATS:
        raise InputError(
            f"samples of type {samples.dtype.name} are ambiguous: give int16, or floats from -1 to 1"
        )
    check_range(samples, -1, "samples", "int16")


def is_measured(first: NDArray[Any]) -> bool:
    """Whether a first frame has gaps, as depth has. Then its floats may be in any unit."""
    return first.dtype.kind == "f" and 0 < np.isfinite(first).sum() < first.size


def picture_of(pixels: NDArray[Any], measured: bool = False) -> Picture:
    """Of one checked frame. Alpha is dropped."""
    if pixels.ndim == 3:
        pixels = pixels[..., :3]
    if pixels.dtype.kind != "u" and not measured:
        pixels = np.rint(255 * np.nan_to_num(pixels.astype(np.float32)).clip(0, 1)).astype(np.uint8)
    return Picture(frame_of(pixels), 1.0)


def sound_frame(samples: NDArray[Any], rate_hz: int, stamp_s: float) -> av.AudioFrame:
    """Of checked samples."""
    kind = "float32" if samples.dtype.kind == "f" else samples.dtype.name
    packed = np.ascontiguousarray(samples, kind).reshape(1, -1)
    frame = av.AudioFrame.from_ndarray(packed, _SAMPLE_FORMATS[kind], _LAYOUTS[samples[0].size])
    frame.sample_rate, frame.time_base, frame.pts = rate_hz, Fraction(1, rate_hz), round(stamp_s * rate_hz)
    return frame


class Arrays(Streams):
    """In memory. Either may be missing."""

    def __init__(
        self, frames: NDArray[Any] | None, fps: float, samples: NDArray[Any] | None, rate_hz: int
    ) -> None:
        super().__init__()
        if frames is not None:
            check_frames(frames.shape, frames.dtype)
            self._measured = is_measured(frames[0])
            if not self._measured:
                check_range(frames)
        if samples is not None:
            check_sound(samples)
        self.has_video = frames is not None
        self.length_s = max(
            len(own) / rate for own, rate in ((frames, fps), (samples, rate_hz)) if own is not None
        )
        self._frames, self._fps, self._samples, self._rate_hz = frames, fps, samples, rate_hz

    def passes(self) -> Generator[Streams, None, None]:
        while True:
            yield self

    def pictures(self) -> Iterator[Stamped[Picture]]:
        for number, pixels in enumerate(() if self._frames is None else self._frames):
            yield Stamped(picture_of(pixels, self._measured), number / self._fps, 1 / self._fps)

    def sound(self) -> Soundtrack | None:
        if (samples := self._samples) is None:
            return None
        rate_hz, starts = self._rate_hz, range(0, len(samples), _BLOCK)
        return Soundtrack(sound_frame(samples[at : at + _BLOCK], rate_hz, at / rate_hz) for at in starts)
