"""The times of a topic's messages: their headers' stamps, or when they were received where those fail."""

from typing import Any

_SAME_CLOCK_NS = 5 * 10**9  # a topic that lags more than this behind another is stamped by another clock
_LONGEST_STEP_NS = 3600 * 10**9  # beyond it a clock was set, and the run would wait for ever


def stamp_ns(message: Any) -> int:
    return int(message.header.stamp.sec) * 10**9 + int(message.header.stamp.nanosec)


class TopicClock:
    def __init__(self, origin: tuple[int, int]) -> None:
        """`origin` is time 0: when the leading topic's first message was received, and its stamp."""
        self._last, self._started, self._time_ns = origin, False, 0

    def time_s(self, received_ns: int, message: Any) -> float:
        """Of each message in turn."""
        now = received_ns, stamp_ns(message)
        waited_ns, step_ns = now[0] - self._last[0], now[1] - self._last[1]
        if self._started:
            trusted = 0 < abs(step_ns) <= _LONGEST_STEP_NS
        else:
            trusted = abs(step_ns - waited_ns) <= _SAME_CLOCK_NS and now[1] != 0
        step_ns = step_ns if trusted else waited_ns
        self._time_ns += step_ns * (abs(step_ns) <= _LONGEST_STEP_NS or (not self._started and step_ns < 0))
        self._last, self._started = now, True
        return self._time_ns / 10**9
