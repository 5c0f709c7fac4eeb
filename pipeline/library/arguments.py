"""From a library call's arguments to a plan, with the checks that the command line makes."""

import inspect
import numbers
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from aginao.errors import InputError
from aginao.nao.body import Body
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.sources.events.arrays import are_events, clip_of
from aginao.pipeline.sources.events.player import EventPlayer, length_us
from aginao.pipeline.sources.kinds import FPS_RANGE, SourceKind
from aginao.pipeline.sources.opening import check_size, parse_size

Source: TypeAlias = str | os.PathLike[str] | Body | type[Body] | ArrayLike | Iterable[ArrayLike]
Size: TypeAlias = tuple[int, int] | str | None

Rule: TypeAlias = Callable[..., Any] | str | None  # or its name, as `module:name`
RATE_RANGE_HZ = 1000, 384_000
_ARRAY, _ITERATOR = "<array>", "<iterator>"


def plan_of(
    source: Source,
    *,
    seconds: float | None = None,
    seed: int = 0,
    size: Size = None,
    fps: float | None = None,
    rate: int | None = None,
    sound: ArrayLike | None = None,
    topic: str | None = None,
    observe: bool = False,
) -> Plan:
    fps = None if fps is None else number("fps", fps, *FPS_RANGE)
    rate = None if rate is None else int(number("rate", rate, *RATE_RANGE_HZ, whole=True))
    common: dict[str, Any] = {
        "seconds": None if seconds is None else number("seconds", seconds, 0.001, 1e9),
        "seed": int(number("seed", seed, 0, 2**63 - 1, whole=True)),
        "size": size_of(size),
        "lockstep": True,
    }
    is_body = isinstance(source, Body) or inspect.isclass(source)
    is_name = isinstance(source, str | bytes | os.PathLike)
    if (is_body or is_name) and (rate is not None or sound is not None):
        raise InputError("rate= and sound= are for arrays")
    if topic is not None and not (is_name and isinstance(topic, str)):
        raise InputError("topic= names a camera in a ROS bag, or an array in a .npz file")
    if isinstance(source, str | bytes | os.PathLike):
        return Plan(
            source=os.path.expanduser(os.fsdecode(source)),
            fps=fps,
            topic=topic,
            observe=bool(observe),
            **common,
        )
    if observe:
        raise InputError("observe= is for gym:ENV_ID")
    if is_body and fps is not None:
        raise InputError("a Body keeps its own times; leave out fps=")
    of_values = _of_events if are_events(source) else _of_iterator if _is_iterator(source) else _of_arrays
    given = _of_body(source) if is_body else of_values(source, fps, sound, rate)
    return Plan(kind=SourceKind.GIVEN, **given, **common)


def number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        plain = int(value) if isinstance(value, numbers.Integral) else float(value)
        if low <= plain <= high and not (whole and plain % 1):
            return plain
    noun = "a whole number" if whole else "a number"
    raise InputError(f"{name} should be {noun} from {low:,} to {int(high):,}, not {value!r:.40}")


def size_of(size: Any) -> tuple[int, int] | None:
    if size is None or isinstance(size, str):
        return size if size is None else parse_size(size)
    if not (isinstance(size, tuple | list) and len(size) == 2):
        raise InputError(f"size should be (width, height), not {size!r:.40}")
    width, height = (int(number("each side of size", side, 1, 1 << 30, whole=True)) for side in size)
    check_size(width, height)
    return width, height


def _of_body(body: Any) -> dict[str, Any]:
    from aginao.pipeline.sources.custom import Custom, construct

    borrowed = isinstance(body, Body)
    name = f"<{(type(body) if borrowed else body).__name__}>"

    def given(size: tuple[int, int] | None, seed: int, loop: bool) -> Body:
        return Custom(body if borrowed else construct(body, name, size, seed), name, size, borrowed)

    return {"source": name, "given": given}


def can_replay(source: Source) -> bool:
    """Playing a Body or an iterator changes it."""
    return not (isinstance(source, Body) or _is_iterator(source))


def _is_iterator(source: Any) -> bool:
    return isinstance(source, Iterable) and not (isinstance(source, Sequence) or hasattr(source, "__array__"))


def _of_iterator(items: Any, fps: float | None, sound: Any, rate: int | None) -> dict[str, Any]:
    from aginao.pipeline.sources.feed import Drawn

    if sound is not None or (fps is None) == (rate is None):
        raise InputError(
            "an iterator gives frames, with fps=, or blocks of sound, with rate=; an Agent takes both"
        )
    return {"source": _ITERATOR, "given": Drawn(_ITERATOR, items, fps, rate or 1).open, "fps": fps}


def _of_events(events: Any, fps: float | None, sound: Any, rate: int | None) -> dict[str, Any]:
    if not (fps is None and sound is None and rate is None):
        raise InputError("events keep their own times; leave out fps=, rate= and sound=")
    clip = clip_of(events)

    def given(size: tuple[int, int] | None, seed: int, loop: bool) -> Body:
        return EventPlayer(_ARRAY, lambda: iter([clip]), size, loop)

    return {"source": _ARRAY, "given": given, "length_s": length_us(int(np.ptp(clip.events["t"]))) / 1e6}


def _of_arrays(source: Any, fps: float | None, sound: Any, rate: int | None) -> dict[str, Any]:
    from aginao.pipeline.sources.media.arrays import Arrays, array_of
    from aginao.pipeline.sources.media.player import Player

    frames: Any = array_of(source)
    if fps is None and sound is None and rate is not None:
        frames, sound = None, frames
    elif fps is None:
        raise InputError("an array has no times of its own: give fps= for frames, or rate= for sound")
    elif (sound is None) != (rate is None):
        raise InputError("frames with sound take fps=, sound= and rate= together")
    arrays = Arrays(frames, fps or 1, None if sound is None else array_of(sound), rate or 1)

    def given(size: tuple[int, int] | None, seed: int, loop: bool) -> Body:
        return Player(_ARRAY, size, loop, arrays.passes)

    return {"source": _ARRAY, "given": given, "fps": fps, "length_s": arrays.length_s}
