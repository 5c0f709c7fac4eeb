"""Gymnasium's spaces as plain numbers with bounds."""

import functools
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from aginao.errors import InputError
from aginao.nao.declarations import Gauge
from aginao.shm.schema import MAX_ACTUATORS, MAX_CHANNELS

OBSERVATION = "observation"  # the sense
_UNBOUNDED = 1e6  # many environments give the largest float for no bound


class Observer:
    """An observation's numbers as a gauge. One with no bounds is squashed into -1 to 1, as x / (1 + |x|)."""

    def __init__(self, space: Any, spaces: Any) -> None:
        self._parts = list(_numeric_parts(space, spaces, ()))
        if not 0 < (count := sum(np.size(low) for _, low, _ in self._parts)) <= MAX_CHANNELS:
            raise InputError(
                f"its observation has {count:,} numbers, and --observe takes 1 to {MAX_CHANNELS}"
            )
        lows, highs = (
            np.concatenate([np.ravel(part[end]) for part in self._parts]).astype(float) for end in (1, 2)
        )
        self._squashed = np.maximum(abs(lows), abs(highs)) >= _UNBOUNDED
        names = [
            " ".join(map(str, [*(path or [OBSERVATION]), *[number] * (np.size(low) > 1)]))
            for path, low, _ in self._parts
            for number in range(np.size(low))
        ]
        lows, highs = np.where(self._squashed, -1, lows), np.where(self._squashed, 1, highs)
        self.gauge = Gauge(names, lows.tolist(), np.where(lows < highs, highs, lows + 1).tolist(), floor=0)

    def values(self, observation: Any) -> Any:
        parts = [
            np.ravel(functools.reduce(operator.getitem, path, observation)) for path, _, _ in self._parts
        ]
        values = np.concatenate(parts).astype(float).clip(-_UNBOUNDED, _UNBOUNDED)
        return np.where(self._squashed, values / (1 + abs(values)), values).astype(np.float32)


def _numeric_parts(
    space: Any, spaces: Any, path: tuple[Any, ...]
) -> Iterator[tuple[tuple[Any, ...], Any, Any]]:
    """The keys that lead to each, and its bounds. Text and the like are left out."""
    if isinstance(space, spaces.Dict | spaces.Tuple):
        for key, part in space.items() if isinstance(space, spaces.Dict) else enumerate(space):
            yield from _numeric_parts(part, spaces, (*path, key))
    elif isinstance(space, spaces.Box):
        yield path, space.low, space.high
    elif bounds := _whole_bounds(space, spaces):
        yield path, *bounds


def _whole_bounds(space: Any, spaces: Any) -> tuple[Any, Any] | None:
    if isinstance(space, spaces.Discrete | spaces.MultiDiscrete):
        return space.start, space.start + (space.n if isinstance(space, spaces.Discrete) else space.nvec) - 1
    return (np.zeros(space.shape), np.ones(space.shape)) if isinstance(space, spaces.MultiBinary) else None


def action_bounds(space: Any, spaces: Any) -> tuple[Any, Any, bool]:
    """The least and greatest of each number of an action, and whether they are whole."""
    if bounds := _whole_bounds(space, spaces):
        lows, highs = bounds
    elif isinstance(space, spaces.Box):  # a side with no bound lies 1 from 0, or 2 from the other side
        lows = np.where(abs(space.low) < _UNBOUNDED, space.low, np.minimum(-1, space.high - 2))
        highs = np.where(abs(space.high) < _UNBOUNDED, space.high, np.maximum(1, lows + 2))
    else:
        raise InputError(f"its actions are a {type(space).__name__}, and not discrete or a Box")
    if np.size(lows) > MAX_ACTUATORS - 1:
        raise InputError(f"its actions have {np.size(lows):,} numbers, and the limit is {MAX_ACTUATORS - 1}")
    return np.ravel(lows).astype(float), np.ravel(highs).astype(float), space.dtype.kind != "f"
