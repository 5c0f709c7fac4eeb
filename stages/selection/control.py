"""The control for a mind: trials pass by lot, until each sense has as many concepts as in that mind."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.stage import Stage
from aginao.shm.table import Table
from aginao.stages.selection.learner.population import Population
from aginao.stages.selection.learner.stage import Selector
from aginao.stages.selection.learner.trials import remove_all

_MOST_TRIALS = 1024
_ROUND_S, _PATIENCE_S = 1.0, 30.0


class ByLot:
    def __init__(self, like: Table) -> None:
        self._wanted = _proven_by_sense(like)
        self._counts, self.size, self._grown_s = 0 * self._wanted, 0, 0.0
        self.changes = {
            "selection.selects": False,
            "selection.round_s": _ROUND_S,
            "selection.most_trials": _MOST_TRIALS,
            "table.capacity": int(self._wanted.sum()) + 2 * _MOST_TRIALS,
        }

    def begin(self, table: Table, learner: Stage) -> None:
        assert isinstance(learner, Selector)
        self._table, self._learner = table, learner
        learner.growth.quotas = self._wanted.astype(float)

    def is_grown(self, now_s: float) -> bool:
        """What the source cannot feed of one sense goes to the others."""
        if self._learner.tally["admitted"] > self.size:
            self._grown_s, self._counts = now_s, _proven_by_sense(self._table)
            self.size = int(self._counts.sum())
        counts, quotas, missing = self._counts, self._learner.growth.quotas, self._wanted.sum() - self.size
        if now_s > self._grown_s + _PATIENCE_S:
            full = (counts >= quotas) & (counts > 0)
            if not full.any():
                return True
            self._grown_s = now_s
            quotas[:] = counts + np.ceil(missing * full * counts / (full * counts).sum())
        return missing <= 0

    def finish(self) -> None:
        remove_all(self._learner.editor, np.flatnonzero(Population(self._table, 1).on_trial))


def _proven_by_sense(table: Table) -> Array:
    population = Population(table, 1)
    return np.bincount(population.senses[population.proven], minlength=len(table.kinds))
