"""Tells memories from noise, in which one half of an episode says nothing of the other."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.selection.learner.valuing import beyond_busyness, unit

_MOST_EPISODES, _MOST_COLUMNS = 384, 1024
_SHUFFLES, _LEAST_ERRORS = 32, 5.0


def are_related(early: Array, late: Array, random: np.random.Generator) -> bool:
    """Mantel's test: whether episodes that are alike in one half are alike in the other, beyond chance."""
    columns = slice(1, None, -(-early.shape[1] // _MOST_COLUMNS))
    first, second = (
        _likeness(half[:_MOST_EPISODES, columns], half[:_MOST_EPISODES, 0]) for half in (early, late)
    )
    orders = (random.permutation(len(first)) for _ in range(_SHUFFLES))
    chance = np.array([np.vdot(first, second[order][:, order]) for order in orders])
    return bool(np.vdot(first, second) > chance.mean() + _LEAST_ERRORS * chance.std() + 1e-6)


def _likeness(columns: Array, events: Array) -> Array:
    rows = unit(beyond_busyness(columns, events))
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + np.float32(1e-6)
    return rows @ rows.T * (1 - np.eye(len(rows), dtype=np.float32))
