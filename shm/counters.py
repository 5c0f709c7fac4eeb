"""A stage's counters, published so that any process reads a consistent set.

There are two copies. The writer fills the one not in use and then releases a version that names
it, so a reader never waits, and a writer that dies leaves the last whole set behind.
"""

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array, Record, compiled
from aginao.shm.atomics import fence_acquire, fence_release, load_acquire, load_relaxed, store_release
from aginao.shm.memory import Memory


class Counters:
    def __init__(self, memory: Memory, dtype: np.dtype) -> None:
        self._dtype = dtype
        self._version = memory.array(np.int64, 1)
        self._copies = memory.array(np.uint8, 2, dtype.itemsize)
        self._values: Record = None

    def publish(self, values: Record) -> None:
        if values is not self._values:  # viewing a record as bytes takes several times as long as the rest
            self._values, self._bytes = values, np.frombuffer(values.data, np.uint8)
        _publish(self._version, self._copies, self._bytes)

    def read(self) -> Record:
        """A private copy, which a stage also starts from, so that counts survive its restart."""
        values = record(self._dtype)
        _read(self._version, self._copies, values.base.view(np.uint8))
        return values


@compiled
def _publish(version: Array, copies: Array, values: Array) -> None:
    following = load_relaxed(version, 0) + 1
    fence_release()
    copy = copies[following & 1]
    for at in range(len(values)):
        copy[at] = values[at]
    store_release(version, 0, following)


@compiled
def _read(version: Array, copies: Array, values: Array) -> None:
    while True:  # repeats only if the writer, alive, published meanwhile
        current = load_acquire(version, 0)
        for at in range(len(values)):
            values[at] = copies[current & 1, at]
        fence_acquire()
        if load_relaxed(version, 0) == current:
            return
