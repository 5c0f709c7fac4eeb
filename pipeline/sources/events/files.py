"""Reads AEDAT 4 and Prophesee's EVT2 and EVT3 through faery, and N-MNIST's .bin and .npy itself."""

import contextlib
import importlib.util
import os
from collections.abc import Iterator

import numpy as np

from aginao.errors import InputError
from aginao.nao.body import CAMERA_EVENT
from aginao.pipeline.sources.events.arrays import MOST_SIDE, Clip, checked_events, clip_of
from aginao.pipeline.sources.events.decoder import DecodingError, decoded
from aginao.pipeline.sources.kinds import AEDAT_MAGIC, NPY_MAGIC, PROPHESEE_MAGIC, first_bytes

MOST_WHOLE_BYTES = 4 << 30  # of a file that is read at once
_BIN_BYTES, _BIN_SIDE = 5, 34
_OVERFLOW_ROW, _OVERFLOW_US = 240, 1 << 13  # such an event only marks that the camera's timer has wrapped


def read_events(path: str) -> Iterator[Clip]:
    """Piece by piece. Damage is an InputError, which may come after some."""
    head = first_bytes(path)
    if head.startswith(NPY_MAGIC):
        yield _whole_npy(path)
    elif path.lower().endswith((".bin", ".bs2")):
        yield _whole_bin(path)
    elif head.startswith(AEDAT_MAGIC) and not head.startswith(AEDAT_MAGIC + b"4"):
        raise InputError("it is in an older AEDAT than version 4; iniVation's DV software converts it")
    elif head.startswith((AEDAT_MAGIC, PROPHESEE_MAGIC)):
        yield from _decoded(path, "aedat" if head.startswith(AEDAT_MAGIC) else "evt")
    else:
        raise InputError("it is empty or unreadable, or its header is damaged")


def _whole_npy(path: str) -> Clip:
    with _reading_whole(path):
        return clip_of(np.load(path, mmap_mode="r"))


def _whole_bin(path: str) -> Clip:
    """An event is x, y, a bit of polarity, and 23 bits of microseconds."""
    with _reading_whole(path):
        data = np.fromfile(path, np.uint8)
    if len(data) % _BIN_BYTES:
        raise InputError(f"it is truncated, or not N-MNIST's: its size is no multiple of {_BIN_BYTES} bytes")
    x, y, high, middle, low = data.reshape(-1, _BIN_BYTES).T
    events, wraps = np.zeros(len(x), CAMERA_EVENT), y == _OVERFLOW_ROW
    events["x"], events["y"], events["p"] = x, y, high >> 7
    events["t"] = (high.astype(np.int64) & 0x7F) << 16 | middle.astype(np.int64) << 8 | low
    events["t"] += _OVERFLOW_US * np.cumsum(wraps)
    if (np.diff(events["t"][~wraps]) < -_OVERFLOW_US).any():
        raise InputError("it is damaged, or not N-MNIST's: its times go back")
    return clip_of(events[~wraps], _BIN_SIDE)


@contextlib.contextmanager
def _reading_whole(path: str) -> Iterator[None]:
    try:
        if os.path.getsize(path) > MOST_WHOLE_BYTES:
            raise InputError(
                f"it is larger than the limit of {MOST_WHOLE_BYTES >> 30} GiB; save it as AEDAT 4"
            )
        yield
    except OSError as error:
        raise InputError(str(error.strerror).lower()) from None
    except InputError:
        raise
    except Exception as error:  # NumPy's parser raises several kinds
        raise InputError("it is truncated or damaged") from error


def _decoded(path: str, kind: str) -> Iterator[Clip]:
    if not importlib.util.find_spec("faery"):
        raise InputError("it needs the extra `events`: pip install '.[events]'")
    try:
        width, height = next(answers := decoded(path, kind))
        if not (2 <= width <= MOST_SIDE and 1 <= height <= MOST_SIDE):
            raise InputError(
                f"its camera's size, {width}x{height}, is outside 2x1 to {MOST_SIDE}x{MOST_SIDE}"
            )
        for events in answers:
            yield Clip(checked_events(events, (width, height)), (width, height))
    except DecodingError as error:
        raise InputError(f"it is truncated or damaged ({repr(str(error))[1:-1]:.100})") from None
