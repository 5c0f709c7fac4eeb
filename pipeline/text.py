"""Reads the text files that users write, however their editor saved them, and makes names safe to show."""

import math
import sys
from pathlib import Path

import charset_normalizer

from aginao.errors import InputError

MAX_TEXT_BYTES = 1 << 20

_FORMULA_SIGNS = "=", "+", "-", "@", "\t", "\r"
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]  # the last has the 5 bytes that cp1252 lacks


def read_text(path: str | Path, most_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text with plain newlines. `-` is standard input."""
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    try:
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes >> 20} MiB for a text file")
    # Its statistics misjudge a short table. With a sample of one letter, the first that decodes all wins.
    matches = charset_normalizer.from_bytes(
        data, cp_isolation=_ENCODINGS, steps=1, chunk_size=1, threshold=math.inf, preemptive_behaviour=False
    )
    if "\0" in (text := str(matches.best())):
        raise InputError(f"{path} is not a text file, or is UTF-16 with no byte order mark; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def printable(name: object) -> str:
    """A file's name need not be UTF-8."""
    return str(name).encode(errors="replace").decode()


def as_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a quotation mark before it."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_SIGNS) else value
