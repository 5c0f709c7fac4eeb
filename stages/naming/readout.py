"""One sense's read-out: a ridge regression from its concepts' counts to each name."""

from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import UNNAMED
from aginao.shm.stage import State
from aginao.stages.ridge import Work, gram_of, inverted

MOST_ROWS = 4608
CHANGE = UNNAMED - 1  # the name of a row that is how a thing differed from itself, which must score 0
_RIDGE, _RIDGE_WITH_CHANGES = 0.05, 0.015
_LEAST_SPREAD = np.float32(0.5)
_THRESHOLD = 0.4  # a lower score is nothing that it knows
# Unless that would turn away more than a few of the examples that it gets right,
_STRAYS, _MOST_DOUBTED = 2, 0.2
_MISLOCATED = 0.1  # and this share more where it had to find the thing in them
_FLATTERED = 0.75  # else of those scores, since the concepts were chosen on the same examples
_LEAST_TRUST = 0.01
_LARGEST = 1e4  # of a root, which keeps the sums of a file that was tampered with finite


class Rows(NamedTuple):
    """All that a read-out is fitted to. It is saved with the mind, and holds no picture or sound."""

    ids: Array  # of the sense, and then of its concepts
    roots: Array  # by row and concept: the square root of its matches
    names: Array  # by row: a name's number, UNNAMED for what is none of them, or CHANGE
    weights: Array
    length_s: Array  # of a usual example

    @classmethod
    def of(cls, ids: Array, roots: Array, names: Array) -> "Rows":
        roots = np.array(roots, np.float16).reshape(len(names), len(ids))
        return cls(ids, roots, np.array(names, np.int64), np.ones(len(names)), np.array([0]))

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        """Of the same concepts."""
        roots, names, weights = (
            np.concatenate(own) for own in zip(*(own[1:4] for own in parts), strict=True)
        )
        return cls(parts[0].ids, roots, names, weights, np.max([own.length_s for own in parts], axis=0))

    @classmethod
    def saved(cls, state: State) -> "Rows | None":
        ids, roots, names, weights, length_s = own = [state.get(name, np.zeros(0)) for name in cls._fields]
        shapes = (ids.size,), (names.size, ids.size), (names.size,), (names.size,), (1,)
        if tuple(array.shape for array in own) != shapes or not ids.size or names.size > 2 * MOST_ROWS:
            return None
        whole = (
            array.clip(CHANGE, 1 << 62).astype(np.int64) for array in (ids.astype(float), names.astype(float))
        )
        roots = roots.clip(-_LARGEST, _LARGEST).astype(np.float16)
        return cls(next(whole), roots, next(whole), weights.clip(1e-3, 1), length_s.clip(0, 2).astype(float))

    @property
    def named(self) -> Array:
        return self.names > UNNAMED

    def where(self, chosen: Array) -> "Rows":
        return self._replace(roots=self.roots[chosen], names=self.names[chosen], weights=self.weights[chosen])

    def of_concepts(self, ids: Array) -> "Rows":
        kept = np.isin(self.ids, ids)
        return (
            self if kept.all() else self._replace(ids=self.ids[kept], roots=self.roots.compress(kept, axis=1))
        )


class Readout(NamedTuple):
    ids: Array
    names: Array
    centres: Array  # by concept
    scales: Array
    weights: Array  # by concept and name
    biases: Array  # by name
    trust: Array  # by name: how well it tells examples that are left out in turn
    shares: Array  # by concept and name: what it adds to the score, by matching more than for the others
    threshold: float
    usual_events: float
    length_s: float

    def scores(self, roots: Array) -> Array:
        """By row and name: about 1 for what is like its examples, and 0 for all else."""
        return _standard(roots, self.centres, self.scales) @ self.weights + self.biases


def fit(rows: Rows, located: bool) -> Work[Readout]:
    rows, changes = rows.where(rows.names != CHANGE), rows.roots[rows.names == CHANGE].astype(np.float32)
    named, values = rows.named, rows.roots.astype(np.float32)
    names, usual_events = np.unique(rows.names[named]), float(np.median(values[named, 0]) ** 2)
    centres, spreads = values.mean(axis=0), values.std(axis=0)
    scales = 1 / (spreads + _LEAST_SPREAD)
    changes *= scales / np.sqrt(np.square(spreads * scales).sum() + len(scales))
    yield
    values, wanted = _standard(values, centres, scales), (rows.names[:, None] == names).astype(np.float32)
    ridge = _RIDGE_WITH_CHANGES if len(changes) else _RIDGE
    weights, biases, errors = yield from regress(values, wanted, rows.weights, ridge, changes)
    spreads = rows.weights @ np.square(wanted - np.average(wanted, 0, rows.weights))
    explained = 1 - rows.weights @ np.square(errors) / (spreads + 1e-6)
    scores = (wanted - errors)[named]
    right = scores.max(axis=1)[names[scores.argmax(axis=1)] == rows.names[named]]
    doubted = min(_STRAYS / (len(right) + 1) + _MISLOCATED * located, _MOST_DOUBTED)
    lowest = np.quantile(right, doubted) * (1 if located else _FLATTERED) if len(right) else _THRESHOLD
    threshold = float(np.clip(lowest, 0, _THRESHOLD))
    means = values.T @ (wanted / wanted.sum(axis=0))
    rivals = (means.sum(axis=1, keepdims=True) - means) / max(len(names) - 1, 1)
    shares = weights.clip(0) * (means - rivals.clip(0)).clip(0)
    trust = np.square(explained.clip(0, 1)) + _LEAST_TRUST
    length_s = float(rows.length_s[0])
    return Readout(
        rows.ids, names, centres, scales, weights, biases, trust, shares, threshold, usual_events, length_s
    )


def regress(
    values: Array, wanted: Array, row_weights: Array, ridge: float, changes: Array | None = None
) -> Work[tuple[Array, Array, Array]]:
    """The weights, the biases, and the errors with each row left out. `changes` should score 0."""
    count, values = len(values), values if changes is None else np.concatenate([values, changes])
    sizes = np.sqrt(row_weights, dtype=np.float32)[:, None]
    gram = yield from gram_of(values, np.ones(values.shape[1], np.float32), 0)
    gram[:count, :count] += 1  # the bias
    gram[:count] *= sizes
    gram[:, :count] *= sizes.T
    gram[np.diag_indices_from(gram)] += ridge
    inverse = yield from inverted(gram)
    duals = inverse[:, :count] @ (wanted * sizes)
    errors = duals[:count] / sizes / inverse.diagonal()[:count, None]
    duals[:count] *= sizes
    return values.T @ duals, duals[:count].sum(axis=0), errors


def _standard(roots: Array, centres: Array, scales: Array) -> Array:
    """Of a length below 1, so that what is far from every example scores no higher for that."""
    values = roots - centres
    values *= scales
    values /= np.sqrt(np.einsum("ij,ij->i", values, values) + len(centres))[:, None]
    return values
