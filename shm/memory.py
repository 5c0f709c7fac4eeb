"""Carves arrays out of one buffer. Processes that carve in the same order get the same arrays."""

import math
from typing import Any

import numpy as np

from shm.jit import Array

_ALIGNMENT = 128


class Memory:
    """With no buffer the arrays are private, and `used` tells how large a shared buffer has to be."""

    def __init__(self, buffer: Any = None) -> None:
        self._buffer = buffer
        self.used = 0

    def array(self, dtype: Any, *shape: int) -> Array:
        count, start = math.prod(shape), self.used
        self.used += -(-count * np.dtype(dtype).itemsize // _ALIGNMENT) * _ALIGNMENT
        if self._buffer is None:
            return np.zeros(shape, dtype)
        return np.frombuffer(self._buffer, dtype, count, start).reshape(shape)


def aligned_zeros(count: int, dtype: Any) -> Array:
    """In private memory, beginning at a cache line."""
    size = count * np.dtype(dtype).itemsize
    space = np.zeros(size + _ALIGNMENT, np.uint8)
    return space[-space.ctypes.data % _ALIGNMENT :][:size].view(dtype)
