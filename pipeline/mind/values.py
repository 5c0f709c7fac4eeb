"""The action values as a snapshot holds them: only the rows that have been used, at half the precision."""

from dataclasses import dataclass, replace

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.policy import FEATURE, HABITS, MOST_CUES, layout_of
from aginao.shm.schema import Schema
from aginao.shm.table import Table

_MOST_WEIGHT = float(np.finfo(np.float16).max)


@dataclass(frozen=True, eq=False)
class Values:
    cues: Array  # the ids of the actuator concepts, or 0
    rows: Array  # rising
    weights: Array
    tries: Array
    features: Array
    habits: Array

    @classmethod
    def blank(cls, schema: Schema, rows: int = 0) -> "Values":
        features = layout_of(schema).shape[1]
        return cls(
            np.zeros(MOST_CUES, np.int64),
            np.zeros(rows, np.int64),
            np.zeros((rows, features), np.float16),
            np.zeros(rows, np.float32),
            np.zeros(features, FEATURE),
            np.zeros(1, HABITS),
        )

    @classmethod
    def of(cls, table: Table) -> "Values":
        weights, tries, features, habits = table.policy
        rows = np.flatnonzero(tries)
        values = replace(
            cls.blank(table.schema), cues=table.cues.copy(), features=features.copy(), habits=habits.copy()
        )
        return values.with_rows(rows, weights[rows], tries[rows])

    def with_rows(self, rows: Array, weights: Array, tries: Array) -> "Values":
        return replace(
            self, rows=rows, weights=weights.clip(-_MOST_WEIGHT, _MOST_WEIGHT).astype(np.float16), tries=tries
        )

    def install(self, table: Table) -> None:
        weights, tries, features, habits = table.policy
        table.cues[:], weights[self.rows], tries[self.rows] = self.cues, self.weights, self.tries
        features[:], habits[:] = self.features, self.habits

    def of_rows(self, rows: slice) -> Array:
        """Their weights, whether or not they have been used."""
        weights = np.zeros((rows.stop - rows.start, self.weights.shape[1]), np.float32)
        held = (rows.start <= self.rows) & (self.rows < rows.stop)
        weights[self.rows[held] - rows.start] = self.weights[held]
        return weights

    def moved(self, old: Schema, new: Schema) -> "Values":
        """What has changed its size is learned anew."""
        before, after = layout_of(old), layout_of(new)
        rows, features = _places(before.rows, after.rows)[self.rows], _places(before.features, after.features)
        kept, known = np.flatnonzero(rows >= 0), features >= 0
        values = Values.blank(new, len(kept))
        values.cues[:], values.rows[:], values.tries[:] = self.cues, rows[kept], self.tries[kept]
        values.weights[:, features[known]] = self.weights[kept][:, known]
        values.features[features[known]], values.habits[:] = self.features[known], self.habits
        return values


def _places(old: dict[str, slice], new: dict[str, slice]) -> Array:
    """For each old index the new one, or -1."""
    places = np.full(list(old.values())[-1].stop, -1)
    for name, block in old.items():
        if (own := new.get(name)) and own.stop - own.start == block.stop - block.start:
            places[block] = np.arange(own.start, own.stop)
    return places
