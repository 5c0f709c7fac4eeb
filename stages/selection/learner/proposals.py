"""Draws the inputs and aims of new concepts."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.codelet import MAX_INPUTS, Family
from aginao.shm.schema import SenseKind, SenseSpec
from aginao.shm.table import MAX_LAG, MAX_LEVEL
from aginao.stages.selection.learner.population import Population
from aginao.stages.selection.learner.trials import MOST_LINKS, PROPOSAL
from aginao.stages.selection.settings import JoinSettings

_SHARED_LEVELS = 1  # any worker may build on these; higher ones would bring too many ancestors along
_INTERPRETED = 4
_FEWER_CHANNELS = 2  # sound and the gauges have so few that their aims are shorter
_OTHER_ROW_SHARE, _MOST_ROWS = 0.15, 4  # of a gauge's joins, such as between two limbs


def source_weights(settings: JoinSettings, population: Population, traits: Array, worker: int) -> Array:
    """Busy concepts are built on more often."""
    concepts = population.concepts
    usable = population.runs_on[worker] | population.proven & (population.levels <= _SHARED_LEVELS)
    usable &= (concepts["links"] < MOST_LINKS) & (population.levels < MAX_LEVEL - 1)
    weights = (usable | population.sensors) * np.sqrt(traits["usual"] + population.sensors)
    # What is built on an interpreted concept is dear too, but a new word is there to be tested.
    weights /= np.where(
        traits["interpreted"] & (concepts["codelet"]["family"] != Family.WORD), _INTERPRETED, 1
    )
    # Deep concepts outnumber the rest, and would take every trial.
    return weights * settings.level_weight ** np.minimum(population.levels, 100)


def propose(
    settings: JoinSettings,
    population: Population,
    weights: Array,
    others: Array,
    sense: int,
    count: int,
    random: np.random.Generator,
) -> Array:
    """Without their homes. `others` are the other senses that an episode has heard."""
    proposals = np.zeros(count, PROPOSAL)
    if not len(proposals):
        return proposals
    sources = _draw(weights, count * MAX_INPUTS, random).reshape(count, MAX_INPUTS)
    crosses = (random.random((count, MAX_INPUTS)) < settings.cross_share) & bool(len(others))
    crosses[:, 0] = False
    if crosses.any():
        sources[crosses] = random.choice(others, crosses.sum())
    proposals["sources"], proposals["ids"] = sources, population.concepts["id"][sources]
    _aim(
        settings,
        proposals,
        population.levels[sources[:, :2]].max(axis=1) + 1,
        population.schema.senses[sense],
        random,
    )
    proposals["aims"][crosses] = 0
    return proposals


def _draw(weights: Array, count: int, random: np.random.Generator) -> Array:
    """Slots, as `random.choice` would give them in several times as long."""
    slots = np.flatnonzero(weights)
    return random.permutation(
        np.repeat(slots, random.multinomial(count, weights[slots] / weights[slots].sum()))
    )


def _aim(
    settings: JoinSettings, proposals: Array, levels: Array, sense: SenseSpec, random: np.random.Generator
) -> None:
    """A picture spreads over rows and columns. Any other sense spreads over columns and time."""
    aims, shape = proposals["aims"][:, 1:], (len(proposals), MAX_INPUTS - 1)
    reach = settings.reach + settings.reach_per_level * np.maximum(levels - 2, 0)
    reach = np.minimum(reach, settings.most_reach) // (1 if sense.is_picture else _FEWER_CHANNELS)
    reach = np.broadcast_to(reach[:, None], shape)
    proposals["tolerance"] = random.integers(settings.tolerance + 1, size=len(proposals))
    aims["columns"] = random.integers(-reach, reach + 1)
    if sense.is_picture:
        aims["rows"] = random.integers(-reach, reach + 1)
        aims["lag"] = random.random(shape) < settings.lag_share * (sense.kind != SenseKind.STILL)
        proposals["shape_only"] = random.random(len(proposals)) < settings.shape_share
        return
    proposals["lag_tolerance"] = random.integers(settings.tolerance + 1, size=len(proposals))
    aims["lag"] = np.minimum(random.integers(reach + 1), MAX_LAG - proposals["lag_tolerance"][:, None])
    if sense.kind != SenseKind.SOUND:
        aims["rows"] = (random.random(shape) < _OTHER_ROW_SHARE) * random.integers(
            -_MOST_ROWS, _MOST_ROWS + 1, shape
        )
