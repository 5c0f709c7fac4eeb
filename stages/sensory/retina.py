"""Pixel events: (row, col, Y, U, V) where luminance has changed by more than a threshold.

The threshold is chosen for each frame from a histogram of its changes, as the lowest that keeps to
the allowance. So the strongest changes get through wherever they are in the picture.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import (
    LANES,
    absolute,
    count_bits,
    first_lanes,
    less,
    load,
    lowest_bit,
    splat,
    store,
)
from aginao.shm.messages import MAX_EVENT_WORDS

_LEVELS = 256


class Retina(Bundle):
    width: int
    height: int
    luminance: Array  # of the frame before
    changes: Array
    histogram: Array
    events: Array  # a row for each word
    state: Record

    @classmethod
    def new(cls, width: int, height: int) -> "Retina":
        luminance, changes = np.zeros((2, width * height + LANES), np.int16)
        events = np.zeros((MAX_EVENT_WORDS, width * height), np.int16)
        return cls(
            width,
            height,
            luminance,
            changes,
            np.zeros(_LEVELS, np.int64),
            events,
            record(layout(least=np.int64)),
        )


@compiled
def see(retina: Retina, pixels: Array, floor: int, allowance: int) -> tuple[int, int, int]:
    """Fill `events` in scan order. Returns their number, the threshold, and the changes over the floor."""
    offered = _measure(retina, pixels, floor, allowance)
    threshold, left = _LEVELS - 1, allowance
    while threshold > floor and retina.histogram[threshold] <= left:
        left -= retina.histogram[threshold]
        threshold -= 1
    retina.state.least = 2 * threshold // 3
    if threshold > floor and left > 0:  # changes of one size do not all fit: take some, evenly spread
        return _emit(retina, pixels, threshold - 1, left), threshold - 1, offered
    if left == allowance:
        return 0, threshold, offered
    return _emit(retina, pixels, threshold, retina.histogram[threshold + 1]), threshold, offered


@inlined
def _measure(retina: Retina, pixels: Array, floor: int, allowance: int) -> int:
    """When the camera moves, most pixels change. The histogram then leaves out the weakest."""
    count, offered, strong, least = retina.width * retina.height, 0, 0, max(floor, retina.state.least)
    for at in range(0, count, LANES):
        luminance = load(pixels, at) & splat(0xFF)
        change = absolute(luminance - load(retina.luminance, at))
        store(retina.luminance, at, luminance)
        store(retina.changes, at, change)
        offered += count_bits(less(splat(floor), change) & first_lanes(count - at))
    retina.histogram[:] = 0
    most = _LEVELS
    while strong <= allowance and strong < offered:
        strong += _tally(retina, least, most)
        least, most = max(floor, 2 * least // 3), least
    return offered


@inlined
def _tally(retina: Retina, least: int, most: int) -> int:
    """Add the changes over `least` and up to `most` to the histogram, and return how many."""
    count, added = retina.width * retina.height, 0
    for at in range(0, count, LANES):
        changes = load(retina.changes, at)
        lanes = less(splat(least), changes) & ~less(splat(most), changes) & first_lanes(count - at)
        added += count_bits(lanes)
        while lanes:
            retina.histogram[retina.changes[at + lowest_bit(lanes)]] += 1
            lanes &= lanes - 1
    return added


@compiled
def _emit(retina: Retina, pixels: Array, threshold: int, weakest_taken: int) -> int:
    events, count, owed, weakest = retina.events, 0, 0, retina.histogram[threshold + 1]
    for row in range(retina.height):
        start = row * retina.width
        for first in range(0, retina.width, LANES):
            lanes = less(splat(threshold), load(retina.changes, start + first)) & first_lanes(
                retina.width - first
            )
            while lanes:
                column = first + lowest_bit(lanes)
                lanes &= lanes - 1
                if retina.changes[start + column] == threshold + 1:
                    owed += weakest_taken
                    if owed < weakest:
                        continue
                    owed -= weakest
                pair = start + (column & ~1)
                events[0, count], events[1, count] = row, column
                events[2, count] = pixels[start + column] & 0xFF
                events[3, count], events[4, count] = pixels[pair] >> 8 & 0xFF, pixels[pair + 1] >> 8 & 0xFF
                count += 1
    return count
