"""The `compressedDepth` transport: a header, and then 16-bit samples in PNG or RVL."""

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aginao.errors import InputError
from aginao.pipeline.sources.media.container import MAX_SOURCE_PIXELS

HEADER = struct.Struct("<4x2f")
_SIZE = struct.Struct("<2I")
_MOST_DIGITS = 10  # of three bits, in a count of pixels


def metres(header: bytes, samples: NDArray[Any]) -> NDArray[Any]:
    """Floats are sent as their inverse, with 0 for no reading."""
    scale, offset = HEADER.unpack_from(header)
    with np.errstate(all="ignore"):
        return np.where(samples, scale / (samples.astype(np.float32) - offset), np.float32("nan"))


def from_rvl(data: bytes) -> NDArray[np.uint16]:
    """Runs of a count of zeros, a count of other samples, and the difference of each from the last."""
    width, height = _SIZE.unpack(data[: _SIZE.size].ljust(_SIZE.size, b"\0"))
    if not 0 < width * height <= MAX_SOURCE_PIXELS:
        raise InputError(f"a picture in RVL cannot be {width}x{height}")
    numbers = _numbers(data[_SIZE.size :])
    is_difference, runs = np.ones(len(numbers), bool), list[int]()
    at, left = 0, width * height
    while left > 0 and at + 2 <= len(numbers):
        zeros, others = numbers[at : at + 2].tolist()
        is_difference[at : at + 2] = False
        runs += zeros, others
        at, left = at + 2 + others, left - zeros - others
    if left or at > len(numbers):
        raise InputError("a picture in RVL is damaged")
    folded = numbers[:at][is_difference[:at]]  # the sign is in the lowest bit
    samples = np.zeros(width * height, np.uint16)
    samples[np.repeat(np.arange(len(runs)) % 2 == 1, runs)] = np.cumsum((folded >> 1) ^ -(folded & 1))
    return samples.reshape(height, width)


def _numbers(data: bytes) -> NDArray[np.int32]:
    """Each is in nibbles of three bits, the lowest first. The fourth bit says that more follow."""
    octets = np.frombuffer(data, "<u4", len(data) // 4).astype(">u4").view(np.uint8)
    nibbles = np.stack([octets >> 4, octets & 15], axis=1).ravel()
    ends = np.flatnonzero(nibbles < 8)
    numbers, lengths = nibbles[ends].astype(np.int32), np.diff(ends, prepend=-1)
    for back in range(1, min(lengths.max(initial=0), _MOST_DIGITS)):
        longer = np.flatnonzero(lengths > back)
        numbers[longer] = numbers[longer] << 3 | nibbles[ends[longer] - back] & 7
    return numbers
