"""What follows the first picture of a JPEG file. FFmpeg goes by the extension, and may ignore it."""

import re
from enum import Enum, auto

START = b"\xff\xd8\xff"
EXTENSIONS = ("jpg", "jpeg", "jpe", "jfif", "mpo")
SEARCHED_BYTES = 64 << 20

_MARKER = re.compile(rb"\xff[^\0\xff\xd0-\xd7]")  # the rest are stuffing, fill and restarts
_NEXT = re.compile(rb"[\0\r\n\xff]*" + START)
_EMBEDDED = re.compile(START + rb"[\xc0\xc4\xdb\xe0-\xef\xfe]")
_MOVIE = re.compile(rb"\0\0\0.ftyp", re.DOTALL)


class Sequel(Enum):
    NOTHING = auto()
    FRAMES = auto()  # end to end: a raw video stream
    VIEWS = auto()  # listed in an MPF segment: a stereo pair, a preview or a gain map
    MOVIE = auto()  # a phone's motion photo
    RECORDS = auto()  # more pictures, with other data between


def sequel_in(data: bytes) -> Sequel:
    end, has_views = _first_picture(data)
    if not has_views and _NEXT.match(data, end):
        return Sequel.FRAMES
    if _MOVIE.search(data, end):
        return Sequel.MOVIE
    if _EMBEDDED.search(data, end):
        return Sequel.VIEWS if has_views else Sequel.RECORDS
    return Sequel.NOTHING


def _first_picture(data: bytes) -> tuple[int, bool]:
    """Where it ends, and whether it lists other views. Segments are skipped whole, with any thumbnail."""
    at, has_views = 2, False
    while marker := _MARKER.search(data, at):
        at = marker.end()
        if marker[0] == b"\xff\xd9":
            return at, has_views
        if marker[0] == b"\xff\xd8":  # it was cut short
            return marker.start(), has_views
        has_views |= data.startswith(b"MPF\0", at + 2)
        at += int.from_bytes(data[at : at + 2], "big")
    return len(data), has_views
