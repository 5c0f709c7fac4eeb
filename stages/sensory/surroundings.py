"""The words in which a rich event tells of its neighbours, whether or not those have fired."""

import math

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined
from aginao.stages.sensory.bank import Bank
from aginao.stages.sensory.cochlea import BANDS
from aginao.stages.sensory.retina import Retina

RECENT_HOPS = 5
_MIDDLE, _TOP = 128, 255
_TURN = 512
# A table, since the processor's own arctangent would round differently on another machine.
_ARCTANGENTS = np.rint(np.arctan(np.arange(257) / 256) * _TURN / (2 * np.pi)).astype(np.int64)


@compiled
def describe_pixels(retina: Retina, pixels: Array, changes: Array, count: int) -> None:
    events = retina.events
    for index in range(count):
        row, column = events[0, index] + 0, events[1, index] + 0
        across = down = 0
        for offset in range(-1, 2):  # Sobel's filter
            weight = 2 - abs(offset)
            across += weight * _rise(retina, pixels, row + offset, column, 0, 1)
            down += weight * _rise(retina, pixels, row, column + offset, 1, 0)
        wide_across, wide_down = (
            _rise(retina, pixels, row, column, 0, 3),
            _rise(retina, pixels, row, column, 3, 0),
        )
        around = _luminance(retina, pixels, row - 2, column) + _luminance(retina, pixels, row + 2, column)
        around += _luminance(retina, pixels, row, column - 2) + _luminance(retina, pixels, row, column + 2)
        angle = _angle(down, across)
        events[5, index] = _level(_MIDDLE + changes[row * retina.width + column])
        events[6, index], events[7, index] = angle >> 1, _level(_length(down, across) >> 2)
        events[8, index] = angle & _TOP
        events[9, index] = _level(_length(wide_down, wide_across))
        events[10, index] = _angle(wide_down, wide_across) & _TOP
        events[11, index] = _level(_MIDDLE + (around >> 2) - events[2, index])
        events[12, index] = _level(_colour_edge(retina, pixels, row, column))


@compiled
def describe_bands(bank: Bank, levels: Array, count: int) -> None:
    """`levels` has a row for each of the last RECENT_HOPS, the newest first. No word tells the volume."""
    for channel in range(len(bank.channels)):
        for hop in range(RECENT_HOPS - 1, 0, -1):
            levels[hop, channel] = levels[hop - 1, channel]
        levels[0, channel] = bank.channels[channel].level
    events = bank.events
    for index in range(count):
        first, band, level = events[0, index] * BANDS, events[1, index] + 0, events[2, index]
        now, before = levels[0, first:], levels[RECENT_HOPS - 1, first:]
        lower, higher = _mean(now, band - 3, band - 1), _mean(now, band + 2, band + 4)
        events[4, index] = _level(_MIDDLE + level - _mean(now, 0, BANDS))
        events[5, index] = _level(_MIDDLE + higher - lower)
        events[6, index] = _level(_MIDDLE + _mean(now, band - 1, band + 2) - (higher + lower) // 2)
        events[7, index] = _level(_MIDDLE + level - before[band])
        events[8, index] = _level(_MIDDLE + _mean(now, 0, BANDS) - _mean(before, 0, BANDS))
        events[9, index] = _level(_MIDDLE + _mean(now, BANDS // 2, BANDS) - _mean(now, 0, BANDS // 2))


@inlined
def _mean(levels: Array, first: int, end: int) -> int:
    """Of some bands. Beyond the lowest and the highest, those stand in."""
    total = 0
    for band in range(first, end):
        total += levels[min(max(band, 0), BANDS - 1)]
    return total // (end - first)


@inlined
def _pixel(retina: Retina, pixels: Array, row: int, column: int) -> int:
    """Beyond the border, the nearest."""
    row, column = min(max(row, 0), retina.height - 1), min(max(column, 0), retina.width - 1)
    return pixels[np.uint64(row * retina.width + column)]


@inlined
def _luminance(retina: Retina, pixels: Array, row: int, column: int) -> int:
    return _pixel(retina, pixels, row, column) & 0xFF


@inlined
def _rise(retina: Retina, pixels: Array, row: int, column: int, down: int, right: int) -> int:
    ahead = _luminance(retina, pixels, row + down, column + right)
    return ahead - _luminance(retina, pixels, row - down, column - right)


@inlined
def _colour_edge(retina: Retina, pixels: Array, row: int, column: int) -> int:
    total = 0
    for at in (column & ~1, column | 1):
        left, right = at - 2 * (at >= 2), at + 2 * (at + 2 < retina.width)
        total += abs(_colour(retina, pixels, row, right) - _colour(retina, pixels, row, left))
        total += abs(_colour(retina, pixels, row + 2, at) - _colour(retina, pixels, row - 2, at))
    return total


@inlined
def _colour(retina: Retina, pixels: Array, row: int, column: int) -> int:
    return _pixel(retina, pixels, row, column) >> 8 & 0xFF


@inlined
def _angle(down: int, across: int) -> int:
    """Clockwise from the right, in 512ths of a turn."""
    steep, flat = abs(down), abs(across)
    angle = _ARCTANGENTS[np.uint64(256 * min(steep, flat) // max(steep, flat, 1))]
    angle = _TURN // 4 - angle if steep > flat else angle
    angle = _TURN // 2 - angle if across < 0 else angle
    return (-angle if down < 0 else angle) & _TURN - 1


@inlined
def _length(down: int, across: int) -> int:
    return int(math.sqrt(down * down + across * across))


@inlined
def _level(value: int) -> int:
    return min(max(value, 0), _TOP)
