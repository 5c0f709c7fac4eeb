"""The default rule: a concept is worth what it adds to a prediction.

A ridge regression foretells the slow components of an episode's later half from the proven concepts'
counts in its earlier half, and the other way round. Errors are taken with each episode left out in turn.
A concept's merit is the share of them that is explained by the part of its counts that the proven
concepts do not explain.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack

from aginao.compiler.jit import Array
from aginao.stages.selection.learner.valuing import Predictor, Replayed, Verdict, Work, best_trials, unit

_COMPONENTS, _EPISODES_EACH = 24, 8
_CONTEXT_COMPONENTS = 4
_RIDGE = 1.5  # for each concept, since they are far from independent
_SLOW_RIDGE = 1.0
_LEAST_KNOWN = 64  # until so many are proven, the trials also shape the components
_LEAST_SPREAD = np.float32(0.1)
_SKETCH = 96  # dimensions in which every trial's length is estimated. The leaders' are then exact
_AT_ONCE = 2048  # columns


def by_prediction(replayed: Replayed, random: np.random.Generator) -> Work[Verdict]:
    halves, episodes = (replayed.early, replayed.late), len(replayed.early)
    known = replayed.first_trial
    shaping = known if known >= _LEAST_KNOWN else replayed.early.shape[1]
    axes = yield from _slow_axes(replayed.early[:, :shaping], replayed.late[:, :shaping], random)
    centred = [half - half.mean(axis=0) for half in halves]
    sketch = random.standard_normal((_SKETCH, episodes), np.float32) / np.float32(_SKETCH**0.5)
    estimates, fits, predictor = np.float32(0), list[tuple[Array, Array, Array]](), None
    for given, wanted in (centred, centred[::-1]):
        scales = 1 / (given[:, :known].std(axis=0) + _LEAST_SPREAD)
        inverse = yield from _inverse_gram(given[:, :known], scales)
        residuals = inverse / inverse.diagonal()[:, None]  # turns any column into its errors, one left out
        slow = wanted[:, :shaping] @ axes
        lengths = np.linalg.norm(slow, axis=0) + 1e-6
        errors = residuals @ np.column_stack((slow / lengths, _context_axes(replayed.context)))
        if not fits and shaping == known:
            to_units = 1 / lengths / np.sqrt(np.square(errors[:, : len(lengths)]).sum() / episodes + 1e-12)
            weights = (scales**2)[:, None] * (given[:, :known].T @ (inverse @ slow))
            centres = np.array([half[:, :known].mean(axis=0) for half in halves])
            predictor = Predictor(centres, np.array([weights, axes]) * to_units)
        errors *= np.float32(
            np.sqrt(50 / (np.square(errors).sum() + 1e-12))
        )  # so that merits are percentages
        explained = np.square((residuals.T @ errors).T @ given).sum(axis=0)
        estimates = estimates + explained / (np.square(sketch @ residuals @ given).sum(axis=0) + 1e-6)
        fits.append((residuals, errors, given))
        yield
    merits = np.asarray(estimates)
    leaders = best_trials(merits, replayed)
    merits[leaders] = 0
    for residuals, errors, given in fits:
        signatures = unit(residuals @ given[:, leaders])
        merits[leaders] += np.square(errors.T @ signatures).sum(axis=0)
        yield
    return Verdict(merits, np.ones_like(merits), leaders, signatures, predictor)


def _slow_axes(early: Array, late: Array, random: np.random.Generator) -> Work[Array]:
    """The directions in which the counts differ most between episodes, and least within one."""
    between, episodes = early + late, len(early)
    between -= between.mean(axis=0)
    scales = 1 / (between.std(axis=0) + _LEAST_SPREAD)
    between *= scales
    within = early - late
    within -= within.mean(axis=0)
    within *= scales / np.float32(episodes**0.5)
    gram = yield from _gram(within, np.ones_like(scales), _SLOW_RIDGE)
    factor = cho_factor(gram.T, overwrite_a=True, check_finite=False)

    def whitened(basis: Array) -> Array:
        """By Woodbury's identity, as there are fewer episodes than concepts."""
        axes = between.T @ basis
        return axes - within.T @ cho_solve(factor, within @ axes, check_finite=False)

    count = min(_COMPONENTS, max(episodes // _EPISODES_EACH, 2))
    basis = random.standard_normal((episodes, min(2 * count, episodes, early.shape[1])), np.float32)
    for _ in range(3):
        yield
        basis = np.linalg.qr(between @ whitened(basis))[0]
    axes = whitened(basis)
    return scales[:, None] * (axes @ np.linalg.eigh(basis.T @ (between @ axes))[1][:, : -count - 1 : -1])


def _context_axes(context: Array) -> Array:
    """The main components of what the other modalities sensed, each of length 1."""
    columns, sizes, _ = np.linalg.svd(unit(context[:, context.std(axis=0) > 0]), full_matrices=False)
    return columns[:, sizes > 0.5][:, :_CONTEXT_COMPONENTS]


def _inverse_gram(columns: Array, scales: Array) -> Work[Array]:
    gram = yield from _gram(columns, scales, _RIDGE * len(scales))
    gram += np.float32(10 * len(scales) / len(gram))  # an intercept that is hardly penalised
    lower = np.tril(lapack.spotri(lapack.spotrf(gram.T, lower=True, overwrite_a=True)[0], lower=True)[0])
    yield
    return lower + np.tril(lower, -1).T


def _gram(columns: Array, scales: Array, ridge: float) -> Work[Array]:
    gram = np.eye(len(columns), dtype=np.float32) * np.float32(ridge)
    for first in range(0, len(scales), _AT_ONCE):
        part = columns[:, first : first + _AT_ONCE] * scales[first : first + _AT_ONCE]
        gram += part @ part.T
        yield
    return gram
