"""From deep samples to 8 bits.

Scientific, depth and thermal cameras use a small part of their 16 bits, and floats have no fixed range.
Scaled as photographs are, their pictures would be flat.
"""

import math
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

NARROW_SHARE = 0.25  # values that span less of their format's range are stretched; so 14 bits in 16 are
_OUTLIER_PERCENT = 0.1
_SAMPLE_COUNT = 65536


def is_deep(frame: av.VideoFrame) -> bool:
    """YUV is left out: it is made for display."""
    name = frame.format.name
    return name.startswith(("gray", "ya", "rgb", "bgr", "gbr")) and frame.format.components[0].bits > 8


class Levels:
    """One range for a whole file, so that what stays the same in it does not flicker. It only widens."""

    def __init__(self) -> None:
        self.note: str | None = None
        self.settled = False  # on the format's own range
        self._low, self._high = math.inf, -math.inf

    def widen(self, frame: av.VideoFrame) -> None:
        if is_deep(frame) and not self.settled:
            self._widen(_samples(frame), _white(frame))

    def fit(self, frame: av.VideoFrame) -> av.VideoFrame:
        """The frame itself where FFmpeg's scaling serves."""
        if not is_deep(frame) or (self.settled and not _is_float(frame)):
            return frame
        samples, white = _samples(frame), _white(frame)
        self._widen(samples, white)
        low, high = self._low, self._high
        if low >= high or (low >= 0 and high <= white and high - low >= NARROW_SHARE * white):
            low, high = 0, white
        elif self.note is None:
            self.note = f"has values from {low:.6g} to {high:.6g}; stretching them from black to white"
        with np.errstate(all="ignore"):
            scaled = np.nan_to_num((samples.astype(np.float32) - low) * (255 / (high - low)), copy=False)
        pixels = np.ascontiguousarray(np.rint(scaled.clip(0, 255, scaled), scaled), np.uint8)
        return av.VideoFrame.from_ndarray(pixels, "gray" if pixels.ndim == 2 else "rgb24")

    def _widen(self, samples: NDArray[Any], white: int) -> None:
        finite = samples[np.isfinite(samples)]
        if not finite.size:
            return
        low, high = float(finite.min()), float(finite.max())
        # A hot pixel must not set the range, yet a small bright thing should stand out from the rest.
        some = finite[:: finite.size // _SAMPLE_COUNT | 1].astype(np.float64)
        first, last = np.percentile(some, [_OUTLIER_PERCENT, 100 - _OUTLIER_PERCENT], method="nearest")
        if reach := last - first:
            low, high = max(low, float(first - reach)), min(high, float(last + reach))
        self._low, self._high = min(self._low, low), max(self._high, high)
        self.settled = white > 1 and self._high - self._low >= NARROW_SHARE * white


def _is_float(frame: av.VideoFrame) -> bool:
    return "f16" in frame.format.name or "f32" in frame.format.name


def _white(frame: av.VideoFrame) -> int:
    return 1 if _is_float(frame) else (1 << frame.format.components[0].bits) - 1


def _samples(frame: av.VideoFrame) -> NDArray[Any]:
    """As the file has them, grey or RGB. FFmpeg's own conversions would clip floats."""
    layout = frame.format
    kind = "f" if _is_float(frame) else "u"
    dtype = np.dtype(f"{'>' if layout.is_big_endian else '<'}{kind}{(layout.components[0].bits + 7) // 8}")
    rows = [np.frombuffer(memoryview(plane), dtype).reshape(frame.height, -1) for plane in frame.planes]
    rows = [row[::-1] if plane.line_size < 0 else row for row, plane in zip(rows, frame.planes, strict=True)]
    count = len(layout.components)
    if len(rows) > 1:
        channels = np.stack([rows[part.plane][:, : frame.width] for part in layout.components], axis=-1)
    else:
        channels = rows[0][:, : frame.width * count].reshape(frame.height, frame.width, count)
    if count < 3:
        return channels[..., 0]
    return channels[..., 2::-1] if layout.name.startswith("bgr") else channels[..., :3]
