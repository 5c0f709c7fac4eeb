"""Lock-free rings of fixed-size records, for one producer and one consumer.

Producer: 1. `room` (acquires the tail); 2. fill `vacant(ring, 0..n-1)`; 3. `publish` (releases the head).
Consumer: 1. `ready` (acquires the head); 2. read `waiting(ring, 0..n-1)`; 3. `consume` (releases the tail).

Neither order may change: step 3 hands the records to the other side. All state is in the ring, so a
side that dies between steps can be replaced. A ring never overwrites. A producer that finds no room
either waits or gives records up and says so with `count_drops`.
"""

import numpy as np

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.atomics import load_acquire, load_relaxed, store_relaxed, store_release
from aginao.shm.memory import Memory

# Words of `cursors`. The two sides are 128 bytes apart, because processors fetch cache lines in pairs.
_HEAD, _DROPS, _TAIL, _CURSOR_WORDS = 0, 1, 16, 32


class Ring(Bundle):
    cursors: Array
    records: Array

    @classmethod
    def carve(cls, memory: Memory, dtype: np.dtype, capacity: int) -> "Ring":
        if capacity < 1 or capacity & (capacity - 1):
            raise ValueError(f"a ring's capacity is a power of two, not {capacity}")
        return cls(memory.array(np.int64, _CURSOR_WORDS), memory.array(dtype, capacity))

    @property
    def published(self) -> int:
        return int(self.cursors[_HEAD])

    @property
    def drops(self) -> int:
        return int(self.cursors[_DROPS])

    def discard(self) -> None:
        """On behalf of a consumer that is dead."""
        self.cursors[_TAIL] = self.published

    @property
    def fill(self) -> float:
        """The share in use, as an observer sees it."""
        consumed = int(self.cursors[_TAIL])
        return min(1.0, (self.published - consumed) / len(self.records))


@inlined
def room(ring: Ring) -> int:
    return len(ring.records) - (load_relaxed(ring.cursors, _HEAD) - load_acquire(ring.cursors, _TAIL))


@inlined
def vacant(ring: Ring, offset: int) -> Record:
    return ring.records[vacant_index(ring, offset)]


@inlined
def vacant_index(ring: Ring, offset: int) -> int:
    """Python fills `ring.records[index]`, since a record returned by compiled code is a copy."""
    return (load_relaxed(ring.cursors, _HEAD) + offset) & (len(ring.records) - 1)


@inlined
def publish(ring: Ring, count: int) -> None:
    store_release(ring.cursors, _HEAD, load_relaxed(ring.cursors, _HEAD) + count)


@inlined
def count_drops(ring: Ring, count: int) -> None:
    store_relaxed(ring.cursors, _DROPS, load_relaxed(ring.cursors, _DROPS) + count)


@inlined
def ready(ring: Ring) -> int:
    return load_acquire(ring.cursors, _HEAD) - load_relaxed(ring.cursors, _TAIL)


@inlined
def waiting(ring: Ring, offset: int) -> Record:
    return ring.records[waiting_index(ring, offset)]


@inlined
def waiting_index(ring: Ring, offset: int) -> int:
    return (load_relaxed(ring.cursors, _TAIL) + offset) & (len(ring.records) - 1)


@inlined
def consume(ring: Ring, count: int) -> None:
    store_release(ring.cursors, _TAIL, load_relaxed(ring.cursors, _TAIL) + count)


@compiled
def push(ring: Ring, records: Array) -> int:
    """Copy in as many of `records` as fit, and return how many."""
    count = min(room(ring), len(records))
    first, mask = vacant_index(ring, 0), len(ring.records) - 1
    for offset in range(count):
        ring.records[(first + offset) & mask] = records[offset]
    publish(ring, count)
    return count


@compiled
def pop(ring: Ring, records: Array) -> int:
    """Copy out as many records as there are and fit, and return how many."""
    count = min(ready(ring), len(records))
    first, mask = waiting_index(ring, 0), len(ring.records) - 1
    for offset in range(count):
        records[offset] = ring.records[(first + offset) & mask]
    consume(ring, count)
    return count


def compile_producer(ring: Ring) -> None:
    """For a side that is written in Python: compile its steps now, by moving nothing."""
    room(ring), vacant_index(ring, 0)
    publish(ring, 0)
    count_drops(ring, 0)


def compile_consumer(ring: Ring) -> None:
    ready(ring), waiting_index(ring, 0)
    consume(ring, 0)
