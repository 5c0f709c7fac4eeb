"""What a rule of value is given at the end of a round, and what it gives back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.ridge import Work

_AT_ONCE = 512  # columns


class Replayed(NamedTuple):
    """Its columns are the sense, the proven concepts from the oldest, and the viable trials."""

    early: Array  # by episode and column: the square root of its matches, which evens out their noise
    late: Array
    first_trial: int
    bits: Array  # by column: its structure, or for one input the paper's reward
    foretold: Array  # by column: whether it is among what a prediction is of
    context: Array  # by episode: what the other modalities sensed in its later half
    leading: int  # how many trials the verdict should name
    names: Array | None = None  # by episode: the number of the name that was being taught, or UNNAMED


class Predictor(NamedTuple):
    """Of the slow components of one window, from the roots of the counts in the window before."""

    centres: Array  # by half, and column up to the first trial
    weights: Array  # by half, column and component. The earlier half's foretell, and the later's project


class Verdict(NamedTuple):
    merits: Array  # by column. A value is a merit times a novelty
    novelties: Array
    leaders: Array  # the columns of the best trials
    signatures: Array  # a column of length 1 for each leader. Two whose product is large are rivals
    predictor: Predictor | None = None


Rule = Callable[[Replayed, np.random.Generator], Work[Verdict]]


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


def verdict_on(merits: Array, signatures: Array, replayed: Replayed) -> Work[Verdict]:
    """`signatures` has a column of length 1 for each concept."""
    first = replayed.first_trial
    novelties = yield from _novelties(signatures, first)
    leaders = first + np.argsort(-(merits * novelties)[first:], stable=True)[: replayed.leading]
    return Verdict(merits, novelties, leaders, signatures[:, leaders])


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
