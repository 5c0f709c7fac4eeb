"""Reads a ring beside its consumer, and puts a moment's events together from their packets."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.messages import END_OF_PLACES
from aginao.shm.ring import Ring

_HEAD = ["sense", "time_s", "moment", "jump", "events", "width", "first_place", "end_place"]

Copy = TypeVar("Copy")


class Events(NamedTuple):
    sense: int
    time_s: float
    number: int  # of the moment, in its sense
    jump: int
    words: Array  # a row for each word, and a column for each event


class Tap:
    """The producer never waits for it. So it trusts only the newer half of the ring."""

    def __init__(self, ring: Ring) -> None:
        self._ring, self._next, self._reach = ring, ring.published, len(ring.records) // 2
        self.missed = 0  # records

    @property
    def waiting(self) -> int:
        return self._ring.published - self._next

    def skip(self) -> None:
        self._next = self._ring.published

    def take(self, copy: Callable[[Array, int, int], Copy]) -> Copy:
        """The new records, as `copy` reads them from one running number up to another."""
        while True:
            end = self._ring.published
            first = max(self._next, end - self._reach)
            found = copy(self._ring.records, first, end)
            if self._ring.published - first <= self._reach * 3 // 2:
                self._next, self.missed = end, self.missed + first - self._next
                return found


def whole_moments(packets: Array, first: int, end: int) -> list[Events]:
    """For a tap."""
    heads, words, parts, found = packets[_HEAD], packets["words"], list[Array](), []
    for index in (number % len(heads) for number in range(first, end)):
        sense, time_s, moment, jump, count, width, first_place, end_place = heads[index].tolist()
        if first_place == 0:
            parts = []
        elif not parts:
            continue
        if width * count <= words.shape[1] and (not parts or len(parts[0]) == width):  # else it is torn
            parts.append(words[index, : width * count].reshape(width, count))
            if end_place == END_OF_PLACES:
                found.append(Events(sense, time_s, moment, jump, np.concatenate(parts, axis=1)))
    return found
