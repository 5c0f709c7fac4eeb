"""From a file's timestamps, which may be missing or out of order, to times that rise from 0."""

import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

Item = TypeVar("Item")

REORDER_FRAMES = 4  # decoded frames held back; encoders put up to three B-frames in a row by default
MIN_STEP_S = 1e-4


class Stamped(NamedTuple, Generic[Item]):
    item: Item
    stamp_s: float | None
    duration_s: float


class Timed(NamedTuple, Generic[Item]):
    item: Item
    time_s: float
    duration_s: float


def schedule(frames: Iterable[Stamped[Item]], start_s: float = 0.0) -> Iterator[Timed[Item]]:
    """Keep the frames' order and give them strictly rising times, the first being `start_s`."""
    offset_s = 0.0
    highest_s = -math.inf  # of the stamps since the file's clock last restarted
    was_behind = False
    earliest_s = expected_s = start_s
    for item, stamp_s, duration_s in _sort_stamps(frames):
        time_s = expected_s
        behind = stamp_s is not None and stamp_s < highest_s
        if stamp_s is not None:
            # One stamp behind is a stray. Two in a row are a restart, as where clips were joined.
            if highest_s == -math.inf or (behind and was_behind):
                offset_s, highest_s, behind = time_s - stamp_s, stamp_s, False
            elif stamp_s > highest_s:
                time_s, highest_s = max(stamp_s + offset_s, earliest_s), stamp_s
        was_behind = behind
        earliest_s, expected_s = time_s + MIN_STEP_S, time_s + max(duration_s, MIN_STEP_S)
        yield Timed(item, time_s, duration_s)


def _sort_stamps(frames: Iterable[Stamped[Item]]) -> Iterator[Stamped[Item]]:
    """Some files stamp frames in the order of decoding: right pictures, right stamps, wrong pairs."""
    held: deque[Stamped[Item]] = deque()
    stamps: list[float] = []
    floor_s = -math.inf  # a stamp at or below this comes too late to be sorted in

    def release() -> Stamped[Item]:
        return held.popleft()._replace(stamp_s=heapq.heappop(stamps))

    for frame in frames:
        if frame.stamp_s is None or frame.stamp_s <= floor_s:
            while held:
                yield release()
            floor_s = -math.inf
        if frame.stamp_s is None:
            yield frame
            continue
        held.append(frame)
        heapq.heappush(stamps, frame.stamp_s)
        if floor_s == -math.inf:
            floor_s = frame.stamp_s
        if len(held) > REORDER_FRAMES:
            floor_s = stamps[0]
            yield release()
    while held:
        yield release()
