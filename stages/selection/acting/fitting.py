"""Fits an actuator's motor maps from two models, for each sense and level.

The first is how a move shifts the sense's matches, which every deed teaches, good or bad. The second is
which rests are good. A rest is the place of a match and the actuator's level after a bout, and the model is
the ratio of two Gaussians: of the rests weighted by their gains, and of them all. A map makes the move whose
predicted rest is best. Where gains do not depend on the rest, the ratio is flat, and the move is random.

Arrays here are by sense, level, and then bout, dimension or both.
"""

from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.motor import BIAS, COLUMN, MAP_SHAPE, PULL, ROW, SPREAD

_HALF_LIFE = 400  # bouts
_KEENNESS, _MOST_DEVIATIONS = 2.0, 2.5  # a rest's weight, by the standard deviations of its gain
_LEAST_SIZE = 0.25  # a sense whose gains vary less, beside the one whose vary most, is passed over
_DOUBT = 1.0  # good rests are taken to be like the others, as firmly as so many of them would show
_CHANCE, _PLACELESS_CHANCE = 6.0, 3.0  # the evidence that so many parameters find in noise
_BLUR = 0.02
_LEVEL_BLUR = 0.06  # beside a place. With less, the robot's usual posture would pass for the cause
_STRIDE = 0.35  # of a range: the spread of a move about which nothing is known
_CARE = 0.25  # a map's spread, as a share of the width of the good rests
_TELLING_MOVES = 0.01, 0.08  # a smaller one shows no shift, and a larger one no more than this


class _Gaussian(NamedTuple):
    mean: Array
    covariance: Array


def fit_maps(places: Array, postures: Array, gains: Array) -> Array:
    """A map for each sense, and a last one that takes no notice of places.

    All are by bout, oldest first; `places` is NaN where a sense had no match.
    A bout's rest is where the next one began, since the guard or an obstacle may have cut its move short.
    """
    # A last sense with one place stands for the level alone. Every bout tells of that.
    places = np.pad(places, ((0, 0), (0, 1), (0, 0)), constant_values=0.5).swapaxes(0, 1)[:, None]
    before, after, moves = places[:, :, :-1], places[:, :, 1:], np.diff(postures.T)
    shifts = _shifts(after - before, moves)
    after = np.where(np.isnan(after), before + shifts[:, :, None] * moves[..., None], after)
    rests = np.concatenate((after, np.broadcast_to(postures[1:].T[..., None], after[..., :1].shape)), axis=3)
    along = np.concatenate((shifts, np.ones_like(shifts[..., :1])), axis=2)  # what a move does to the rest
    gradients = _gradients(rests - 0.5, along, gains[:-1])
    sharpness = np.maximum((gradients[..., 1:] * along).sum(axis=2), 0)
    maps = np.zeros((len(gradients), *MAP_SHAPE))
    own, steps = maps[:, : len(moves)], (sharpness > 0) / (sharpness + _STRIDE**-2)
    own[..., [BIAS, ROW, COLUMN, PULL]] = steps[..., None] * gradients * (1, -1, -1, 1)
    own[..., SPREAD] = (sharpness / _CARE**2 + _STRIDE**-2) ** -0.5
    return maps


def _shifts(displacements: Array, moves: Array) -> Array:
    """For a move over the whole range. A weighted median, since things also move by themselves."""
    least, most = _TELLING_MOVES
    telling = abs(moves) >= least
    ratios = displacements / np.where(telling, moves, 1)[..., None]
    weights = np.isfinite(ratios) * (telling * np.minimum(abs(moves), most))[..., None]
    order = np.argsort(ratios := np.nan_to_num(ratios), axis=2)
    sums = np.take_along_axis(weights, order, 2).cumsum(axis=2)
    middle = np.take_along_axis(order, (sums < sums[:, :, -1:] / 2).sum(axis=2, keepdims=True), 2)
    return np.take_along_axis(ratios, middle, 2)[:, :, 0] * (sums[:, :, -1] > 0)


def _gradients(rests: Array, along: Array, gains: Array) -> Array:
    """Of the log of the ratio, along a move: at the middle rest, and then its fall with each dimension.

    Each sense's gains have a model of their own, or those that no move can change would hide the others.
    """
    known = np.isfinite(rests[..., 0]) * 0.5 ** (np.arange(len(gains))[::-1] / _HALF_LIFE)
    rests, gains = np.nan_to_num(rests), gains - gains.mean(axis=0)
    sizes = np.square(np.square(gains)).mean(axis=0) ** 0.25  # which is fair to rare gains
    usual, total = _gaussian(rests, known), np.zeros((*along.shape[:2], 1 + along.shape[2]))
    doubt = np.ones((*along.shape[:2], 1))
    chance = np.append(np.full(len(rests) - 1, _CHANCE), _PLACELESS_CHANCE)[:, None]
    for sense in np.flatnonzero((sizes > _LEAST_SIZE * sizes.max()) & (gains.std(axis=0) > 0)):
        deviations = gains[:, sense] / gains[:, sense].std()
        good, evidence = _good(
            rests, known * np.exp(_KEENNESS * np.minimum(deviations, _MOST_DEVIATIONS)), usual
        )
        belief = np.maximum(1 - chance / (evidence + 1e-9), 0)[..., None]
        total += sizes[sense] / sizes.max() * belief * (_gradient(good, along) - _gradient(usual, along))
        doubt *= 1 - belief
    total[:-1] += (doubt * total[-1])[:-1]  # where a place says nothing, the level alone may
    return total


def _good(rests: Array, merits: Array, usual: _Gaussian) -> tuple[_Gaussian, Array]:
    """The good rests, and the likelihood-ratio statistic for their being unlike the usual ones."""
    mean, covariance = _gaussian(rests, merits)
    count = merits.sum(axis=2) ** 2 / ((merits**2).sum(axis=2) + 1e-300)
    trust = (count / (count + _DOUBT))[..., None]
    offset = trust * (mean - usual.mean)
    covariance = usual.covariance + trust[..., None] * (covariance - usual.covariance)
    ratio = np.linalg.solve(usual.covariance, covariance)
    divergence = np.trace(ratio, axis1=2, axis2=3) - rests.shape[3] - np.linalg.slogdet(ratio)[1]
    divergence += (_solved(usual.covariance, offset) * offset).sum(axis=2)
    return _Gaussian(usual.mean + offset, covariance), count * divergence


def _gaussian(rests: Array, weights: Array) -> _Gaussian:
    shares = (weights / (weights.sum(axis=2, keepdims=True) + 1e-300))[..., None]
    mean = (shares * rests).sum(axis=2)
    offsets = rests - mean[:, :, None]
    blurs = np.tile(_BLUR**2 * np.eye(rests.shape[3]), (len(rests), 1, 1, 1))
    blurs[:-1, :, -1, -1] = _LEVEL_BLUR**2
    return _Gaussian(mean, (shares * offsets).swapaxes(2, 3) @ offsets + blurs)


def _gradient(gaussian: _Gaussian, along: Array) -> Array:
    falls = _solved(gaussian.covariance, along)
    return np.concatenate(((falls * gaussian.mean).sum(axis=2, keepdims=True), falls), axis=2)


def _solved(matrices: Array, vectors: Array) -> Array:
    return np.linalg.solve(matrices, vectors[..., None])[..., 0]
