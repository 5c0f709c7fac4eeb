"""Labels on their way to the learner, and the name that it gives the present."""

import json
import unicodedata
from enum import IntEnum
from typing import Any

import numpy as np

from aginao.compiler.bundle import layout
from aginao.errors import InputError

Name = str | int
MOST_NAMES, MOST_LETTERS = 100, 100
_NAME_BYTES = 4 * MOST_LETTERS + 8  # as JSON


class Lesson(IntEnum):
    BEGINS = 0
    GOES_ON = 1  # the one before, up to a later end
    IS_FORGOTTEN = 2  # as is every other of that name


LABEL = layout(start_s=np.float64, end_s=np.float64, lesson=np.int8, name=f"S{_NAME_BYTES}")

# The learner to whoever watches. The texts are JSON.
NAMING = layout(
    confidence=np.float64,
    place=(np.float64, 2),  # the row and column of a pixel, or NaN
    name=f"S{_NAME_BYTES}",
    being_taught=f"S{_NAME_BYTES}",
    names=f"S{MOST_NAMES * _NAME_BYTES}",
)


def checked_name(label: Any) -> Name:
    """A whole number stays one, so that the answers can be compared with the labels."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, int | float) and abs(label) < 2**63 and label == int(label):
        return int(label)
    if not isinstance(label, str):
        raise InputError(f"a label is text or a whole number, not {label!r:.40}")
    name = unicodedata.normalize("NFC", " ".join(label.split()))
    if not 0 < len(name) <= MOST_LETTERS:
        raise InputError(f"a label has 1 to {MOST_LETTERS} characters, and {name[:40]!r} has {len(name)}")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError(f"the label {name[:40]!r} has a control character")
    return name


def typed(line: str) -> tuple[Name, bool]:
    """A name, and whether a minus before it asks to forget it."""
    return checked_name(line.strip().removeprefix("-")), line.strip().startswith("-")


def key_of(name: Name) -> str:
    """Names that differ only in case are one."""
    return str(name).casefold()


def encoded(value: Name | list[Name] | None) -> bytes:
    return json.dumps(value, ensure_ascii=False).encode()


def decoded(text: bytes) -> Any:
    return json.loads(text or "null")
