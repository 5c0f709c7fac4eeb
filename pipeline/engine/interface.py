"""What the supervisor, lockstep and an observer have in common, and the loop that drives an engine."""

import math
from collections.abc import Iterator
from typing import Protocol

from pipeline.engine.wiring import Wiring
from pipeline.mind.mind import Mind


class Watched(Protocol):
    wiring: Wiring
    now_s: float
    cpus: dict[str, list[int]]


class Engine(Watched, Protocol):
    def start(self) -> None: ...

    def advance(self, limit_s: float) -> None: ...

    def snapshot(self) -> Mind | None:
        """A whole copy of the running mind; None if there is none to be had just now."""

    def stop(self) -> None:
        """Leaves the table whole."""


_DRAIN_S = 0.3  # after the source has ended, for its last events to go through


def moments(engine: Engine) -> Iterator[float]:
    """Advance a started engine to its end, yielding its time about ten times a second."""
    end_s = engine.wiring.plan.seconds or math.inf
    while engine.now_s < end_s:
        engine.advance(end_s)
        if engine.wiring.counters["body"].read()["tally"]["ended"]:
            end_s = min(end_s, engine.now_s + _DRAIN_S)
        yield engine.now_s
