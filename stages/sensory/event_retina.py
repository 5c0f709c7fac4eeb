"""An event camera's events as moments. A moment is a slice of time, with one event for each pixel that fired.

Each keeps the polarity and the time of the pixel's last event, and their count. Rich ones also tell of the
trace around them: a sum of polarities that fades, and so runs from a moving edge to where it has been.
"""

import math
from collections.abc import Iterator

import numpy as np

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, Record, compiled, precompile
from aginao.compiler.lanes import LANES
from aginao.shm.schema import PLAIN_PICTURE_WORDS
from aginao.stages.sensory.retina import Retina, fire
from aginao.stages.sensory.surroundings import describe_pixels

_TRACE_US = 50_000  # in which it fades to 1/e
_TRACE_LEVELS = 24.0  # of one event
_MIDDLE, _TOP = 128, 255
_MOST_SILENT = 32  # moments of one gap, which is further than any join looks


class _Slice(Bundle):
    retina: Retina
    length_us: int
    fading: float
    counts: Array  # by pixel, as are the next four
    times: Array
    polarities: Array
    traces: Array
    levels: Array  # the traces, as the luminance of a picture


class EventRetina:
    def __init__(self, size: tuple[int, int], words: int, slice_ms: int) -> None:
        pixels, length_us = math.prod(size) + LANES, 1000 * slice_ms
        times, polarities, levels = np.zeros((3, pixels), np.int16)
        self._slice = _Slice(
            Retina.new(*size, words),
            length_us,
            math.exp(-length_us / _TRACE_US),
            np.zeros(pixels, np.int32),
            times,
            polarities,
            np.zeros(pixels, np.float32),
            levels,
        )
        self._end_us: int | None = None  # of the open slice

    def compile(self, block: Record) -> None:
        precompile(_gather, self._slice, block, 0, 0)
        precompile(_weigh, self._slice)
        precompile(_describe, self._slice, 0)
        precompile(describe_pixels, self._slice.retina, self._slice.levels, self._slice.levels, 0)

    def take(self, block: Record) -> Iterator[float]:
        """Yields the start of each slice that is over, which must then `fire`."""
        own, at, silent = self._slice, 0, 0
        while True:
            next_us = int(block["times_us"][at] if at < block["count"] else block["time_us"])
            if self._end_us is None or silent == _MOST_SILENT:
                self._end_us = (next_us // own.length_us + 1) * own.length_us
            before, at = at, _gather(own, block, at, self._end_us)
            if at == block["count"] and block["time_us"] < self._end_us:
                return
            yield (self._end_us - own.length_us) / 1e6
            self._end_us, silent = self._end_us + own.length_us, (silent + 1) * (at == before)

    def fire(self, allowance: int) -> tuple[Array, int, int, int, int]:
        """The events, their number, the threshold, how many wanted to fire, and the camera's left out.

        Over the allowance, those with the fewest neighbours go first, as a camera's noise has none.
        """
        own, retina = self._slice, self._slice.retina
        total = _weigh(own)
        count, threshold, offered = fire(retina, own.levels, 0, allowance)
        if len(retina.events) > PLAIN_PICTURE_WORDS:
            describe_pixels(retina, own.levels, own.levels, count)
        return retina.events, count, threshold, offered, total - _describe(own, count)


@compiled
def _gather(own: _Slice, block: Record, first: int, end_us: int) -> int:
    """Returns the first event of a later slice. One that is late counts from the start of this one."""
    for index in range(first, block.count):
        if block.times_us[index] >= end_us:
            return index
        row, column = block.rows[index], block.columns[index]
        if row < own.retina.height and column < own.retina.width:
            at = np.uint64(row * own.retina.width + column)
            own.counts[at] += 1
            own.times[at] = max(block.times_us[index] - end_us + own.length_us, 0) * 256 // own.length_us
            own.polarities[at] = _TOP * (block.brighter[index] > 0)
            own.traces[at] += np.float32(_TRACE_LEVELS if block.brighter[index] else -_TRACE_LEVELS)
    return block.count + 0


@compiled
def _weigh(own: _Slice) -> int:
    """A pixel's urge is its support: how many of the 25 around it have fired. Returns the camera's events."""
    width, height, total = own.retina.width, own.retina.height, 0
    counts, traces, levels, urges = own.counts, own.traces, own.levels, own.retina.urges
    for at in range(width * height):
        trace = traces[at]
        levels[at], urges[at] = min(max(np.float32(_MIDDLE) + trace, np.float32(0)), np.float32(_TOP)), 0
        # Left to fade for ever, it would become one of the tiny numbers that are slow.
        traces[at] = trace * np.float32(own.fading) if abs(trace) > np.float32(0.5) else np.float32(0)
    for row in range(height):
        for column in range(width):
            if counts[np.uint64(row * width + column)]:
                total, support = total + counts[row * width + column], 0
                for near in range(max(row - 2, 0), min(row + 3, height)):
                    for at in range(near * width + max(column - 2, 0), near * width + min(column + 3, width)):
                        support += counts[np.uint64(at)] > 0
                urges[row * width + column] = support
    return total


@compiled
def _describe(own: _Slice, count: int) -> int:
    """Ends the slice. Returns how many of the camera's events those that fired stand for."""
    events, kept = own.retina.events, 0
    for index in range(count):
        at = events[0, index] * own.retina.width + events[1, index]
        events[2, index], events[3, index] = own.polarities[at], own.times[at]
        events[4, index], kept = min(own.counts[at], _TOP), kept + own.counts[at]
        if len(events) > PLAIN_PICTURE_WORDS:
            events[5, index], events[12, index] = own.levels[at], own.retina.urges[at]
    for at in range(len(own.counts)):
        own.counts[at] = 0
    return kept
