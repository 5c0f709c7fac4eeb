"""What the supervisor, lockstep and an observer have in common, and the loop that drives a runner."""

import math
from collections.abc import Iterator
from typing import Protocol

from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.wiring import Wiring


class Watched(Protocol):
    wiring: Wiring
    now_s: float
    cpus: dict[str, list[int]]


class Runner(Watched, Protocol):
    def start(self) -> None: ...

    def advance(self, limit_s: float) -> None: ...

    def snapshot(self) -> Snapshot | None:
        """A whole copy of the running mind; None if there is none to be had just now."""

    def stop(self) -> None:
        """Leaves the table whole."""


_DRAIN_S = 0.3  # after a live source has ended, for its last events to go through


def moments(runner: Runner) -> Iterator[float]:
    """Advance a started runner to its end, yielding its time about ten times a second."""
    end_s = runner.wiring.plan.seconds or math.inf
    while runner.now_s < end_s:
        runner.advance(end_s)
        if runner.wiring.counters["body"].read()["tally"]["ended"]:
            end_s = min(end_s, runner.now_s + _DRAIN_S * (not runner.wiring.plan.lockstep))
        yield runner.now_s
