"""What a rule of value is given at the end of a round, and what it gives back."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError, blaming
from aginao.stages.engine import OwnRule
from aginao.stages.ridge import Work

_AT_ONCE = 512  # columns
_SIGNATURE = 128  # random dimensions, in which likenesses are estimated
_MOST_MERIT = 1e30


class Replayed(NamedTuple):
    """A round's evidence. Its columns are the sense, the panel from the oldest, and the trials."""

    early: Array  # by episode and column: the square root of its matches, which evens out their noise
    late: Array
    first_trial: int
    bits: Array  # by column: its structure, or for one input the paper's reward
    foretold: Array  # by column: whether it is among what a prediction is of
    context: Array  # by episode: what the other modalities sensed in its later half
    names: Array  # by episode: the number of the name that was being taught, or UNNAMED
    random: np.random.Generator
    sense: str = ""
    errors: Array = np.zeros((2, 0, 0))  # by half and episode: the TD errors of the step from there, or 0


class Predictor(NamedTuple):
    """Of the slow components of one window, from the roots of the counts in the window before."""

    centres: Array  # by half, and column up to the first trial
    weights: Array  # by half, column and component. The earlier half's foretell, and the later's project


class Valuation(NamedTuple):
    """What a rule may return in place of bare merits."""

    merits: Array  # by column
    signatures: Array | None = None  # a column of length 1 for each. Two whose product is large are rivals
    predictor: Predictor | None = None


class Verdict(NamedTuple):
    merits: Array  # by column. A value is a merit times a novelty
    novelties: Array
    leaders: Array  # the columns of the best trials
    signatures: Array  # of those
    predictor: Predictor | None


# One that is a generator yields between the parts of its work, so that the learner's steps stay short.
Rule = Callable[[Replayed], Array | Valuation | Work[Array | Valuation]]


def checked(own: OwnRule) -> Rule:
    """A user's rule, whose mistakes get a line that says which."""

    def rule(replayed: Replayed) -> Work[Valuation]:
        for array in replayed:
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        with blaming(own.title):
            found, columns = (yield from _applied(own.function, replayed)), replayed.early.shape[1]
            if found.merits is None or np.shape(found.merits) != (columns,):
                what = f"the shape {np.shape(found.merits)}" if np.ndim(found.merits) else repr(found.merits)
                raise InputError(
                    f"it should return a merit for each of the {columns:,} columns, not {what:.40}"
                )
            if wrong := np.count_nonzero(~np.isfinite(merits := np.asarray(found.merits, float))):
                raise InputError(f"it returned NaN or infinity for {wrong:,} of the {columns:,} columns")
            signatures = np.zeros((1, columns)) if found.signatures is None else found.signatures
            if np.shape(signatures)[1:] != (columns,) or not np.isfinite(signatures).all():
                raise InputError("its signatures should be finite, with a column for each concept")
        return found._replace(merits=merits.clip(0, _MOST_MERIT).astype(np.float32))

    return rule


def unit(columns: Array) -> Array:
    """Centred, and of length 1."""
    columns = columns - columns.mean(axis=0)
    return np.divide(
        columns, np.sqrt(np.einsum("ij,ij->j", columns, columns)) + np.float32(1e-6), out=columns
    )


def beyond_busyness(columns: Array, events: Array) -> Array:
    """Less what follows from the sense being busy, which is no news."""
    basis = np.linalg.qr(np.column_stack((np.ones_like(events), events)))[0]
    return columns - basis @ (basis.T @ columns)


def verdict_of(rule: Rule, replayed: Replayed, leading: int) -> Work[Verdict]:
    """It names so many `leading` trials."""
    merits, signatures, predictor = yield from _applied(rule, replayed)
    yield
    signatures, first = _signatures(replayed) if signatures is None else signatures, replayed.first_trial
    novelties = yield from _novelties(signatures, first)
    leaders = first + np.argsort(-(merits * novelties)[first:], stable=True)[:leading]
    return Verdict(merits, novelties, leaders, signatures[:, leaders], predictor)


def _applied(rule: Rule, replayed: Replayed) -> Work[Valuation]:
    if isinstance(found := rule(replayed), Generator):
        found = yield from found
    return found if isinstance(found, Valuation) else Valuation(found)


def _signatures(replayed: Replayed) -> Array:
    """Each column beyond the sense's busyness, in few dimensions."""
    halves = replayed.early, replayed.late
    mixes = replayed.random.standard_normal((2 * len(halves[0]), _SIGNATURE), np.float32)
    early, late = np.split(beyond_busyness(mixes, np.concatenate([half[:, 0] for half in halves])), 2)
    return unit(early.T @ halves[0] + late.T @ halves[1])


def _novelties(signatures: Array, first_trial: int) -> Work[Array]:
    """One less each column's strongest likeness to an older proven one. So of two twins, the older counts."""
    novelties = np.ones(signatures.shape[1], np.float32)
    for first in range(0, len(novelties), _AT_ONCE):
        yield
        own = np.arange(first, min(first + _AT_ONCE, len(novelties)))
        likeness = np.abs(signatures[:, : min(own[-1], first_trial)].T @ signatures[:, first : own[-1] + 1])
        likeness[first:] *= np.arange(first, len(likeness))[:, None] < own
        novelties[own] -= likeness.max(axis=0, initial=0).clip(0, 1)
    return novelties
