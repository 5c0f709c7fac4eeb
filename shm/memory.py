"""Carves arrays out of one buffer. Processes that carve in the same order get the same arrays."""

import contextlib
import math
import mmap
from typing import Any

import numpy as np

from aginao.compiler.jit import Array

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


def sparse_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """In small pages, for rows of which only the start is used. numpy's huge pages would take it all."""
    space = mmap.mmap(-1, math.prod(shape) * np.dtype(dtype).itemsize, mmap.MAP_PRIVATE)
    with contextlib.suppress(OSError):  # a kernel without huge pages
        space.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(space, dtype).reshape(shape)
