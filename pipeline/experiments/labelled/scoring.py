"""The accuracy of a mind, its control and the baselines on one labelled recording."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from sklearn.metrics import accuracy_score, confusion_matrix

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.config.footage import met_s
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.progress import progress
from aginao.pipeline.experiments.classifier import balanced_accuracy, guesses
from aginao.pipeline.experiments.labelled.baselines import event_histogram, patch_codes
from aginao.pipeline.experiments.labelled.labels import Segments
from aginao.pipeline.features.counting import Features, count_between
from aginao.pipeline.mind.checkpoint import Checkpoint

_SLACK_S = 1e-3  # label files round their times


def score_labelled(
    checkpoint: Checkpoint, plan: Plan, segments: Segments, make_control: Callable[[], Checkpoint]
) -> dict[str, Any]:
    edges_s, tested, grown_on = _test_for(checkpoint.origins, plan, segments)
    features = _counted(checkpoint, plan, segments, edges_s)
    control = make_control()
    with progress("counting for the control", "s", edges_s[-1]) as tell:
        unselected = count_between(control, plan, edges_s, tell)
    with progress("histogram", "s", edges_s[-1]) as tell:
        histogram = event_histogram(checkpoint, plan, edges_s, tell)
    with progress("k-means", "s", edges_s[-1]) as tell:
        codes = patch_codes(plan, segments, ~tested, tell)
    columns = {
        "mind": (rates := _rates(features.counts, edges_s, segments)),
        "two_levels": rates[:, features.levels <= 2],
        "control": _rates(unselected.counts, edges_s, segments),
        "histogram": _rates(histogram, edges_s, segments),
        "kmeans": codes,
    }
    truth = segments.labels[tested]
    guessed = {name: guesses(own, segments.labels, tested) for name, own in columns.items()}
    return {
        "concepts": len(features.ids),
        "control_concepts": len(unselected.ids),
        "runtimes_per_event": {"mind": _cost(features), "control": _cost(unselected)},
        "labels": segments.classes,
        "training_segments": int((~tested).sum()),
        "test_segments": len(truth),
        "test_segments_grown_on": grown_on,
        "accuracy": {name: float(accuracy_score(truth, own)) for name, own in guessed.items()}
        | {"chance": float(np.bincount(truth).max() / len(truth))},
        "balanced_accuracy": {name: balanced_accuracy(truth, own) for name, own in guessed.items()}
        | {"chance": 1 / len(segments.classes)},
        "confusion": confusion_matrix(truth, guessed["mind"]).tolist(),
    }


def score_ages(
    minds: Iterable[Checkpoint], latest: Origins, plan: Plan, segments: Segments
) -> dict[str, Any]:
    """Of one mind's checkpoints, which all have the test of the latest."""
    edges_s, tested, grown_on = _test_for(latest, plan, segments)
    truth, ages = segments.labels[tested], []
    for checkpoint in minds:
        features = _counted(checkpoint, plan, segments, edges_s)
        guessed = guesses(_rates(features.counts, edges_s, segments), segments.labels, tested)
        scores = {"mind": balanced_accuracy(truth, guessed), "chance": 1 / len(segments.classes)}
        ages.append({"seconds": checkpoint.origins.seconds, "concepts": len(features.ids), "scores": scores})
    return {"ages": ages, "test_segments": len(truth), "test_segments_grown_on": grown_on}


def _test_for(origins: Origins, plan: Plan, segments: Segments) -> tuple[Array, Array, int | None]:
    """The segments' edges, which are tested, and how many of those the mind grew on, if that is known."""
    known_s = met_s(origins, plan)
    met = segments.start_s < (known_s or 0) - _SLACK_S
    tested = held_out(segments.labels, met)
    grown_on = None if known_s is None else int((tested & met).sum())
    return np.unique([segments.start_s, segments.end_s]), tested, grown_on


def _counted(checkpoint: Checkpoint, plan: Plan, segments: Segments, edges_s: Array) -> Features:
    with progress("counting", "s", edges_s[-1]) as tell:
        features = count_between(checkpoint, plan, edges_s, tell)
    if late := np.count_nonzero(segments.start_s >= features.end_s):
        raise InputError(
            f"{late:,} of the segments start after the source has ended, at {features.end_s:.2f} s"
        )
    return features


def held_out(labels: Array, met: Array | bool = False) -> Array:
    """Each label's last third. Neighbours in time are alike, so a random split would flatter.

    Without those that the mind has `met`, if that leaves half of the test and some of every label.
    """
    tested = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        tested[own[2 * len(own) // 3 :]] = True
    fresh = tested & np.logical_not(met)
    return fresh if 2 * fresh.sum() >= tested.sum() and np.isin(labels, labels[fresh]).all() else tested


def _cost(features: Features) -> float:
    return features.runtimes / max(int(features.counts[:, features.levels == 0].sum()), 1)


def _rates(counts: Array, edges_s: Array, segments: Segments) -> Array:
    """Each segment's counts as if it had the usual length, so that its length gives no label away."""
    firsts, ends = np.searchsorted(edges_s, [segments.start_s, segments.end_s])
    sums = np.array(
        [counts[first:end].sum(axis=0) for first, end in zip(firsts, ends, strict=True)], np.float32
    )
    lengths_s = segments.end_s - segments.start_s
    return sums * (np.median(lengths_s) / lengths_s).astype(np.float32)[:, None]
