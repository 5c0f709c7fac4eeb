"""What two minds share: in their bodies, in how their concepts are built, and in what those match."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.features.counting import Features
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import Kind
from aginao.stages.codelet.codelet import Codelet

ALIKE = 0.9  # a correlation
LEAST_WINDOWS = 30  # with fewer, some of thousands of concepts are alike by chance
_MOST_WINDOWS, _AT_ONCE, _EXAMPLES = 2000, 1024, 5
_LEAST_SPREAD = 1e-3  # of what varies beside the senses' busyness
_LEAST_ACTIVE = 10  # windows; two concepts that match in one and the same would correlate fully


def in_common(first: MindView, second: MindView) -> dict[str, Any]:
    builds: dict[Hashable, int] = {}
    ones, others = (_builds(saved.mind, builds) for saved in (first, second))
    known = set(others.values())
    levels = first.mind.concepts["level"][[index for index, build in ones.items() if build in known]]
    lists: list[dict[str, list[Any]]] = [
        {
            "senses": saved.mind.schema.sense_names,
            "actuators": saved.mind.schema.actuator_names,
            "names": [*saved.vocabulary.names.values()],
            "value": [*saved.origins.value],
            "grammar": [*saved.origins.grammar],
        }
        for saved in (first, second)
    ]
    settings = [saved.config.by_key() for saved in (first, second)]
    return {title: _split(own, lists[1][title]) for title, own in lists[0].items()} | {
        "settings": {key: [own[key] for own in settings] for key in first.config.changed_keys(second.config)},
        "concepts": [len(ones), len(others)],
        "identical": len(levels),
        "identical_by_level": np.bincount(levels).tolist(),
    }


def alike(first: Features, second: Features) -> dict[str, Any]:
    """Over the same windows. Counts are taken beyond what follows from the senses being busy."""
    chosen = slice(0, min(len(first.counts), len(second.counts)), -(-len(first.counts) // _MOST_WINDOWS))
    busy = np.hstack([np.sqrt(own.counts[chosen, own.levels == 0]) for own in (first, second)])
    (ids, ones), (other_ids, others) = (_columns(own, chosen, busy) for own in (first, second))
    best, partners, others_best = _nearest(ones, others)
    grams = [own @ own.T for own in (ones, others)]
    norm = float(np.linalg.norm(grams[0]) * np.linalg.norm(grams[1]))
    return {
        "windows": len(busy),
        "matching": [len(ids), len(other_ids)],
        "alike": [int((own >= ALIKE).sum()) for own in (best, others_best)],
        "cka": float(np.vdot(*grams)) / norm if norm else None,
        "closest": [
            {"ids": [int(ids[at]), int(other_ids[partners[at]])], "correlation": float(best[at])}
            for at in np.argsort(-best, stable=True)[: _EXAMPLES * bool(len(other_ids))]
        ],
    }


def _split(ones: list[Any], others: list[Any]) -> dict[str, list[Any]]:
    return {
        "both": [own for own in ones if own in others],
        "first": [own for own in ones if own not in others],
        "second": [own for own in others if own not in ones],
    }


def _builds(mind: Snapshot, known: dict[Hashable, int]) -> dict[int, int]:
    """By the index of each proven codelet: a number for its code and aims, and those of all its ancestry."""
    numbers: dict[int, int] = {}
    for index in np.argsort(mind.concepts["level"], stable=True).tolist():
        concept = mind.concepts[index]
        build: Hashable = (
            mind.schema.senses[concept["device"]].name
            if concept["kind"] == Kind.SENSOR
            else (
                Codelet.from_record(concept["codelet"]),
                int(concept["codelet"]["counted"]),
                *concept[["tolerance", "lag_tolerance"]].tolist(),
                *concept["aims"][: concept["codelet"]["inputs"]].tolist(),
                *(numbers[source] for source in mind.sources_of(index)),
            )
        )
        numbers[index] = known.setdefault(build, len(known))
    proven = np.flatnonzero((mind.concepts["kind"] == Kind.CODELET) & ~mind.on_trial())
    return {index: numbers[index] for index in proven.tolist()}


def _columns(features: Features, windows: slice, busy: Array) -> tuple[Array, Array]:
    """The ids of the concepts whose counts vary, and a column of length 1 for each."""
    roots = np.sqrt(features.counts[windows, features.levels > 0], dtype=np.float32)
    active = np.count_nonzero(roots, axis=0) >= _LEAST_ACTIVE
    design = np.column_stack((np.ones(len(busy)), busy))
    roots -= design @ (np.linalg.pinv(design) @ roots)
    varies = active & (roots.std(axis=0) > _LEAST_SPREAD)
    roots = roots[:, varies]
    return features.ids[features.levels > 0][varies], roots / np.linalg.norm(roots, axis=0)


def _nearest(ones: Array, others: Array) -> tuple[Array, Array, Array]:
    """Each of the first's greatest correlation with another, and which that is; and each of the others'."""
    best, partners = np.zeros(ones.shape[1]), np.zeros(ones.shape[1], np.int64)
    others_best = np.full(others.shape[1], -1.0)
    for first in range(0, len(best) if others.size else 0, _AT_ONCE):
        part = slice(first, first + _AT_ONCE)
        likeness = ones[:, part].T @ others
        best[part], partners[part] = likeness.max(1), likeness.argmax(1)
        others_best = np.maximum(others_best, likeness.max(0))
    return best, partners, others_best
