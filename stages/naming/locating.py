"""Finds the thing that is named in each example of a large picture, since a label does not say where it is.

Counts add up. So a regression on whole pictures, which must give a name the same score in all its examples,
learns what they have in common, and the window that adds most is the thing. A read-out of those windows
against the others then chooses again.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import UNNAMED
from aginao.stages.naming.readout import Rows, fit, regress
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import Work

_RIDGE = 0.001
_OTHERS = 4  # windows of each example, that stand for its ground
_STAND_IN_WEIGHT = 0.01
_CENTRE_BIAS = 1e-4  # decides where nothing else does


def locate(
    views: dict[int, Array], names: Array, others: dict[int, Rows], windows: Windows
) -> Work[dict[int, Rows]]:
    """By sense: `views` has the roots by example, window and concept; `others` the rest of its rows."""
    kinds, kind_of = np.unique(names, return_inverse=True)
    every, random = np.arange(len(names)), np.random.default_rng(0)
    scores = np.zeros((len(names), len(windows.cover), len(kinds)))
    scores -= _CENTRE_BIAS * windows.off_centre[:, None]
    seen = {sense: np.flatnonzero(own[..., 0].any(axis=1)) for sense, own in views.items()}
    for sense, own in views.items():
        weights = yield from _in_common(
            own, seen[sense], np.eye(len(kinds), dtype=np.float32)[kind_of], others[sense]
        )
        for example in seen[sense]:
            scores[example] += own[example].astype(np.float32) @ weights
        yield
    things = scores[every, :, kind_of].argmax(axis=1)
    grounds = np.argsort(random.random(scores.shape[:2]) - windows.apart[things], axis=1)[:, :_OTHERS]

    def rows_of(sense: int) -> Rows:
        own, examples = views[sense], seen[sense]
        ground = own[examples[:, None], grounds[examples]][
            windows.apart[things[examples, None], grounds[examples]]
        ]
        roots = np.concatenate([own[examples, things[examples]], ground])
        return Rows.of(others[sense].ids, roots, np.append(names[examples], np.full(len(ground), UNNAMED)))

    scores[:] = -_CENTRE_BIAS * windows.off_centre[:, None]
    for sense, own in views.items():
        readout = yield from fit(Rows.joined([rows_of(sense), others[sense]]), located=True)
        columns = np.searchsorted(readout.names, kinds).clip(max=len(readout.names) - 1)
        for example in seen[sense]:
            found = readout.scores(own[example].astype(np.float32))
            scores[example] += found[:, columns] * (readout.names[columns] == kinds)
            if example % 8 == 0:
                yield
    things = scores[every, :, kind_of].argmax(axis=1)
    grounds = np.column_stack(
        (grounds, np.where(windows.apart[things], scores.max(axis=2), -np.inf).argmax(axis=1))
    )
    return {sense: rows_of(sense) for sense in views}


def _in_common(view: Array, seen: Array, wanted: Array, others: Rows) -> Work[Array]:
    """Weights by concept and name. Where there is only one name, the other rows stand in for a second."""
    wholes = np.array([view[example].astype(np.float32).mean(axis=0) for example in seen])
    sample = view[seen[:: -(-len(seen) // 64)], ::3].reshape(-1, view.shape[2]).astype(np.float32)
    scales = 1 / (sample.std(axis=0) + np.float32(0.1)) / np.float32(view.shape[2] ** 0.5)
    yield
    rest = others.roots[: len(others.roots) * (wanted.shape[1] == 1)]
    values = (np.concatenate([wholes, rest]) - wholes.mean(axis=0)) * scales
    sizes = np.append(np.ones(len(wholes)), np.full(len(rest), _STAND_IN_WEIGHT))
    weights, _, _ = yield from regress(values, np.pad(wanted[seen], ((0, len(rest)), (0, 0))), sizes, _RIDGE)
    return weights * scales[:, None]
