"""Each family's share of the trials follows how often it passes for its cost."""

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.codelet import Family
from aginao.shm.stage import State

_FADING = 0.9  # in each round
_DOUBT = 50  # trials that are taken to have fared as the mean did
_LEAST_SHARE = 0.005  # so that a family can come back


class Families:
    def __init__(self, first_shares: Array, shares: Array, tally: Record) -> None:
        self._allowed, self._shares, self._tally = first_shares > 0, shares, tally
        self._sums = np.zeros((3, len(Family)))  # of trials, passes and costs
        self._publish(first_shares)

    def learn(self, families: Array, costs: Array, passed: Array) -> None:
        """From a round's trials, with a mask of those that passed."""
        weights = np.ones(len(costs)), passed, costs / costs.mean()
        new = np.array([np.bincount(families.clip(0, max(Family)), own, len(Family)) for own in weights])
        self._tally["tried"] += new[0].astype(np.int64)
        self._tally["passed"] += new[1].astype(np.int64)
        if passed.any():
            self._sums = _FADING * self._sums + new
            self._follow()

    def state(self) -> State:
        return {"sums": self._sums}

    def restore(self, state: State) -> None:
        sums = state.get("sums", np.zeros(0))
        if sums.ndim == 2:  # of a mind that knew fewer families
            sums = np.pad(sums, ((0, 0), (0, max(len(Family) - sums.shape[1], 0))))
        if sums.shape == self._sums.shape and sums.min() >= 0 and sums[1].any():
            self._sums = sums.clip(0, 1e12).astype(float)
            self._follow()

    def _follow(self) -> None:
        """Its share of the time follows its passes for their cost, and a dear trial takes more of that."""
        trials, passes, costs = self._sums
        rates = (passes + _DOUBT * passes.sum() / (trials.sum() + 1)) / (trials + _DOUBT)
        wanted = self._allowed * rates / ((costs + 1) / (trials + 1)) ** 2
        self._publish(np.maximum(wanted / wanted.sum(), _LEAST_SHARE) * self._allowed)

    def _publish(self, shares: Array) -> None:
        self._shares[:] = self._tally["shares"] = shares / shares.sum()
