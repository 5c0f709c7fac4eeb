"""Events (row, col, Y, U, V) at the pixels whose urge to fire is over a threshold.

The urge is a change, or in the still picture a contrast. The threshold is chosen for each frame from a
histogram of the urges, as the lowest that keeps to the allowance. So the strongest get through wherever
they are in the picture.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import LANES, count_bits, first_lanes, less, load, lowest_bit, splat

_LEVELS = 256
MARGIN = 4


class Retina(Bundle):
    width: int
    height: int
    before: Array  # the last frame
    fired: Array  # each pixel as it was when it last wanted to fire
    urges: Array
    changes: Array  # of luminance
    padded: Array  # the picture with a margin that repeats its border, so that no look-up needs a check
    histogram: Array
    events: Array  # a row for each word
    state: Record

    @classmethod
    def new(cls, width: int, height: int, words: int = 5) -> "Retina":
        before, fired, urges, changes = np.zeros((4, width * height + LANES), np.int16)
        histogram, events = np.zeros(_LEVELS, np.int64), np.zeros((words, width * height), np.int16)
        padded, state = (
            np.zeros((width + 2 * MARGIN) * (height + 2 * MARGIN), np.int16),
            record(layout(least=np.int64)),
        )
        return cls(width, height, before, fired, urges, changes, padded, histogram, events, state)


@compiled
def pad(retina: Retina, pixels: Array) -> None:
    """Beyond the border lies the nearest luminance, and the nearest pair's colour."""
    width = retina.width
    for row in range(retina.height + 2 * MARGIN):
        source = pixels[min(max(row - MARGIN, 0), retina.height - 1) * width :]
        target = retina.padded[row * (width + 2 * MARGIN) + MARGIN :]
        for column in range(width):
            target[column] = source[column]
        before = retina.padded[row * (width + 2 * MARGIN) :]
        for column in range(MARGIN):
            before[column] = source[0] & 0xFF | source[column & 1] & ~0xFF
            target[width + column] = source[width - 1] & 0xFF | source[width - 2 + (column & 1)] & ~0xFF


@compiled
def fire(retina: Retina, pixels: Array, floor: int, allowance: int) -> tuple[int, int, int]:
    """Fill `events` in scan order. Returns their number, the threshold, and the urges over the floor."""
    offered = _survey(retina, floor, allowance)
    if offered <= allowance:
        return _emit(retina, pixels, floor, 0), floor, offered
    threshold, left = _LEVELS - 1, allowance
    while threshold > floor and retina.histogram[threshold] <= left:
        left -= retina.histogram[threshold]
        threshold -= 1
    retina.state.least = 2 * threshold // 3
    if threshold > floor and left > 0:  # urges of one size do not all fit: take some, evenly spread
        return _emit(retina, pixels, threshold - 1, left), threshold - 1, offered
    if left == allowance:
        return 0, threshold, offered
    return _emit(retina, pixels, threshold, retina.histogram[threshold + 1]), threshold, offered


@inlined
def _survey(retina: Retina, floor: int, allowance: int) -> int:
    """When the camera moves, most pixels change. The histogram then leaves out the weakest."""
    count, offered, strong, least = retina.width * retina.height, 0, 0, max(floor, retina.state.least)
    for at in range(0, count, LANES):
        offered += count_bits(less(splat(floor), load(retina.urges, at)) & first_lanes(count - at))
    retina.histogram[:] = 0
    most = _LEVELS
    while strong <= allowance < offered:
        strong += _tally(retina, least, most)
        least, most = max(floor, 2 * least // 3), least
    return offered


@inlined
def _tally(retina: Retina, least: int, most: int) -> int:
    """Add the urges over `least` and up to `most` to the histogram, and return how many."""
    count, added = retina.width * retina.height, 0
    for at in range(0, count, LANES):
        urges = load(retina.urges, at)
        lanes = less(splat(least), urges) & ~less(splat(most), urges) & first_lanes(count - at)
        added += count_bits(lanes)
        while lanes:
            retina.histogram[retina.urges[at + lowest_bit(lanes)]] += 1
            lanes &= lanes - 1
    return added


@compiled
def _emit(retina: Retina, pixels: Array, threshold: int, weakest_taken: int) -> int:
    events, count, owed, weakest = retina.events, 0, 0, retina.histogram[threshold + 1]
    for row in range(retina.height):
        start = row * retina.width
        for first in range(0, retina.width, LANES):
            lanes = less(splat(threshold), load(retina.urges, start + first)) & first_lanes(
                retina.width - first
            )
            while lanes:
                column = first + lowest_bit(lanes)
                lanes &= lanes - 1
                if weakest and retina.urges[start + column] == threshold + 1:
                    owed += weakest_taken
                    if owed < weakest:
                        continue
                    owed -= weakest
                pair, at = start + (column & ~1), np.uint64(count)
                events[0, at], events[1, at] = row, column
                events[2, at] = pixels[np.uint64(start + column)] & 0xFF
                events[3, at] = pixels[np.uint64(pair)] >> 8 & 0xFF
                events[4, at] = pixels[np.uint64(pair + 1)] >> 8 & 0xFF
                count += 1
    return count
