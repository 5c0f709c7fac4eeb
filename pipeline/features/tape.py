"""What the senses sent to a worker in a stretch of time, kept to be run later."""

import math
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined, precompile
from aginao.shm.messages import END_OF_PLACES, PACKET
from aginao.shm.ring import Ring, consume, publish, ready, room, vacant_index, waiting_index
from aginao.shm.stage import Stage

_HEAD_WORDS = PACKET.fields["words"][1] // 2  # type: ignore[index]
_EVENTS, _WIDTH = (PACKET.fields[name][1] // 2 for name in ("events", "width"))  # type: ignore[index]
HEAD = np.dtype([(name, PACKET[name]) for name in PACKET.names or () if name != "words"], align=True)


class Tape(NamedTuple):
    words: Array  # the packets, each without the words that it does not use
    starts: Array  # of each packet, and then the end

    def heads(self) -> Array:
        return self.words[self.starts[:-1, None] + np.arange(_HEAD_WORDS)].view(HEAD)[:, 0]

    def play(self, first: int, ring: Ring) -> int:
        """Into an empty ring: as many whole moments as fit, from one packet on. Returns the next packet."""
        return _play(self.words, self.starts, first, ring, _words_of(ring))


class Taping(Stage):
    """Takes a worker's place."""

    rests = True

    def __init__(self, ring: Ring) -> None:
        self._ring, self._packets = ring, _words_of(ring)
        self._words, self._starts = np.zeros(0, np.int16), np.zeros(1, np.int64)
        self._count = 0
        precompile(_record, ring, self._packets, self._words, self._starts, 0)

    def step(self, now_s: float) -> float:
        new = ready(self._ring)
        if self._count + new >= len(self._starts):
            self._starts = np.resize(self._starts, 2 * (self._count + new))
        if (most := self._starts[self._count] + new * self._packets.shape[1]) > len(self._words):
            self._words = np.resize(self._words, 2 * most)
        self._count = _record(self._ring, self._packets, self._words, self._starts, self._count)
        return math.inf

    def cut(self) -> Tape:
        """All since the last cut."""
        starts, self._count = self._starts[: self._count + 1].copy(), 0
        return Tape(self._words[: starts[-1]].copy(), starts)


def _words_of(ring: Ring) -> Array:
    return ring.records.view(np.int16).reshape(len(ring.records), -1)


@compiled
def _record(ring: Ring, packets: Array, words: Array, starts: Array, count: int) -> int:
    new = ready(ring)
    for offset in range(new):
        packet, at = packets[waiting_index(ring, offset)], starts[count + offset]
        starts[count + offset + 1] = at + _HEAD_WORDS + packet[_EVENTS] * packet[_WIDTH]
        _copy(packet, words[at:], starts[count + offset + 1] - at)
    consume(ring, new)
    return count + new


@compiled
def _play(words: Array, starts: Array, first: int, ring: Ring, packets: Array) -> int:
    whole = 0
    for offset in range(min(room(ring), len(starts) - 1 - first)):
        at, index = starts[first + offset], vacant_index(ring, offset)
        _copy(words[at:], packets[index], starts[first + offset + 1] - at)
        if ring.records[index].end_place == END_OF_PLACES:
            whole = offset + 1
    publish(ring, whole)
    return first + whole


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
