"""Reward and structure of each link, from its counts, corrected for small samples."""

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.stages.graph.structure import divergence


def reward_of(matches: Array, runs: Array) -> Array:
    """The paper's -p log2 p, with the Miller-Madow correction."""
    p = matches / np.maximum(runs, 1)
    bias = (p > 0) * (1 - p) / (2 * np.log(2) * np.maximum(runs, 1))
    return np.minimum(-p * np.log2(np.where(p > 0, p, 1)) + bias, np.log2(np.e) / np.e)


def structure_of(matches: Array, runs: Array) -> Array:
    """Counts are by (real or chance, half of the time, link).

    Neighbouring runtimes are alike, so their number says little about the error. A jackknife over
    the two halves measures the bias instead. The result scatters round 0 where there is no structure.
    """
    whole = _divergences(matches.sum(axis=1), runs.sum(axis=1))
    halves = np.array([_divergences(matches[:, half], runs[:, half]) for half in (0, 1)])
    in_both = (runs > 0).all(axis=(0, 1))
    return in_both * np.minimum(whole, 2 * whole - halves.mean(axis=0))


def _divergences(matches: Array, runs: Array) -> Array:
    found = np.zeros(matches.shape[1])
    _fill(np.ascontiguousarray(matches, np.float64), np.ascontiguousarray(runs, np.float64), found)
    return found


@compiled
def _fill(matches: Array, runs: Array, found: Array) -> None:
    for link in range(len(found)):
        found[link] = divergence(matches[0, link], runs[0, link], matches[1, link], runs[1, link])
