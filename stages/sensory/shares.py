"""Divides the allowance among the senses, max-min fairly: what a quiet one leaves goes to the others."""

import math
from dataclasses import dataclass

from aginao.shm.schema import PIXEL, Schema

_MEMORY_S = 0.25  # of a sense's demand


@dataclass
class _Account:
    last_s: float = -math.inf
    demand: float = 0.0  # events a second, as of `last_s`
    credit: float = 0.0

    def demand_at(self, time_s: float) -> float:
        return self.demand * math.exp(min(0.0, self.last_s - time_s) / _MEMORY_S)


class Shares:
    def __init__(self, schema: Schema, workers: int, longest_gap_s: float) -> None:
        self._workers, self._longest_gap_s = workers, longest_gap_s
        self._accounts = [_Account() for _ in schema.senses]
        self._pictures = [sense.is_picture for sense in schema.senses]

    def grant(self, sense: int, time_s: float, rate: float) -> int:
        """How many events this percept may give, out of `rate` a second for all senses."""
        account, share = self._accounts[sense], self._share(sense, time_s, rate)
        gap_s = min(max(time_s - account.last_s, 0), self._longest_gap_s)
        account.demand, account.last_s = account.demand_at(time_s), time_s
        if self._pictures[sense]:  # saved up, their share would swamp the VM in one burst
            return math.ceil(share * gap_s)
        account.credit = min(account.credit + share * gap_s, max(1, share * self._longest_gap_s))
        return int(account.credit)

    def spend(self, sense: int, events: int, offered: int) -> None:
        account = self._accounts[sense]
        account.credit = max(0, account.credit - events)
        account.demand += offered / _MEMORY_S

    def _share(self, sense: int, time_s: float, rate: float) -> float:
        """What this sense would get if it asked for everything."""
        most, demands = rate / self._workers, []  # only pixels are spread over the workers
        for other, account in enumerate(self._accounts):
            if account.demand and other != sense:
                demands.append(min(account.demand_at(time_s), rate if other == PIXEL else most))
        left, claimants = rate, len(demands) + 1
        for demand in sorted(demands):
            left -= demand if demand * claimants < left else left / claimants
            claimants -= 1
        return min(left, rate if sense == PIXEL else most)
