"""The control for a mind: every link stays on trial, so none is replaced."""

from aginao.shm.stage import Stage
from aginao.shm.table import MAX_LINKS, Table

_LONGEST_S = 60.0
_EQUAL_VALUE = 0.2


class OnCredit:
    def __init__(self, like: Table) -> None:
        self._wanted, self.size = int(like.header["concepts"]), 0
        self.changes = {
            "learning.rate": 0,
            "learning.trial_runtimes": 1 << 24,
            "learning.trial_s": 1 << 24,
            "exploration.max_trials": MAX_LINKS,
            "exploration.scale": 1,
            "removal.disuse_s": 1e9,
            "table.capacity": max(64, self._wanted),
        }

    def begin(self, table: Table, learner: Stage) -> None:
        self._table = table

    def is_grown(self, now_s: float) -> bool:
        self.size = int(self._table.header["concepts"])
        return self.size >= 0.99 * self._wanted or now_s >= _LONGEST_S

    def finish(self) -> None:
        self._table.links["value"], self._table.links["trial_left"] = _EQUAL_VALUE, 0
