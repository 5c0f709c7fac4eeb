"""Video with no container around it, and so with no times."""

import contextlib
import io
import re
import warnings

import av
from PIL.JpegImagePlugin import JpegImageFile

JPEG_START, JPEG_EXTENSIONS = b"\xff\xd8\xff", (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo")
_JPEG_END = b"\xff\xd9"
_BLOCK_BYTES, _BYTES_SEARCHED = 1 << 20, 64 << 20
_WITH_START_CODE = "h264", "hevc", "vvc", "mpegvideo", "m4v", "vc1", "cavsvideo", "avs2", "avs3"
_STARTS = {"mjpeg": JPEG_START, "h261": rb"\0\x01", "h263": rb"\0\0[\x80-\x83]"}
_STARTS |= dict.fromkeys(_WITH_START_CODE, rb"\0{2,}\x01")


def is_embedded(format_name: str, head: bytes) -> bool:
    """FFmpeg finds raw video at any offset of any file, where it has lost its times and may mix cameras."""
    return not re.match(_STARTS.get(format_name, b""), head)


def gap_after_jpeg(file: io.FileIO) -> bytes | None:
    """What lies between the first picture and the second, less any padding. None if there is no second."""
    parser = av.CodecContext.create("mjpeg", "r")
    file.seek(0)
    while file.tell() < _BYTES_SEARCHED and (block := file.read(_BLOCK_BYTES)):
        if pictures := parser.parse(block):
            _, end, gap = bytes(pictures[0]).rpartition(_JPEG_END)
            return gap.strip(b"\0\r\n\xff") if end else b""
    return None


def has_views(file: io.FileIO) -> bool:
    """Whether a JPEG file lists its other pictures as a stereo pair, a preview or a gain map."""
    file.seek(0)
    with contextlib.suppress(SyntaxError, OSError), warnings.catch_warnings(action="ignore"):
        return "mp" in JpegImageFile(file).info
    return False
