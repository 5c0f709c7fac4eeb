"""How many events a second the workers can take, from their load or from their backlog."""

import math
from collections import deque
from collections.abc import Callable

from aginao.shm.ring import Ring, ready
from aginao.stages.sensory.settings import SensorySettings

_INTERVAL_S = 0.1  # spans several frames, because the load comes in a burst with each
_LONGEST_STEP_S = 0.25
_SATURATED = 0.98
_USUAL_BACKLOG_S = 0.035  # a frame's
_BACKLOG_SCALE_S = 0.015  # so that a steady overload leaves requests fresh


class Allowance:
    """Steers towards a target load."""

    def __init__(
        self, settings: SensorySettings, workers: int, busy_s: Callable[[], float], rate: float
    ) -> None:
        """`busy_s` gives the workers' mean busy time so far. `rate` is where to start; 0 for the default."""
        self._settings, self._workers, self._busy_s = settings, workers, busy_s
        self._since_s: float | None = None
        self._busy_then_s = 0.0
        self._used = 0
        self.rate = self._bounded(rate or settings.start_rate * workers)
        self.load = 0.0

    def use(self, events: int) -> None:
        self._used += events

    def update(self, now_s: float) -> None:
        if self._since_s is not None and now_s - self._since_s < _INTERVAL_S:
            return
        busy_s = self._busy_s()
        if self._since_s is not None:
            elapsed_s = now_s - self._since_s
            self.load = min(1.0, max(0.0, busy_s - self._busy_then_s) / elapsed_s)
            # A saturated VM may be overloaded by any amount, so it is relieved faster.
            error = -1.0 if self.load > _SATURATED else self._settings.target_load - self.load
            # An allowance that is not used says nothing about whether more would fit.
            if error < 0 or self._used > self.rate * _INTERVAL_S / 2:
                gain = self._settings.load_gain * min(elapsed_s, _LONGEST_STEP_S) / 2
                self.rate = self._bounded(self.rate * math.exp(gain * error))
        self._since_s, self._busy_then_s, self._used = now_s, busy_s, 0

    def _bounded(self, rate: float) -> float:
        return min(max(rate, self._settings.least_rate), self._settings.most_rate * self._workers)


class BacklogAllowance(Allowance):
    """A fixed rate, cut only while a worker is behind. The load is the learner's to steer."""

    def __init__(self, settings: SensorySettings, rings: list[Ring]) -> None:
        self._settings, self._rings = settings, rings
        self.rate, self.load, self._used = settings.event_rate, 0.0, 0
        # By ring, when each count of packets was reached. A packet's own time includes the body's delay.
        self._sent: list[deque[tuple[int, float]]] = [deque() for _ in rings]
        self._before_s = 0.0
        ready(rings[0])  # compiles

    def update(self, now_s: float) -> None:
        oldest_s = now_s
        for ring, sent in zip(self._rings, self._sent, strict=True):
            if not sent or ring.published > sent[-1][0]:
                sent.append((ring.published, self._before_s))
            consumed = ring.published - ready(ring)
            while sent and sent[0][0] <= consumed:
                sent.popleft()
            oldest_s = min(oldest_s, sent[0][1]) if sent else oldest_s
        late_s, self._before_s = max(now_s - oldest_s - _USUAL_BACKLOG_S, 0), now_s
        full = self._settings.event_rate
        self.rate = max(full * math.exp(-late_s / _BACKLOG_SCALE_S), min(self._settings.least_rate, full))
