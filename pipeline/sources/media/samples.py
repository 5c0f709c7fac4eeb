"""Grey, RGB and Bayer samples into and out of FFmpeg's frames, at their full depth."""

from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

_FORMATS = {
    "uint8": ("gray", "rgb24", "8"),
    "uint16": ("gray16le", "rgb48le", "16le"),
    "float32": ("grayf32le", "gbrpf32le", ""),
}


def frame_of(samples: NDArray[Any], mosaic: str = "") -> av.VideoFrame:
    """Of rows and columns, and perhaps one or three channels. A mosaic is named as in `bayer_rggb`."""
    samples = samples[..., 0] if samples.shape[2:] == (1,) else samples
    kind = samples.dtype.name if samples.dtype.name in _FORMATS else "float32"
    grey, colour, bits = _FORMATS[kind]
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(samples, kind)
    return av.VideoFrame.from_ndarray(
        samples, mosaic + bits if mosaic else grey if samples.ndim == 2 else colour
    )


def is_float(frame: av.VideoFrame) -> bool:
    return "f16" in frame.format.name or "f32" in frame.format.name


def sample_bits(frame: av.VideoFrame) -> int:
    """FFmpeg shares out a mosaic's among its colours."""
    layout = frame.format
    return layout.bits_per_pixel if layout.is_bayer else layout.components[0].bits


def samples_of(frame: av.VideoFrame) -> NDArray[Any]:
    """As the frame has them, without alpha. FFmpeg's own conversions would clip floats."""
    layout = frame.format
    kind = "f" if is_float(frame) else "u"
    dtype = np.dtype(f"{'>' if layout.is_big_endian else '<'}{kind}{(sample_bits(frame) + 7) // 8}")
    rows = [np.frombuffer(memoryview(plane), dtype).reshape(frame.height, -1) for plane in frame.planes]
    rows = [row[::-1] if plane.line_size < 0 else row for row, plane in zip(rows, frame.planes, strict=True)]
    count = 1 if layout.is_bayer else len(layout.components)
    if len(rows) > 1:
        channels = np.stack([rows[part.plane][:, : frame.width] for part in layout.components], axis=-1)
    else:
        channels = rows[0][:, : frame.width * count].reshape(frame.height, frame.width, count)
    if count < 3:
        return channels[..., 0]
    return channels[..., 2::-1] if layout.name.startswith("bgr") else channels[..., :3]
