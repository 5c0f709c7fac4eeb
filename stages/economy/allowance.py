"""How many events a second the workers can take, from their load."""

import math
from collections.abc import Callable

from aginao.stages.economy.settings import AllowanceSettings

_INTERVAL_S = 0.1  # spans several frames, because the load comes in a burst with each
_LONGEST_STEP_S = 0.25
_SATURATED = 0.98


class Allowance:
    """Steers towards a target load."""

    def __init__(
        self, settings: AllowanceSettings, workers: int, busy_s: Callable[[], float], rate: float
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
