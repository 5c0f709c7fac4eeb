"""What the first bytes of a file say that it is.

FFmpeg searches a file that it does not know for anything that it can decode. What it finds there has
lost its times, and may mix several cameras.
"""

import re

HEAD_BYTES = 65536

_FOREIGN = {
    rb"#ROS(BAG|RECORD) V": "a ROS 1 bag",
    rb"SQLite format 3\0": "an SQLite database",
    rb"PK\x03\x04": "a ZIP archive",
    rb".{257}ustar[\0 ]": "a tar archive",
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": "an archive",
    rb"\x1f\x8b\x08|BZh[1-9]1AY|\xfd7zXZ\0|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18": "a compressed file",
    rb"%PDF-": "a PDF document",
    rb"\x89HDF\r\n": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"PAR1": "a Parquet table",
    rb".{128}DICM": "a DICOM file",
    rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(\xc3\xd4|\x3c\x4d)|\n\r\r\n": "a capture of network packets",
}

_START_CODE = rb"\0{2,}\x01"
_NEVER = rb"(?!)"
# The formats that FFmpeg finds at any offset. Each has the bytes that it begins with, and the
# extensions that are trusted instead: sound and broadcasts are often cut in the middle of a frame.
_SEARCHED = {
    "mjpeg": (rb"\xff\xd8\xff", ""),
    "h261": (rb"\0\x01", ""),
    "h263": (rb"\0\0[\x80-\x83]", ""),
    **dict.fromkeys(("h264", "hevc", "vvc", "mpegvideo", "m4v"), (_START_CODE, "")),
    **dict.fromkeys(("vc1", "cavsvideo", "avs2", "avs3"), (_START_CODE, "")),
    "dv": (rb"\x1f\x07\0", "dv dif"),
    "mpeg": (_START_CODE + rb"|IMKH|RIFF....CDXA", "mpg mpeg vob"),
    "mpegts": (rb"(G.{187}){2}G|(....G.{187}){3}|(G.{203}){2}G", "ts m2ts mts"),
    "mp3": (rb"ID3|\0*\xff[\xe0-\xff]", "mp3 mp2 mpa"),
    "aac": (rb"ID3|\xff[\xf0-\xf9]", "aac"),
    "loas": (rb"\x56[\xe0-\xff]", "aac latm loas"),
    **dict.fromkeys(("ac3", "eac3"), (rb"ID3|\x0b\x77|\x77\x0b", "ac3 eac3 ec3")),
    "dts": (rb"\x7f\xfe\x80\x01|\xfe\x7f\x01\x80|\x1f\xff\xe8\0|\xff\x1f\0\xe8", "dts"),
    **dict.fromkeys(("mlp", "truehd"), (rb"....\xf8\x72\x6f", "mlp thd")),
    **dict.fromkeys(("spdif", "s337m"), (rb"\0*\x72\xf8\x1f\x4e", "spdif")),
    **dict.fromkeys(("amrnb", "amrwb", "gsm"), (_NEVER, "amr gsm")),
}


def foreign_kind(head: bytes) -> str | None:
    """The name of a container that FFmpeg cannot read."""
    return next((kind for start, kind in _FOREIGN.items() if re.match(start, head, re.DOTALL)), None)


def is_guess(format_name: str, head: bytes, extension: str) -> bool:
    """Whether FFmpeg found this format somewhere inside a file that begins as something else."""
    if format_name not in _SEARCHED:
        return False
    start, extensions = _SEARCHED[format_name]
    return not re.match(start, head, re.DOTALL) and extension not in extensions.split()
