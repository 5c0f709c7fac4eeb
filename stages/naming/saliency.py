"""A first guess at where the thing is in each example of a large picture, before any read-out knows it.

The room is in every example too, so what they share is not enough. The thing is what moves against it, what
the memories have little of, and what the other names' examples lack.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.naming.readout import regress
from aginao.stages.ridge import Work

_SAMPLE = 32  # examples of a name, that its statistics are taken from
_LEAST_ROOT, _LEAST_MATCHES = np.float32(0.1), np.float32(0.02)
_RIDGE = 0.001
_WEIGHTS = 2, 1, 0.5, 0.02  # of moving, distinctive, novel, and before a bare wall of having edges at all
_USUAL_RATIO = np.float32(2.7)  # by which one view of a room differs from the others
_JITTER = 10  # events that seem to move where nothing does


def salience(views: dict[int, Array], moved: Array, kind_of: Array, unnamed: dict[int, Array]) -> Work[Array]:
    """By example and window, as `moved` is. By sense, `views` has their roots and `unnamed` the memories'."""
    novel, distinct, busy = np.zeros((3, *moved.shape))
    kinds = np.eye(kind_of.max() + 1, dtype=np.float32)
    for sense, view in views.items():
        seen = np.flatnonzero(view[..., 0].any(axis=1))
        busy += view[..., 0]
        for kind in np.unique(kind_of[seen]):
            own = seen[kind_of[seen] == kind]
            weights = _novelty(_sample(view, own), unnamed[sense])
            for example in own:
                novel[example] += view[example].astype(np.float32) @ weights
            yield
        if len(kinds) > 1:
            weights = yield from _distinctive(view, seen, kinds[kind_of[seen]])
            for example in seen:
                distinct[example] += view[example].astype(np.float32) @ weights[:, kind_of[example]]
            yield
    cues = _standard(moved, _JITTER), _standard(distinct), _standard(novel), _standard(busy)
    return np.tensordot(_WEIGHTS, cues, 1)


def _sample(view: Array, examples: Array, step: int = 1) -> Array:
    return view[examples[:: -(-len(examples) // _SAMPLE)], ::step].astype(np.float32)


def _novelty(sample: Array, unnamed: Array) -> Array:
    """Weights by concept, for how much more it matches than in memories with as many events."""
    if not unnamed[:, 0].any():
        return np.zeros(sample.shape[2], np.float32)
    now = np.square(np.sqrt(np.square(sample).mean(axis=1)).mean(axis=0))
    before = np.square(unnamed, dtype=np.float32).mean(axis=0)
    ratios = (now + _LEAST_MATCHES) / (before * now[0] / before[0] + _LEAST_MATCHES)
    return np.log(ratios / _USUAL_RATIO).clip(0) / (sample.std(axis=(0, 1)) + _LEAST_ROOT)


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
