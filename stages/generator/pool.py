"""Hash pooling: no program is released much more often than the average one."""

import numpy as np

from aginao.compiler.jit import Array, Record, compiled, inlined

POOL_COUNTERS = 2**14  # the paper's N

_FNV_PRIME = np.uint64(0x100000001B3)
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


@compiled
def counter_of(codelet: Record, counters: int) -> int:
    """FNV-1a of the code. The header is left out: a larger output_max does not make another program."""
    word = np.uint64(0xCBF29CE484222325)
    for at in range(codelet.length):
        word = (word ^ np.uint64(codelet.code[at])) * _FNV_PRIME
    return int(np.int64((word * _GOLDEN_RATIO) >> np.uint64(32)) % counters)


@inlined
def released_total(pool: Array) -> int:
    """The paper's T. It is the sum of the counters, so the pool is the only state to save."""
    total = 0
    for counter in range(len(pool)):
        total += pool[counter]
    return total


@inlined
def release(pool: Array, total: int, factor: float, codelet: Record) -> bool:
    """Count the codelet in, unless its counter is above `factor` times the mean."""
    counter = counter_of(codelet, len(pool))
    if pool[counter] * len(pool) > factor * total:
        return False
    pool[counter] += 1
    return True
