"""Chooses the concepts that show best what each level has learned."""

import itertools
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.portraits import Portrait, portraits_of
from aginao.shm.table import Kind

COLUMNS, MOST_LEVELS = 12, 12
CANDIDATES = 192  # of a level
_MOST_SANDBOXES = 16  # for a level
_BLUR = 2  # places; what is coarser is no detail


class Shelf(NamedTuple):
    level: int
    concepts: int  # that it has
    portraits: list[Portrait]


def senses_of(saved: MindView, only: str | None = None) -> list[int]:
    """Those that have concepts to show."""
    masks = saved.mind.senses()[_eligible(saved)]
    senses = {
        name.lower(): at for at, name in enumerate(saved.mind.schema.sense_names) if (masks == 1 << at).any()
    }
    if not senses:
        raise InputError("this mind has no concepts to show yet")
    if only is not None and str(only).lower() not in senses:
        raise InputError(f"this mind has concepts of {', '.join(senses)}, and none of {only!r}")
    return list(senses.values()) if only is None else [senses[only.lower()]]


def gallery(saved: MindView, sense: int, excerpt: Excerpt, candidates: int = CANDIDATES) -> list[Shelf]:
    """Of the concepts that rest on this sense alone."""
    concepts, order = saved.mind.concepts, np.argsort(-saved.mind.worths(), stable=True)
    order = order[(_eligible(saved) & (saved.mind.senses() == 1 << sense))[order]]
    levels = np.unique(concepts["level"][order])[:MOST_LEVELS].tolist()
    ids = [concepts["id"][order[concepts["level"][order] == level]].tolist() for level in levels]
    most = min(candidates, _MOST_SANDBOXES * saved.config.engine.traits.sandbox_concepts)
    portraits = iter(portraits_of(saved, [concept_id for own in ids for concept_id in own[:most]], excerpt))
    shelves = [
        Shelf(level, len(own), _clearest(list(itertools.islice(portraits, len(own[:most])))))
        for level, own in zip(levels, ids, strict=True)
    ]
    return [shelf for shelf in shelves if shelf.portraits]


def seconds_of(shelves: list[Shelf]) -> float:
    """The most input that any portrait is of."""
    return max((own.seconds for shelf in shelves for own in shelf.portraits), default=0)


def _eligible(saved: MindView) -> Array:
    """The proven concepts, or until there are any, those on trial."""
    coded = (saved.mind.concepts["kind"] == Kind.CODELET) & ~saved.mind.concepts["pending"]
    proven = coded & ~saved.mind.on_trial()
    return proven if proven.any() else coded


def _clearest(portraits: list[Portrait]) -> list[Portrait]:
    """Each next one has the most detail that is unlike those before it.

    Detail counts as far as the earlier and the later matches agree on it, so one sharp sighting has none.
    """
    portraits = [own for own in portraits if own.mean is not None]
    portraits = [own for own in portraits if own.halves.shape == portraits[0].halves.shape]
    if not portraits:
        return []
    details = np.array([_detail(own.halves) for own in portraits])
    clarity, shapes = (details[:, 0] * details[:, 1]).sum(axis=1).clip(1e-9), details.sum(axis=1)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True).clip(1e-9)
    likeness, chosen = np.zeros(len(portraits)), list[int]()
    while len(chosen) < min(COLUMNS, len(portraits)):
        scores = clarity * (1 - likeness).clip(1e-6)
        scores[chosen] = -1
        chosen.append(int(scores.argmax()))
        likeness = np.maximum(likeness, shapes @ shapes[chosen[-1]])
    return [portraits[at] for at in chosen]


def _detail(halves: Array) -> Array:
    from scipy.ndimage import gaussian_filter  # slow to load

    known = np.isfinite(halves)
    values, sigmas = np.where(known, halves, 0), (0, _BLUR, _BLUR, 0)[: halves.ndim]
    coarse = gaussian_filter(values, sigmas) / gaussian_filter(known.astype(np.float32), sigmas).clip(1e-6)
    return np.where(known, values - coarse, 0).reshape(2, -1)
