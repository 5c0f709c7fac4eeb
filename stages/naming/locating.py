"""Finds the thing that is named in each example of a large picture, since a label does not say where it is.

A read-out is fitted to the examples in which one window is clearly the most salient, and then chooses in all.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import UNNAMED
from aginao.stages.naming.readout import Rows, fit
from aginao.stages.naming.saliency import salience
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import Work

_CLEAREST = 0.7  # of a name's examples
_GROUNDS, _GROUNDS_EACH = 400, (4, 16)  # windows that stand for what is not the thing: in all, and by example
_CENTRE_BIAS = 1e-4  # decides where nothing else does


def locate(
    views: dict[int, Array], moved: Array, names: Array, others: dict[int, Rows], windows: Windows
) -> Work[dict[int, Rows]]:
    """By sense: `views` has the roots by example, window and concept; `others` the rest of its rows."""
    kinds, kind_of = np.unique(names, return_inverse=True)
    every, bias = np.arange(len(names)), _CENTRE_BIAS * windows.off_centre
    seen = {sense: own[..., 0].any(axis=1) for sense, own in views.items()}
    shuffled = np.random.default_rng(0).random((len(names), len(bias)))

    def rows_of(sense: int, kept: Array, things: Array, *rivals: Array) -> Rows:
        own, apart = views[sense], windows.apart[things]
        grounds = np.argsort(shuffled - apart, axis=1)[:, : np.clip(_GROUNDS // len(names), *_GROUNDS_EACH)]
        places = np.flatnonzero(kept)[:, None], np.column_stack((grounds, *rivals))[kept]
        ground = own[places][apart[places]]
        roots = np.concatenate([own[every[kept], things[kept]], ground])
        return Rows.of(others[sense].ids, roots, np.append(names[kept], np.full(len(ground), UNNAMED)))

    unnamed = {sense: own.roots[own.names == UNNAMED] for sense, own in others.items()}
    guesses = (yield from salience(views, moved, kind_of, unnamed)) - bias
    scores = np.zeros((len(names), len(bias), len(kinds))) - bias[:, None]
    for sense, own in views.items():
        rows = rows_of(sense, _clearest(guesses, kind_of, seen[sense], windows), guesses.argmax(axis=1))
        readout = yield from fit(Rows.joined([rows, others[sense]]), located=True)
        columns = np.searchsorted(readout.names, kinds).clip(max=len(readout.names) - 1)
        for example in np.flatnonzero(seen[sense]):
            found = readout.scores(own[example].astype(np.float32))
            scores[example] += found[:, columns] * (readout.names[columns] == kinds)
            if example % 8 == 0:
                yield
    things = scores[every, :, kind_of].argmax(axis=1)
    rivals = np.where(windows.apart[things], scores.max(axis=2), -np.inf).argmax(axis=1)
    return {sense: rows_of(sense, seen[sense], things, rivals) for sense in views}


def _clearest(scores: Array, kind_of: Array, seen: Array, windows: Windows) -> Array:
    """Whether an example is among those of its name whose best window leads by most."""
    best, usual = scores.max(axis=1), scores.mean(axis=1, keepdims=True)
    rival = np.where(windows.apart[scores.argmax(axis=1)], scores, usual).max(axis=1)
    leads, kept = best - rival, np.zeros(len(scores), bool)
    for kind in np.unique(kind_of[seen]):
        own = seen & (kind_of == kind)
        kept[own] = leads[own] >= np.quantile(leads[own], 1 - _CLEAREST)
    return kept
