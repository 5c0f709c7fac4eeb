"""The shadow stream: the same events with every dependency broken, to show what chance alone would match.

Time runs in blocks. In each, the events in one band of rows go as the PAIRED stream, and are kept.
In the next block they come back as the CHANCE stream: each word shuffled within its percept, and
the percepts in random order, apart for each sense. They take the places of real percepts in time,
or the mere regularity of the frame rate would count as structure.
"""

from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined
from aginao.shm.messages import Stream
from aginao.stages.economy.settings import ShadowSettings
from aginao.stages.rng import below, new_source

_SWAPS_PER_EVENT = 3
_U, _V = 3, 4  # words that only a pixel has
_GOLDEN_RATIO = 0.618034


class Shadow:
    """Of one sense, whose places lie within `rows` and `columns`."""

    def __init__(self, settings: ShadowSettings, rows: int, columns: int, seed: int, name: str) -> None:
        self._settings, self._taken = settings, np.zeros((rows, columns), np.bool_)
        self._random, self._order = new_source(seed, name), np.random.default_rng([seed, *name.encode()])
        self._block, self._band = -1, (0, rows)
        self._by_row = np.zeros(rows, np.int64)  # the block's events so far
        self._kept: list[Array] = []
        self._due: list[Array] = []
        self._turn = 0
        scramble(np.zeros((2, 0), np.int16), self._taken, self._random)  # compiles

    def streams(self, time_s: float, events: Array) -> Iterator[tuple[Stream, Array]]:
        """What to send in place of one percept, which may be empty."""
        if (block := int(time_s * 1000 / self._settings.block_ms + 1e-6)) > self._block:
            self._begin(block)
        self._by_row += np.bincount(events[0], minlength=len(self._by_row))
        first, end = np.searchsorted(events[0], self._band).tolist()
        self._kept.append(events[:, first:end].copy())
        if end - first < events.shape[1]:
            yield Stream.ORDINARY, np.concatenate((events[:, :first], events[:, end:]), axis=1)
        twins = [(Stream.PAIRED, self._kept[-1])]
        if self._due:
            twins.append((Stream.CHANCE, shadow := self._due[self._turn % len(self._due)].copy()))
            scramble(shadow, self._taken, self._random)
        self._turn += 1
        yield from twins[:: 1 if self._turn % 2 else -1]  # neither is always ahead in the queue

    def _begin(self, block: int) -> None:
        """The band is a share of the last block's events, so that it goes where they are."""
        settings, rising = self._settings, np.cumsum(self._by_row)
        total = int(rising[-1])
        wanted = max(
            total * settings.share / (1 - settings.share), settings.whole_below * settings.block_ms / 1000
        )
        self._band = 0, len(rising)
        if wanted < total:
            skipped = block * _GOLDEN_RATIO % 1 * (total - wanted)
            top, bottom = np.searchsorted(rising, (skipped, skipped + wanted), side="right").tolist()
            self._band = top, max(bottom, top + 1)
        self._due = [self._kept[index] for index in self._order.permutation(len(self._kept))]
        self._block, self._kept, self._turn, self._by_row[:] = block, [], 0, 0


@compiled
def scramble(events: Array, taken: Array, random: Array) -> None:
    """Shuffle each word, and leave the events in scan order. `taken` is all clear before and after."""
    count = events.shape[1]
    _swap_columns(events[0], events[1], taken, random)
    at = 0
    while at < count:
        cells = taken[events[0, at]]
        for column in range(len(cells)):
            if cells[column]:
                events[1, at], cells[column] = column, False
                at += 1
    for word in range(2, len(events)):
        for index in range(count - 1, 0, -1):
            other = below(random, index + 1)
            events[word, index], events[word, other] = events[word, other], events[word, index]
    if len(events) > _V:  # in YUV422 two pixels share a colour, which is the camera's doing, not the world's
        for index in range(1, count):
            if events[0, index] == events[0, index - 1] and events[1, index] == events[1, index - 1] | 1:
                events[_U, index], events[_V, index] = events[_U, index - 1], events[_V, index - 1]


@inlined
def _swap_columns(rows: Array, columns: Array, taken: Array, random: Array) -> None:
    """Only onto free places: two events on one pixel would tell a shadow from white noise."""
    count = len(rows)
    for index in range(count):
        taken[rows[index], columns[index]] = True
    for _ in range(_SWAPS_PER_EVENT):
        for one in range(count):
            other = below(random, count)
            if not (taken[rows[one], columns[other]] | taken[rows[other], columns[one]]):
                taken[rows[one], columns[one]] = taken[rows[other], columns[other]] = False
                columns[one], columns[other] = columns[other], columns[one]
                taken[rows[one], columns[one]] = taken[rows[other], columns[other]] = True
