"""From `Image` and `CompressedImage` messages to pictures."""

from typing import Any

import av
import numpy as np

from nao.media.container import MAX_SOURCE_PIXELS
from nao.media.decoder import Picture
from shm.errors import InputError

# FFmpeg's name for each encoding, and its bytes a pixel. OpenCV's own types are in its order, BGR.
_ENCODINGS = {
    **dict.fromkeys(("mono8", "8uc1"), ("gray", 1)),
    **dict.fromkeys(("mono16", "16uc1"), ("gray16{}", 2)),
    **dict.fromkeys(("bgr8", "8uc3"), ("bgr24", 3)),
    **dict.fromkeys(("bgra8", "8uc4"), ("bgra", 4)),
    **dict.fromkeys(("bgr16", "16uc3"), ("bgr48{}", 6)),
    **dict.fromkeys(("bgra16", "16uc4"), ("bgra64{}", 8)),
    **dict.fromkeys(("yuv422", "uyvy"), ("uyvy422", 2)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), ("yuyv422", 2)),
    "rgb8": ("rgb24", 3),
    "rgba8": ("rgba", 4),
    "rgb16": ("rgb48{}", 6),
    "rgba16": ("rgba64{}", 8),
    "32fc1": ("grayf32{}", 4),
    **{
        f"bayer_{order}{bits}": (f"bayer_{order}{bits}" + "{}" * (bits > 8), bits // 8)
        for order in ("rggb", "bggr", "gbrg", "grbg")
        for bits in (8, 16)
    },
}
_PNG = b"\x89PNG"
_CODECS = {
    b"\xff\xd8": "mjpeg",
    _PNG: "png",
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"RIFF": "webp",
    b"BM": "bmp",
}
_DEPTH_HEADER_BYTES = 12  # before the PNG of compressedDepth


def picture_in(message: Any) -> Picture:
    """Raises an InputError that says what is wrong with it."""
    return Picture(_raw(message) if hasattr(message, "encoding") else _compressed(message), 1.0)


def _raw(image: Any) -> av.VideoFrame:
    if (encoding := image.encoding.lower()) not in _ENCODINGS:
        raise InputError(f"the encoding {image.encoding[:40]!r} is not read")
    (name, pixel_bytes), width, height = _ENCODINGS[encoding], image.width, image.height
    if width * height > MAX_SOURCE_PIXELS:
        raise InputError(f"{width}x{height} is more than {MAX_SOURCE_PIXELS:,} pixels")
    row_bytes = width * pixel_bytes
    step = image.step or row_bytes
    if not (width and height and row_bytes <= step and step * height <= len(image.data)):
        raise InputError(f"{len(image.data):,} bytes are not a {width}x{height} picture in {encoding}")
    if encoding.startswith("bayer") and (width % 2 or height % 2):
        raise InputError(f"a Bayer pattern cannot be {width}x{height}")
    frame = av.VideoFrame(width, height, name.format("be" if image.is_bigendian else "le"))
    rows = np.frombuffer(memoryview(frame.planes[0]), np.uint8).reshape(height, -1)
    rows[:, :row_bytes] = image.data[: step * height].reshape(height, step)[:, :row_bytes]
    rows[:, row_bytes:] = 0
    return frame


def _compressed(image: Any) -> av.VideoFrame:
    data = image.data.tobytes()
    if data.startswith(_PNG, _DEPTH_HEADER_BYTES):
        data = data[_DEPTH_HEADER_BYTES:]
    if not (codec := next((name for start, name in _CODECS.items() if data.startswith(start)), None)):
        raise InputError(f"data in the format {image.format[:40]!r} is not JPEG, PNG, TIFF, WebP or BMP")
    decoder: Any = av.CodecContext.create(codec, "r")
    decoder.thread_count, decoder.options = 1, {"max_pixels": str(MAX_SOURCE_PIXELS)}
    try:
        return [*decoder.decode(av.Packet(data)), *decoder.decode(None)][0]
    except (av.FFmpegError, IndexError):
        raise InputError(f"a picture is damaged, or has more than {MAX_SOURCE_PIXELS:,} pixels") from None
