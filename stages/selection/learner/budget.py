"""What each concept costs and what each worker can afford, both as work in a second."""

import math
from collections.abc import Callable

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.channels import Channels
from aginao.shm.schema import ActuatorKind
from aginao.stages.engine import Efforts
from aginao.stages.selection.learner.evidence import Evidence
from aginao.stages.selection.settings import ActingSettings

_COST_MEMORY_S, _SPEED_MEMORY_S = 30.0, 5.0
_SPARE_S = -10.0, 0.25  # the least and the most that a worker has to its credit


class Budget:
    def __init__(self, load: Callable[[], float], evidence: Evidence, efforts: Efforts) -> None:
        self._load, self._traits, self._efforts = load, evidence.traits, efforts
        self._senses = len(evidence.kinds)
        self._before = efforts()
        self._effort = np.zeros_like(self._before)
        self._elapsed_s = 0.0  # since the last update
        self._busy_s, self._spare_s = self._before[:, 1], np.zeros(len(self._before))
        self.costs = np.zeros(0)  # by slot

    def keep_time(self, elapsed_s: float) -> None:
        busy_s = self._efforts()[:, 1]
        self._spare_s = (self._spare_s + self._load() * elapsed_s - busy_s + self._busy_s).clip(*_SPARE_S)
        self._elapsed_s, self._busy_s = self._elapsed_s + elapsed_s, busy_s

    def may_replay(self) -> bool:
        """While no worker has lately been busier than the load."""
        return bool(self._spare_s.min() >= 0)

    def state(self) -> Array:
        """Of the mean worker, since a resumed mind may have another number of them."""
        return np.append((self._effort + self._efforts() - self._before).mean(axis=0), self._elapsed_s)

    def restore(self, state: Array) -> None:
        self._effort[:], self._elapsed_s = state[:-1], float(state[-1])

    def update(self, dormant: Array) -> None:
        """The cost of a dormant concept, which cannot be measured, follows that of its sense."""
        traits, elapsed_s, efforts = self._traits[: len(dormant)], self._elapsed_s, self._efforts()
        self._effort = self._effort * math.exp(-elapsed_s / _SPEED_MEMORY_S) + efforts - self._before
        self._before, self._elapsed_s = efforts, 0.0
        traits["cost_s"] += elapsed_s * ~dormant
        rates = traits["cost"][: self._senses] / np.maximum(traits["cost_s"][: self._senses], 1e-9)
        if len(before := self.costs[: self._senses]):
            traits["cost"][dormant] *= ((rates + 1) / (before + 1))[traits["sense"][dormant]]
        self.costs = traits["cost"] / np.maximum(traits["cost_s"], 1e-9)
        for name in ("cost", "cost_s"):
            traits[name] *= np.exp(-elapsed_s * ~dormant / _COST_MEMORY_S)

    def means(self) -> Array:
        """By worker, from the speed that it has lately shown."""
        return self._load() * self._effort[:, 0] / np.maximum(self._effort[:, 1], 1e-9)


def speed_reserve(settings: ActingSettings, channels: Channels) -> int:
    """A worker's speed over what its mind may plan on.

    A mind that moves joints floods its own senses, and must catch up before it can act again.
    """
    moves = [own.kind == ActuatorKind.JOINT or own.is_declared for own in channels.schema.actuators]
    return 2 if settings.by_values and channels.offered[moves].any() else 1
