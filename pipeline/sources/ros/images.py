"""From `Image` and `CompressedImage` messages to pictures."""

import io
import re
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from aginao.errors import InputError
from aginao.pipeline.sources.media.container import MAX_SOURCE_PIXELS
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.samples import frame_of, samples_of
from aginao.pipeline.sources.media.tiff import Tiff, is_tiff
from aginao.pipeline.sources.ros import depth

_NAMED = re.compile(r"(?P<order>mono|rgba?|bgra?|bayer_(?:rggb|bggr|gbrg|grbg))(?P<bits>8|10|12|14|16)")
_OPENCV = re.compile(r"(?P<type>8[us]|16[usf]|32[sf]|64f)c(?P<channels>[134]?)")
_CHANNELS = {"rgb": 3, "bgr": 3, "rgba": 4, "bgra": 4}
_OPENCV_ORDERS = {"3": "bgr", "4": "bgra"}
# FFmpeg's name for each, its bytes a pixel in a row, and its rows for each of the picture's.
_YUV = {
    **dict.fromkeys(("yuv422", "uyvy"), ("uyvy422", 2, 1.0)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), ("yuyv422", 2, 1.0)),
    "nv12": ("nv12", 1, 1.5),
    "nv21": ("nv21", 1, 1.5),
}
_PNG = b"\x89PNG"
_CODECS = {b"\xff\xd8": "mjpeg", _PNG: "png", b"RIFF": "webp", b"BM": "bmp"}
_UNDECODABLE = f"a picture is damaged, or has more than {MAX_SOURCE_PIXELS:,} pixels"


def picture_in(message: Any) -> Picture:
    """Raises an InputError that says what is wrong with it."""
    return Picture(_raw(message) if hasattr(message, "encoding") else _compressed(message), 1.0)


def _raw(image: Any) -> av.VideoFrame:
    encoding = image.encoding.strip().lower()
    if encoding in _YUV:
        return _yuv(image, *_YUV[encoding])
    if named := _NAMED.fullmatch(encoding):
        order, kind = named["order"], "u1" if named["bits"] == "8" else "u2"
    elif plain := _OPENCV.fullmatch(encoding):
        order = _OPENCV_ORDERS.get(plain["channels"], "mono")
        kind = plain["type"][-1].replace("s", "i") + str(int(plain["type"][:-1]) // 8)
    else:
        raise InputError(f"the encoding {image.encoding[:40]!r} is not read")
    dtype, channels = np.dtype("<>"[bool(image.is_bigendian)] + kind), _CHANNELS.get(order, 1)
    rows = _rows(image, image.width * channels * dtype.itemsize, image.height)
    return _frame(rows.view(dtype).reshape(image.height, image.width, channels), order)


def _rows(image: Any, row_bytes: int, count: int) -> NDArray[np.uint8]:
    width, height, data = image.width, image.height, image.data
    if width * height > MAX_SOURCE_PIXELS:
        raise InputError(f"{width}x{height} is more than {MAX_SOURCE_PIXELS:,} pixels")
    # Some drivers give the step in pixels, or none, or that of the whole picture.
    step = row_bytes if len(data) == row_bytes * count else image.step or row_bytes
    if not (width and height and row_bytes <= step and step * count <= len(data)):
        raise InputError(
            f"{len(data):,} bytes are not a {width}x{height} picture in {image.encoding.strip()}"
        )
    return data[: step * count].reshape(count, step)[:, :row_bytes]


def _yuv(image: Any, name: str, pixel_bytes: int, share: float) -> av.VideoFrame:
    rows = _rows(image, image.width * pixel_bytes, int(image.height * share))
    frame = av.VideoFrame(image.width, image.height, name)
    for plane, part in zip(frame.planes, np.split(rows, [image.height]), strict=False):
        target = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)
        target[:] = 128
        target[: len(part), : rows.shape[1]] = part
    return frame


def _frame(samples: NDArray[Any], order: str) -> av.VideoFrame:
    """Of rows, columns and channels."""
    if samples.shape[2] > 1:
        return frame_of(samples[..., 2::-1] if order.startswith("bgr") else samples[..., :3])
    if not order.startswith("bayer"):
        return frame_of(samples[..., 0])
    height, width = (side - side % 2 for side in samples.shape[:2])
    if min(height, width) < 4:
        raise InputError(f"a Bayer pattern cannot be {samples.shape[1]}x{samples.shape[0]}")
    return frame_of(samples[:height, :width, 0], order)


def _compressed(image: Any) -> av.VideoFrame:
    """The format is that of image_transport, `ENCODING; CODEC compressed ORDER`, or else free text."""
    data, form = image.data.tobytes(), image.format.lower()
    encoding, is_rvl = form.partition(";")[0].strip(), "compresseddepth rvl" in form
    if is_rvl or data.startswith(_PNG, depth.HEADER.size):
        body = data[depth.HEADER.size :]
        samples = (
            depth.from_rvl(body) if is_rvl else samples_of(_decoded(body, form).reformat(format="gray16le"))
        )
        return frame_of(depth.metres(data, samples) if encoding.startswith("32f") else samples)
    frame, named = _decoded(data, image.format), _NAMED.fullmatch(encoding)
    is_grey, deep = len(frame.format.components) < 3, frame.format.components[0].bits > 8
    if named and named["order"].startswith("bayer") and is_grey:
        return _frame(
            samples_of(frame.reformat(format="gray16le" if deep else "gray"))[..., None], named["order"]
        )
    if "compressed rgb" in form and not is_grey:  # OpenCV took it for BGR, and so swapped it
        return _frame(samples_of(frame.reformat(format="rgb48le" if deep else "rgb24")), "bgr")
    return frame


def _decoded(data: bytes, form: str) -> av.VideoFrame:
    if is_tiff(data):
        file: Any = io.BytesIO(data)
        if first := next(Tiff(file, "a picture in TIFF").pictures(), None):
            return first.item.frame
        raise InputError(_UNDECODABLE)
    if not (codec := next((name for start, name in _CODECS.items() if data.startswith(start)), None)):
        raise InputError(f"data in the format {form[:40]!r} is not JPEG, PNG, TIFF, WebP, BMP or RVL")
    decoder: Any = av.CodecContext.create(codec, "r")
    decoder.thread_count, decoder.options = 1, {"max_pixels": str(MAX_SOURCE_PIXELS)}
    try:
        return [*decoder.decode(av.Packet(data)), *decoder.decode(None)][0]
    except (av.FFmpegError, IndexError):
        raise InputError(_UNDECODABLE) from None
