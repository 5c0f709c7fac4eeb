"""The linear classifier that reads labels from counts."""

import numpy as np
from sklearn.linear_model import RidgeClassifierCV

from aginao.compiler.jit import Array

MOST_COLUMNS = 4000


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


def guesses(counts: Array, labels: Array, tested: Array) -> Array:
    """For the tested examples. Only the others choose the columns, their scales and the penalty."""
    known = counts[~tested]
    varied = np.flatnonzero(known.max(axis=0) > known.min(axis=0))
    if not len(varied):
        return np.full(tested.sum(), np.bincount(labels[~tested]).argmax())
    columns = varied[np.argsort(-np.count_nonzero(known, axis=0)[varied], stable=True)[:MOST_COLUMNS]]
    roots = np.sqrt(counts[:, columns], dtype=np.float64)
    roots = (roots - roots[~tested].mean(axis=0)) / (roots[~tested].std(axis=0) + 0.1)
    model = RidgeClassifierCV(alphas=10.0 ** np.arange(-1, 5)).fit(roots[~tested], labels[~tested])
    return model.predict(roots[tested])
