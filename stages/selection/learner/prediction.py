"""The default rule: a concept is worth what it adds to a prediction.

A ridge regression foretells the slow components of an episode's later half from the proven concepts'
counts in its earlier half, and the other way round. Errors are taken with each episode left out in turn.
A concept's merit is the share of them that is explained by the part of its counts that the proven
concepts do not explain. The two ways must agree, since among thousands of trials some fit the noise in one.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import UNNAMED
from aginao.stages.ridge import Work, gram_of, inverted
from aginao.stages.selection.learner.valuing import Predictor, Replayed, Valuation, unit

_COMPONENTS, _EPISODES_EACH = 24, 8
_CONTEXT_COMPONENTS = 4
_RIDGE = 4.0  # for each concept, since they are far from independent
_SLOW_RIDGE = 0.5
_LEAST_KNOWN = 64  # until so many are proven, the trials also shape the components
_LEAST_SPREAD = np.float32(0.1)
_RANK = 192  # directions of the counts in which it is all solved. The ridge leaves little to the rest
_SKETCH = 96  # random dimensions, in which columns' lengths are estimated

_NAMES_SHARE = 0.9  # of a merit, where every episode has a name
_NAMES_RIDGE, _NAMES_SPREAD = 1.0, np.float32(1)  # with a fifth of that ridge, trials fit the noise


def by_prediction(replayed: Replayed) -> Work[Valuation]:
    random = replayed.random
    halves, episodes, known = (replayed.early, replayed.late), len(replayed.early), replayed.first_trial
    shaping = np.flatnonzero(replayed.foretold[: known if known >= _LEAST_KNOWN else None])
    count = min(_COMPONENTS, max(episodes // _EPISODES_EACH, 2), len(shaping))
    axes = np.zeros((max(known, shaping[-1] + 1), count), np.float32)
    early, late = (half.take(shaping, axis=1) for half in halves)
    axes[shaping] = yield from _slow_axes(early, late, count, random)
    centres = np.array([half[:, :known].mean(axis=0) for half in halves])
    first = halves[0][:, :known] - centres[0]
    basis = _main_axes(first, 1 / (_spreads(first) + _LEAST_SPREAD), random)
    sketch = random.standard_normal((episodes, _SKETCH), np.float32) / np.float32(_SKETCH**0.5)
    context, correlations, predictor = _context_axes(replayed.context), list[Array](), None
    td_errors = [unit(own) for own in replayed.errors] if replayed.errors.any() else []
    for half, (given, wanted) in enumerate((halves, halves[::-1])):
        yield
        ridge = _Ridge(given[:, :known] @ basis, _RIDGE * known)
        slow = _centred(wanted[:, : len(axes)] @ axes)
        lengths = np.linalg.norm(slow, axis=0) + 1e-6
        errors = ridge.errors(np.column_stack((slow / lengths, context, *td_errors[half : half + 1])))
        if not correlations and known >= _LEAST_KNOWN:
            to_units = 1 / lengths / np.sqrt(np.square(errors[:, : len(lengths)]).sum() / episodes + 1e-12)
            predictor = Predictor(centres, np.array([basis @ ridge.weights(slow), axes]) * to_units)
        errors /= np.linalg.norm(errors) + np.float32(1e-6)
        products = ridge.probes(np.column_stack((sketch, errors))).T @ given
        correlations.append(
            products[_SKETCH:] / (np.linalg.norm(products[:_SKETCH], axis=0) + np.float32(1e-3))
        )
    merits = 100 * np.einsum("ij,ij->j", *correlations).clip(0)
    if (named := replayed.names != UNNAMED).any():
        for_names, share = (
            (yield from _merits_for_names(replayed, replayed.names, random)),
            _NAMES_SHARE * named.mean() ** 0.5,
        )
        merits = (1 - share) * merits + share * for_names * (merits.mean() / (for_names.mean() + 1e-12))
    return Valuation(merits, predictor=predictor)


def _merits_for_names(replayed: Replayed, names: Array, random: np.random.Generator) -> Work[Array]:
    """A name is one more thing to foretell. Several are told from each other, and one from all else."""
    kinds = np.unique(names[names != UNNAMED])
    judged = (names != UNNAMED) | (len(kinds) == 1)
    early, late = (half[judged] - half[judged].mean(axis=0) for half in (replayed.early, replayed.late))
    given = (early + late)[:, : replayed.first_trial]
    inverse = yield from _inverse_gram(given, 1 / (given.std(axis=0) + _NAMES_SPREAD), _NAMES_RIDGE)
    residuals = inverse / inverse.diagonal()[:, None]
    wanted = (names[judged, None] == kinds).astype(np.float32)
    errors = residuals @ (wanted - wanted.mean(axis=0))
    errors *= (errors > 0) == (wanted > 0)  # an answer that overshoots is right
    sketch = random.standard_normal((_SKETCH, len(given)), np.float32) @ residuals
    yield
    correlations = [
        (residuals.T @ errors).T @ own / (np.linalg.norm(sketch @ own, axis=0) + 1e-3)
        for own in (early, late)
    ]
    return np.einsum("ij,ij->j", *correlations).clip(0)


def _slow_axes(early: Array, late: Array, count: int, random: np.random.Generator) -> Work[Array]:
    """The directions in which the counts differ most between episodes, and least within one."""
    between = _centred(early + late)
    scales = 1 / (_spreads(between) + _LEAST_SPREAD)
    basis = _main_axes(between, scales, random)
    yield
    early, late = _centred(early @ basis), _centred(late @ basis)
    between, within = ((own.T @ own).astype(float) / len(own) for own in (early + late, early - late))
    whitening = np.linalg.inv(np.linalg.cholesky(within + _SLOW_RIDGE * np.eye(len(within))))
    axes = whitening.T @ np.linalg.eigh(whitening @ between @ whitening.T)[1][:, : -count - 1 : -1]
    return basis @ axes.astype(np.float32)


def _main_axes(centred: Array, scales: Array, random: np.random.Generator) -> Array:
    """About the directions in which the scaled columns vary most, orthonormal before the scales go in."""
    if len(scales) <= _RANK:
        return np.diag(scales)
    some = centred.take(random.choice(len(scales), _RANK, replace=False), axis=1)
    return scales[:, None] * np.linalg.qr(scales[:, None] * (centred.T @ some))[0]


class _Ridge:
    """A regression on a few columns, with an intercept."""

    def __init__(self, columns: Array, ridge: float) -> None:
        self._columns = columns = _centred(columns)
        gram = (columns.T @ columns).astype(float) + ridge * np.eye(columns.shape[1])
        self._solver = np.linalg.inv(gram).astype(np.float32) @ columns.T
        self._kept = (1 - 1 / len(columns) - np.einsum("ij,ji->i", columns, self._solver)).clip(1e-3)[:, None]

    def weights(self, wanted: Array) -> Array:
        return self._solver @ wanted

    def errors(self, wanted: Array) -> Array:
        """With each row left out in turn."""
        return self._residuals(wanted) / self._kept

    def probes(self, columns: Array) -> Array:
        """Whose product with anything is that of `columns` with its errors."""
        return self._residuals(columns / self._kept)

    def _residuals(self, wanted: Array) -> Array:
        return _centred(wanted - self._columns @ self.weights(wanted))


def _centred(columns: Array) -> Array:
    return columns - columns.mean(axis=0)


def _spreads(centred: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))


def _context_axes(context: Array) -> Array:
    """The main components of what the other modalities sensed, each of length 1."""
    columns, sizes, _ = np.linalg.svd(unit(context[:, context.std(axis=0) > 0]), full_matrices=False)
    return columns[:, sizes > 0.5][:, :_CONTEXT_COMPONENTS]


def _inverse_gram(columns: Array, scales: Array, ridge: float) -> Work[Array]:
    gram = yield from gram_of(columns, scales, ridge * len(scales))
    gram += np.float32(10 * len(scales) / len(gram))  # an intercept that is hardly penalised
    return (yield from inverted(gram))
