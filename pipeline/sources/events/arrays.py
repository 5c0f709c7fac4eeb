"""Structured arrays of t, x, y and p, as tonic and faery give them."""

from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.body import CAMERA_EVENT, MOST_US

MOST_SIDE = 4096


class Clip(NamedTuple):
    events: Array
    size: tuple[int, int]  # the camera's width and height


def are_events(values: Any) -> bool:
    return bool(getattr(getattr(values, "dtype", None), "names", None))


def checked_events(values: Any, size: tuple[int, int] = (MOST_SIDE, MOST_SIDE)) -> Array:
    """As CAMERA_EVENT, in order of time. A polarity above 0 is a brightening."""
    names = values.dtype.fields if are_events(values) else {}
    fields = {name.lower(): name for name in names if isinstance(name, str)}
    fields |= {"p": fields["on"]} if "on" in fields and "p" not in fields else {}
    if not fields.keys() >= set("txyp") or values.ndim != 1:
        found = f"the fields {', '.join(fields)}" if fields else f"this {type(values).__name__}"
        raise InputError(f"events are a flat structured array with the fields t, x, y and p, not {found:.80}")
    events = np.zeros(len(values), CAMERA_EVENT)
    for name, end in (("t", MOST_US), ("x", size[0]), ("y", size[1]), ("p", None)):
        column = values[fields[name]]
        if column.dtype.kind not in "biuf" or column.ndim != 1:
            raise InputError(f"the events' {name} should be plain numbers")
        if column.dtype.kind == "f" and not (column == np.rint(column)).all():
            raise InputError(
                f"the events' {name} should be whole {'microseconds' if name == 't' else 'numbers'}"
            )
        if end and len(column) and not 0 <= column.min() <= column.max() < end:
            wrong = column.min() if column.min() < 0 else column.max()
            raise InputError(f"an event has {name} = {wrong}, which is not from 0 to {end - 1}")
        events[name] = column if end else column > 0
    return events.take(np.argsort(events["t"], stable=True)) if (np.diff(events["t"]) < 0).any() else events


def clip_of(values: Any, least_side: int = 2) -> Clip:
    """An array does not say how large its camera is, so that ends at the furthest event."""
    if not len(events := checked_events(values)):
        raise InputError("it holds no events")
    width, height = (max(int(events[axis].max()) + 1, least_side) for axis in "xy")
    return Clip(events, (width, height))


def shrunk(clip: Clip, most: tuple[int, int]) -> Clip:
    """To fit a size. It is never enlarged, which would only leave gaps."""
    (width, height), events = clip.size, clip.events
    if (scale := min(most[0] / width, most[1] / height)) >= 1:
        return clip
    size, events = (max(int(width * scale + 1e-6), 2), max(int(height * scale + 1e-6), 1)), events.copy()
    for axis, new, old in zip("xy", size, clip.size, strict=True):
        events[axis] = events[axis].astype(np.int64) * new // old
    return Clip(events, size)
