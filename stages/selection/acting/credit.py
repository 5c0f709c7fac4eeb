"""Shares the outcomes of bouts among the world, the actuators and the actuator concepts, by ridge regression.

    outcome = what was to be expected from what was sensed before
              + for each deed: its actuator's effect
              + if a map aimed it: the effect of its sense's map to that actuator, and its concept's own

Deeds are drawn by lot, so what the world does by itself falls on no actuator, and two that moved together
are told apart by the bouts in which they did not.
"""

from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array

_HALF_LIFE = 32  # bouts
# Prior variances, as shares of the noise's. So a new concept starts with what is known of its kind.
_WORLD, _OCCASION, _ACTUATOR, _MAP, _CONCEPT = 10.0, 2.0, 0.3, 0.15, 0.05


class Credit(NamedTuple):
    """Effects are in standard deviations of what is left unexplained. An average babble has 0."""

    actuators: Array  # of a random move
    maps: Array  # by sense and actuator, beyond that
    concepts: dict[int, float]  # by id, beyond that
    gains: Array  # by bout and sense: the outcome, less what was to be expected


def share_out(bouts: Array, before: Array, outcomes: Array, actuator_count: int) -> Credit:
    """All are oldest first, and the last two by bout and sense."""
    count, weights = len(bouts), 0.5 ** (np.arange(len(bouts))[::-1] / _HALF_LIFE)
    senses, done = outcomes.shape[1], bouts["ids"][:, :actuator_count] != 0
    rows, actuators = np.nonzero((bouts["ids"] > 0) & (bouts["senses"] >= 0))
    ids, concepts = np.unique(bouts["ids"][rows, actuators], return_inverse=True)
    by_map, by_concept = np.zeros((count, senses, actuator_count)), np.zeros((count, len(ids)))
    by_map[rows, bouts["senses"][rows, actuators], actuators] = by_concept[rows, concepts] = 1
    # With the number of deeds and the senses that had matches, or those who come with them would be credited.
    heard = np.isfinite(bouts["places"][:, :senses, 0])
    world = np.column_stack((np.ones(count), before, done.sum(axis=1), heard))
    # Aiming pays more on some occasions. A sense that is heard just then must not be credited with that.
    occasions = by_map.sum(axis=(1, 2))[:, None] * (heard - np.average(heard, 0, weights))
    groups = world, occasions, done, by_map.reshape(count, -1), by_concept
    design, sizes = np.hstack(groups), [group.shape[1] for group in groups]
    priors, used = np.repeat((_WORLD, _OCCASION, _ACTUATOR, _MAP, _CONCEPT), sizes), design.any(axis=0)
    weighted, effects = design[:, used].T * weights, np.zeros((len(priors), senses))
    effects[used] = np.linalg.solve(
        weighted @ design[:, used] + np.diag(1 / priors[used]), weighted @ outcomes
    )
    total = effects.sum(axis=1)
    noise = np.sqrt(np.average((outcomes.sum(axis=1) - design @ total) ** 2, weights=weights)) + 1e-9
    *_, of_actuators, of_maps, of_concepts = np.split(total / noise, np.cumsum(sizes)[:-1])
    return Credit(
        of_actuators,
        of_maps.reshape(by_map.shape[1:]),
        dict(zip(ids.tolist(), of_concepts.tolist(), strict=True)),
        outcomes - world @ effects[: sizes[0]],
    )
