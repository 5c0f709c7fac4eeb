"""A step's reward, which is curiosity and whatever has come from outside; and how things have lately gone."""

import math

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.schema import Schema

# The bouts over which means are taken: as a rule, of the latest rewards, and of the TD errors.
LONG, _SHORT, _ERRORS = 100, 10, 50
_OUTSIDE = 1000  # rewards, likewise
_CHANCE_ORDER = 30  # as much as noise gives
_FAINT = 0.3  # of the usual order: less than this counts for little


class Rewards:
    def __init__(self, schema: Schema, habits: Record, curiosity: float, bouts: float) -> None:
        """A step counts for so many `bouts`."""
        self._habits, self._curiosity, self._bouts = habits, curiosity * bouts, bouts
        self._sizes = np.array([min(sense.weight, 1) for sense in schema.senses])
        self._sum = 0.0

    @property
    def mean(self) -> float:
        return float(self._habits["mean"])

    @property
    def error(self) -> float:
        """A usual TD error."""
        return math.sqrt(self._habits["error_square"])

    @property
    def age(self) -> float:
        return float(self._habits["steps"])

    @property
    def poverty(self) -> float:
        """By how many deviations the latest rewards lie below their mean."""
        return float(-self._habits["lately"] / math.sqrt(self._habits["variance"] + 1e-30))

    def add_outside(self, value: float) -> None:
        """It counts in units of the usual one, so that its scale does not matter."""
        habits = self._habits
        if value**2:
            habits["rewards"] = min(habits["rewards"] + 1, _OUTSIDE)
            habits["reward_square"] += (value**2 - habits["reward_square"]) / habits["rewards"]
            self._sum += value / math.sqrt(habits["reward_square"])

    def add_orders(self, orders: Array) -> None:
        """By sense. Like a logarithm, so that none drowns the rest; and signed, so that noise averages 0."""
        habits = self._habits
        habits["order_square"] += self._bouts / LONG * (orders @ orders - habits["order_square"])
        faint = np.maximum(_FAINT * math.sqrt(habits["order_square"]) * self._sizes, _CHANCE_ORDER)
        self._sum += self._curiosity * float(np.arcsinh(orders / faint).sum())

    def take(self, counts: bool) -> float:
        """At the end of a step."""
        habits, reward, self._sum = self._habits, self._sum, 0.0
        habits["steps"] += self._bouts
        if counts:
            habits["mean"] += (share := self._share(LONG)) * (reward - habits["mean"])
            habits["variance"] += share * ((reward - habits["mean"]) ** 2 - habits["variance"])
            habits["lately"] += self._bouts / _SHORT * (reward - habits["mean"] - habits["lately"])
        return reward

    def add_error(self, error: float) -> None:
        self._habits["error_square"] += self._share(_ERRORS) * (error**2 - self._habits["error_square"])

    def _share(self, memory: float) -> float:
        return self._bouts / min(self.age, memory)
