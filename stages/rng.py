"""A seeded random source for compiled code (SplitMix64). Its whole state is one word."""

import numpy as np

from aginao.compiler.jit import Array, inlined


def new_source(seed: int, stream: str) -> Array:
    """Sources of one seed and different stream names are independent."""
    return np.random.SeedSequence([seed, *stream.encode()]).generate_state(1, np.uint64)


@inlined
def bits(source: Array) -> int:
    """63 random bits."""
    source[0] += np.uint64(0x9E3779B97F4A7C15)
    word = source[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((word ^ (word >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inlined
def below(source: Array, bound: int) -> int:
    """An integer from 0 to bound - 1, for a bound of up to 2**31."""
    return ((bits(source) >> 31) * bound) >> 32


@inlined
def uniform(source: Array) -> float:
    """A number from 0 up to, but not including, 1."""
    return (bits(source) >> 10) * 2.0**-53


@inlined
def happens(source: Array, probability: float) -> bool:
    return uniform(source) < probability
