"""What one round shows of some concepts. A concept's value is its merit times its novelty."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.graph.structure import RAREST
from aginao.stages.selection.settings import SelectionSettings

_MOST_RATE = 0.95  # above it, a concept only repeats its input
_LONE_WEIGHT = 0.5  # of the paper's reward, which stands in for structure where there is no partner
_CHUNK, _RIVALS = 256, 512  # compared at once, so that their product stays in the cache

Pause = Callable[[], None]  # is called between the parts of a long comparison


class Scores(NamedTuple):
    real: Array  # the share of its runtimes that match
    chance: Array  # the same with a partner from another moment
    structure: Array
    cover: Array
    viable: Array
    merit: Array
    signatures: Array  # unit rows: how its matches go from window to window


def score(settings: SelectionSettings, counts: Array, joins: Array, activity: Array, events: Array) -> Scores:
    """`activity` has each concept's matches by window, and `events` its sense's."""
    real = counts["matches"] / np.maximum(counts["runs"], 1)
    chance = np.where(joins, (counts["chance_matches"] + real) / (counts["chance_runs"] + 1), real)
    structure = _divergences(real, chance)
    cover = np.count_nonzero(activity, axis=1) / len(events)
    viable = (cover >= settings.least_cover) & (real < _MOST_RATE) & (counts["failures"] == 0)
    # Roots give rare and common concepts the same noise. What follows from the sense being busy is no news.
    rows = np.sqrt(activity)
    basis = np.linalg.qr(np.column_stack((np.ones_like(events), np.sqrt(events))))[0]
    for first in range(0, len(rows), _CHUNK):
        part = rows[first : first + _CHUNK]
        part -= part @ basis @ basis.T
    norms, windows = np.sqrt(np.einsum("ij,ij->i", rows, rows)), len(events)
    rows /= norms[:, None] + 1e-6
    persistence = np.einsum("ij,ij->i", rows[:, 1:], rows[:, :-1])
    # Where things last, a concept of their brief beginnings tells of them too. In noise nothing lasts.
    persistence += persistence[viable].mean() if viable.any() else 0
    persistence = np.maximum(persistence - settings.caution / windows**0.5, 0)
    bits = np.where(joins, structure, _LONE_WEIGHT * -real * np.log2(np.maximum(real, 1e-9)))
    # Persistence weighs most, as that gave the best recognition of both pictures and sound.
    merit = viable * bits**settings.structure_power * persistence * np.sqrt(cover * norms / windows**0.5)
    return Scores(real, chance, structure, cover, viable, merit, rows)


def novelties(signatures: Array, rivals: Array, pause: Pause = lambda: None) -> Array:
    """One less the strongest correlation with a rival, of either sign."""
    likeness = np.zeros(len(signatures), signatures.dtype)
    for first in range(0, len(rivals), _RIVALS):
        pause()
        part = rivals[first : first + _RIVALS] @ signatures.T
        np.maximum(likeness, np.abs(part, out=part).max(axis=0), out=likeness)
    return 1 - likeness.clip(0, 1)


def novelties_in_turn(signatures: Array, chosen: Array, pause: Pause = lambda: None) -> Array:
    """Of some rising indices, against the rows before each. So of two twins, the older keeps its value."""
    found = np.ones(len(chosen), signatures.dtype)
    for first in range(0, len(chosen), _CHUNK):
        part = chosen[first : first + _CHUNK]
        own, between = signatures[part], np.arange(part[0], part[-1])
        near = np.abs(signatures[part[0] : part[-1]] @ own.T) * (between[:, None] < part)
        found[first : first + _CHUNK] = np.minimum(
            novelties(own, signatures[: part[0]], pause), 1 - near.max(axis=0, initial=0).clip(0, 1)
        )
    return found


def _divergences(real: Array, chance: Array) -> Array:
    """Binary Kullback-Leibler, in bits."""
    real, chance = real.clip(RAREST, 1 - RAREST), chance.clip(RAREST, 1 - RAREST)
    return np.maximum(real * np.log2(real / chance) + (1 - real) * np.log2((1 - real) / (1 - chance)), 0)
