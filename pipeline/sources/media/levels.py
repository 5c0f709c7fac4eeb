"""From deep samples to 8 bits.

Scientific, depth and thermal cameras use a small part of their 16 bits, and floats have no fixed range.
Scaled as photographs are, their pictures would be flat.
"""

import math
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from aginao.pipeline.sources.media.samples import frame_of, is_float, sample_bits, samples_of

NARROW_SHARE = 0.25  # values that span less of their format's range are stretched; so 14 bits in 16 are
_OUTLIER_PERCENT = 0.1
_SAMPLE_COUNT = 65536
_SENSOR_WHITES = 1023, 4095, 16383
# Floats may have been signed or wide integers, or millimetres.
_FLOAT_BLANKS = np.array([0, -1, -9999, -32768, 32767, 65535, 65.535, -(2**31), 2**31, 2**32], np.float32)
_HUGE = np.float32(1e38)
_BLANK_SHARE = 0.25  # of the readings' span, which sets blanks apart from the nearest and the farthest


def is_deep(frame: av.VideoFrame) -> bool:
    """YUV is left out: it is made for display."""
    return (
        frame.format.name.startswith(("gray", "ya", "rgb", "bgr", "gbr", "bayer")) and sample_bits(frame) > 8
    )


class Levels:
    """One range for a whole file, so that what stays the same in it does not flicker. It only widens.

    Blanks are the values that stand for "no reading". They do not set the range, and lie at its ends.
    """

    def __init__(self) -> None:
        self.note: str | None = None
        self.settled = False  # on the format's own range
        self._low, self._high = math.inf, -math.inf  # of the readings
        self._least, self._most = math.inf, -math.inf  # with the blanks

    def widen(self, frame: av.VideoFrame) -> None:
        if is_deep(frame) and not self.settled:
            self._widen(samples_of(frame), _white(frame))

    def fit(self, frame: av.VideoFrame) -> av.VideoFrame:
        """The frame itself where FFmpeg's scaling serves."""
        if not is_deep(frame) or (self.settled and not is_float(frame)):
            return frame
        samples, white, layout = samples_of(frame), _white(frame), frame.format
        self._widen(samples, white)
        low, high = self._range(white, in_colour=samples.ndim == 3 or layout.is_bayer)
        if self.note is None and (low, high) != (0, white):
            self.note = f"has deep samples; stretching those from {low:.6g} to {high:.6g} over black to white"
        with np.errstate(all="ignore"):
            scaled = np.nan_to_num((samples.astype(np.float32) - low) * (255 / (high - low)), copy=False)
        pixels = np.rint(scaled.clip(0, 255, scaled), scaled).astype(np.uint8)
        return frame_of(pixels, layout.name.partition("16")[0] if layout.is_bayer else "")

    def _range(self, white: int, in_colour: bool) -> tuple[float, float]:
        low, high = self._low, self._high
        if low == high and self._least <= 0 < high:  # one level on a ground of zeros
            low = 0
        if low >= high:
            low, high = self._least, self._most
        if low >= high:
            return 0, _sensor_white(high, white)
        # Colours keep their hue only if black stays at 0.
        top = _sensor_white(high, white) if in_colour else white
        if low >= 0 and high <= top and high - low >= NARROW_SHARE * top:
            return 0, top
        margin = _BLANK_SHARE * (high - low)
        return max(self._least, low - margin), min(self._most, high + margin)

    def _widen(self, samples: NDArray[Any], white: int) -> None:
        if white == 1:
            samples = samples[np.abs(samples) < _HUGE]
        blank = np.isin(samples, _FLOAT_BLANKS) if white == 1 else (samples == 0) | (samples == white)
        if (blanks := samples[blank]).size:
            self._least, self._most = (
                min(self._least, float(blanks.min())),
                max(self._most, float(blanks.max())),
            )
        if not (readings := samples[~blank]).size:
            return
        low, high = float(readings.min()), float(readings.max())
        # A hot pixel must not set the range, yet a small bright thing should stand out from the rest.
        some = readings[:: readings.size // _SAMPLE_COUNT | 1].astype(np.float64)
        first, last = np.percentile(some, [_OUTLIER_PERCENT, 100 - _OUTLIER_PERCENT], method="nearest")
        if reach := last - first:
            low, high = max(low, float(first - reach)), min(high, float(last + reach))
        self._low, self._high = min(self._low, low), max(self._high, high)
        self._least, self._most = min(self._least, low), max(self._most, high)
        self.settled = white > 1 and self._high - self._low >= NARROW_SHARE * white


def _white(frame: av.VideoFrame) -> int:
    return 1 if is_float(frame) else (1 << sample_bits(frame)) - 1


def _sensor_white(most: float, white: int) -> int:
    """That of the fewest bits which hold the samples."""
    return next((own for own in _SENSOR_WHITES if most <= own < white), white)
