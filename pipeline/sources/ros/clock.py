"""When a bag's messages play: at their stamps while those keep pace with their arrival, else as they arrived.

Arrival is on one clock for all topics, but late by a varying amount. Stamps are exact, if they are right.
"""

import itertools
import statistics
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

_SECOND_NS = 10**9
_SLACK_NS = _SECOND_NS // 4
_LATENCY_NS = 3 * _SECOND_NS // 4  # topics whose lags differ by more are stamped by different clocks
_LONGEST_GAP_NS = 3600 * _SECOND_NS  # beyond it the recorder's clock was set, and the run would wait for ever
_WRITING_STEP_NS = _SECOND_NS // 100
# A window is long enough to see late messages catch up, as far as memory allows.
_WINDOW_NS, _WINDOW_BYTES, _WINDOW_COUNTS = 4 * _SECOND_NS, 64 << 20, (8, 1000)


class _Received(NamedTuple):
    arrival_ns: int
    stamp_ns: int
    size: int
    message: Any


class Clock:
    """The first topic to be timed leads: its first message is at time 0."""

    def __init__(self) -> None:
        self.overruled: set[str] = set()  # the topics whose stamps have failed
        self._origin_ns: int | None = None
        self._lag_ns: int | None = None  # of the leading topic
        self._converted = False

    def timed(self, topic: str, messages: Iterable[tuple[int, Any]]) -> Iterator[tuple[float, Any]]:
        """From each message's time of arrival, in ns, to its time of play."""
        lag_ns = last = None
        latency_ns = cut_ns = 0
        time_s = -float("inf")
        for window, count in _windows(messages):
            if self._origin_ns is None:
                self._converted = _is_converted(window)
            if self._converted:
                window = [row._replace(arrival_ns=row.stamp_ns or row.arrival_ns) for row in window]
            if (lag_ns := _steady_lag(window, lag_ns)) is None:
                self.overruled.add(topic)
            times_ns = [row.arrival_ns if lag_ns is None else row.stamp_ns + lag_ns for row in window[:count]]
            if self._origin_ns is None:
                self._origin_ns, self._lag_ns = times_ns[0], lag_ns
            if last is None and lag_ns is not None and self._lag_ns is not None:
                latency_ns = (lag_ns - self._lag_ns) * (abs(lag_ns - self._lag_ns) <= _LATENCY_NS)
            for row, time_ns in zip(window, times_ns, strict=False):
                gap_ns = row.arrival_ns - max(self._origin_ns, last.arrival_ns if last else 0)
                if gap_ns > _LONGEST_GAP_NS:
                    cut_ns += gap_ns
                elif last and row.arrival_ns < last.arrival_ns - _SLACK_NS:  # the next part starts over
                    cut_ns += row.arrival_ns - last.arrival_ns
                last, time_s = (
                    row,
                    max(time_s, (time_ns - latency_ns - cut_ns - self._origin_ns) / _SECOND_NS),
                )
                yield time_s, row.message


def _windows(messages: Iterable[tuple[int, Any]]) -> Iterator[tuple[list[_Received], int]]:
    """Each with how many of its rows it decides. The others begin the next."""
    rows: list[_Received] = []
    held, (fewest, most) = 0, _WINDOW_COUNTS
    for arrival_ns, message in messages:
        long = len(rows) >= fewest and rows[-1].arrival_ns - rows[0].arrival_ns >= _WINDOW_NS
        if long or len(rows) >= most or (len(rows) > 1 and held > _WINDOW_BYTES):
            yield rows, len(rows) // 2
            rows = rows[len(rows) // 2 :]
            held = sum(row.size for row in rows)
        stamp, size = message.header.stamp, len(getattr(message, "data", ()))
        rows.append(_Received(arrival_ns, stamp.sec * _SECOND_NS + stamp.nanosec, size, message))
        held += size
    if rows:
        yield rows, len(rows)


def _steady_lag(window: list[_Received], lag_ns: int | None) -> int | None:
    """How long after its stamp a prompt message arrives. None if delays cannot explain the stamps."""
    lags_ns, steps_ns = [row.arrival_ns - row.stamp_ns for row in window], _stamp_steps(window)
    if not steps_ns:
        return lags_ns[0]
    half, usual_ns = len(window) // 2, statistics.median(steps_ns)
    least_ns = itertools.accumulate(lags_ns, min, initial=lags_ns[0] if lag_ns is None else lag_ns)
    # A gap in the stamps after which messages come sooner than ever is no loss of messages.
    leaps = any(
        step_ns > usual_ns + _SLACK_NS and own_ns < before_ns - _SLACK_NS
        for step_ns, own_ns, before_ns in zip([0, *steps_ns], lags_ns, least_ns, strict=False)
    )
    lag_ns = min(lags_ns[:half]) if lag_ns is None else lag_ns
    drifts = abs(min(lags_ns[half:]) - lag_ns) > _SLACK_NS
    return None if min(steps_ns) <= 0 or leaps or drifts else lag_ns


def _is_converted(window: list[_Received]) -> bool:
    """Whether a program wrote the bag as fast as it could, so that arrival says nothing."""
    if not (steps_ns := _stamp_steps(window)):
        return False
    step_ns = (window[-1].arrival_ns - window[0].arrival_ns) / len(steps_ns)
    return step_ns < min(_WRITING_STEP_NS, statistics.median(steps_ns) / 2)


def _stamp_steps(window: list[_Received]) -> list[int]:
    return [after.stamp_ns - before.stamp_ns for before, after in itertools.pairwise(window)]
