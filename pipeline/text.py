"""Reads the text files that users write, however their editor saved them, and makes names safe to show."""

import codecs
import sys
from pathlib import Path

from aginao.errors import InputError

MAX_TEXT_BYTES = 1 << 20

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | Path, code_page: str | None = None, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text with plain newlines. `-` is standard input.

    A file that is not Unicode is read in `code_page`, or else loses its letters beyond ASCII.
    """
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes >> 20} MiB for a text file")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        legacy = encoding == "utf-8-sig" and not data.startswith(codecs.BOM_UTF8)
        text = data.decode(code_page if legacy and code_page else encoding, errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) >= 2 and data[:2].count(0) == 1:  # UTF-16 without a mark, beginning with ASCII
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def printable(name: object) -> str:
    """A file's name need not be UTF-8."""
    return str(name).encode(errors="replace").decode()
