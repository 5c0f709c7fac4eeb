"""A first guess at where the thing is in each example of a large picture, before any read-out knows it.

The room is in every example too, so what they share is not enough. The thing is what moves about, what the
memories have little of, and what the other names' examples lack.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.naming.readout import regress
from aginao.stages.ridge import Work

_SAMPLE = 32  # examples of a name, that its statistics are taken from
_MISSED = 0.25  # the share of them in which a concept of the thing may not match
_LEAST_ROOT, _LEAST_MATCHES = np.float32(0.1), np.float32(0.02)
_RIDGE = 0.001
_NOVELTY_WEIGHT = 0.5
_USUAL_RATIO = np.float32(2.7)  # by which one view of a room differs from the others
_JITTER = 0.02  # of the score for moving, where only the camera's noise changes


def salience(views: dict[int, Array], kind_of: Array, unnamed: dict[int, Array]) -> Work[Array]:
    """By example and window. By sense, `views` has their roots and `unnamed` those of memories."""
    moving, novel, distinct = np.zeros((3, *next(iter(views.values())).shape[:2]))
    kinds = np.eye(kind_of.max() + 1, dtype=np.float32)
    for sense, view in views.items():
        seen = np.flatnonzero(view[..., 0].any(axis=1))
        for kind in np.unique(kind_of[seen]):
            own = seen[kind_of[seen] == kind]
            sample = _sample(view, own)
            scales = 1 / (sample.std(axis=(0, 1)) + _LEAST_ROOT)
            novelty = _novelty(sample, unnamed[sense]) * scales
            yield
            room, weights = _room_and_movers(sample * scales)
            for example in own:
                roots = view[example].astype(np.float32)
                values = roots * scales
                # Or the busiest part of the room would win whenever the head turns.
                lengths = np.sqrt(np.square(values).sum(axis=1) + len(scales))
                moving[example] += (values - room).clip(0) @ weights / lengths
                novel[example] += roots @ novelty
            yield
        if len(kinds) > 1:
            weights = yield from _distinctive(view, seen, kinds[kind_of[seen]])
            for example in seen:
                distinct[example] += view[example].astype(np.float32) @ weights[:, kind_of[example]]
            yield
    return _standard(moving, _JITTER) + _NOVELTY_WEIGHT * _standard(novel) + _standard(distinct)


def _sample(view: Array, examples: Array, step: int = 1) -> Array:
    return view[examples[:: -(-len(examples) // _SAMPLE)], ::step].astype(np.float32)


def _room_and_movers(values: Array) -> tuple[Array, Array]:
    """What each window usually holds, and weights for the concepts that mostly exceed that somewhere."""
    room = np.sort(values, axis=0)[len(values) // 2]
    excess = np.quantile((values - room).max(axis=1).clip(0), _MISSED, axis=0)
    weights = np.square(excess / (values.mean(axis=(0, 1)) + _LEAST_ROOT))
    return room, weights / (np.linalg.norm(weights) + 1e-9)


def _novelty(sample: Array, unnamed: Array) -> Array:
    """By concept: the logarithm of how much more it matches than in memories with as many events."""
    if not unnamed[:, 0].any():
        return np.zeros(sample.shape[2], np.float32)
    now = np.square(np.sqrt(np.square(sample).mean(axis=1)).mean(axis=0))
    before = np.square(unnamed, dtype=np.float32).mean(axis=0)
    ratios = (now + _LEAST_MATCHES) / (before * now[0] / before[0] + _LEAST_MATCHES)
    return np.log(ratios / _USUAL_RATIO).clip(0)


def _distinctive(view: Array, seen: Array, wanted: Array) -> Work[Array]:
    """Weights by concept and name. Counts add up, so a regression on whole pictures holds for windows."""
    wholes = np.array([view[example].astype(np.float32).mean(axis=0) for example in seen])
    scales = 1 / (_sample(view, seen, 3).std(axis=(0, 1)) + _LEAST_ROOT) / np.float32(view.shape[2] ** 0.5)
    yield
    values = (wholes - wholes.mean(axis=0)) * scales
    weights, _, _ = yield from regress(values, wanted, np.ones(len(wholes)), _RIDGE)
    return weights * scales[:, None]


def _standard(scores: Array, noise: float = 1e-9) -> Array:
    scores = scores - scores.mean(axis=1, keepdims=True)
    return scores / (scores.std() + noise)
