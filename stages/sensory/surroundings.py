"""The words in which a rich event tells of its neighbours, whether or not those have fired."""

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined
from aginao.stages.sensory.bank import Bank
from aginao.stages.sensory.cochlea import BANDS
from aginao.stages.sensory.retina import MARGIN, Retina, pad
from aginao.stages.sensory.urges import colour_change

RECENT_HOPS = 5
_MIDDLE, _TOP = 128, 255
_TURN = 512
# A table, since the processor's own arctangent would round differently on another machine.
_ARCTANGENTS = np.rint(np.arctan(np.arange(257) / 256) * _TURN / (2 * np.pi)).astype(np.int64)


def _directions() -> Array:
    """Clockwise from the right: by whether it points up, left and steeply, and then by its slope."""
    angles = np.append(_ARCTANGENTS, _TURN // 4 - _ARCTANGENTS)
    angles = np.append(angles, _TURN // 2 - angles)
    return (np.append(angles, -angles) % _TURN).astype(np.int16)


_DIRECTIONS = _directions()


@compiled
def describe_pixels(retina: Retina, pixels: Array, changes: Array, count: int) -> None:
    events, padded, line = retina.events, retina.padded, retina.width + 2 * MARGIN
    pad(retina, pixels)
    for index in range(count):
        row, column = events[0, index] + 0, events[1, index] + 0
        at = (row + MARGIN) * line + column + MARGIN
        falling, rising = _rise(padded, at, line + 1), _rise(padded, at, 1 - line)  # Sobel's filter
        events[6, index] = falling + rising + 2 * _rise(padded, at, 1)
        events[7, index] = falling - rising + 2 * _rise(padded, at, line)
        events[10, index], events[9, index] = _rise(padded, at, 3), _rise(padded, at, 3 * line)
        events[11, index] = _level(_MIDDLE + (_around(padded, at, line) >> 2) - events[2, index])
        pair = at - (column & 1)
        events[12, index] = _level(_colour_edge(padded, pair, line) + _colour_edge(padded, pair + 1, line))
        events[5, index] = _level(_MIDDLE + changes[np.uint64(row * retina.width + column)])
    _to_polar(events[6], events[7], count, 2)
    _to_polar(events[10], events[9], count, 0)
    for index in range(count):
        angle = _DIRECTIONS[np.uint16(events[6, index])]
        events[6, index], events[8, index] = angle >> 1, angle & _TOP
        events[10, index] = _DIRECTIONS[np.uint16(events[10, index])] & _TOP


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
def _rise(padded: Array, at: int, step: int) -> int:
    return (padded[np.uint64(at + step)] & 0xFF) - (padded[np.uint64(at - step)] & 0xFF)


@inlined
def _around(padded: Array, at: int, line: int) -> int:
    total = (padded[np.uint64(at - 2)] & 0xFF) + (padded[np.uint64(at + 2)] & 0xFF)
    return total + (padded[np.uint64(at - 2 * line)] & 0xFF) + (padded[np.uint64(at + 2 * line)] & 0xFF)


@inlined
def _colour_edge(padded: Array, at: int, line: int) -> int:
    across = colour_change(padded[np.uint64(at - 2)], padded[np.uint64(at + 2)])
    return across + colour_change(padded[np.uint64(at - 2 * line)], padded[np.uint64(at + 2 * line)])


@inlined
def _to_polar(across: Array, down: Array, count: int, halvings: int) -> None:
    """Leaves an index into the directions, and a length. With numbers so small, float32 is exact."""
    for index in range(count):
        right, below = np.float32(across[index]), np.float32(down[index])
        flat, steep = abs(right), abs(below)
        least, most = (flat, steep) if steep > flat else (steep, flat)
        slope = np.int32(np.float32(256) * least / (most if most > 0 else np.float32(1)))
        across[index] = slope + len(_ARCTANGENTS) * (4 * (below < 0) + 2 * (right < 0) + (steep > flat))
        down[index] = min(np.int32(np.sqrt(flat * flat + steep * steep)) >> halvings, _TOP)


@inlined
def _level(value: int) -> int:
    return min(max(value, 0), _TOP)
