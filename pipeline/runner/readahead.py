"""A body that nothing commands, sensed ahead of lockstep by a thread of its own."""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from aginao.nao.body import Body, Percept
from aginao.pipeline.runner.lockstep import Lockstep

_BATCH, _BATCHES = 8, 3  # calls of `sense` for each hand-over, and hand-overs that are kept ready


class _Sensed(NamedTuple):
    time_s: float
    percepts: list[Percept]


def read_ahead(runner: Lockstep) -> None:
    """Before its first tick. The results stay the same."""
    stage = runner.stages["body"]
    stage.body = _ReadAhead(stage.body, runner.wiring.plan.config.lockstep.tick_ms)  # type: ignore[attr-defined]


class _ReadAhead(Body):
    def __init__(self, body: Body, tick_ms: int) -> None:
        self.width, self.height = body.width, body.height
        self._body, self._tick_ms, self._tick = body, tick_ms, 0
        self._thread = ThreadPoolExecutor(1)
        self._coming: deque[Future[list[_Sensed]]] = deque(
            self._thread.submit(self._read) for _ in range(_BATCHES)
        )
        self._ready: deque[_Sensed] = deque()

    def sense(self, now_s: float) -> Iterator[Percept]:
        if self.next_due_s() <= now_s:
            yield from self._ready.popleft().percepts

    def next_due_s(self) -> float:
        if not self._ready:
            self._coming.append(self._thread.submit(self._read))
            self._ready.extend(self._coming.popleft().result())
        return self._ready[0].time_s

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._body.close()

    def _read(self) -> list[_Sensed]:
        """At the ticks at which lockstep would."""
        batch: list[_Sensed] = []
        while len(batch) < _BATCH:
            if (due_s := self._body.next_due_s()) == math.inf:
                return [*batch, _Sensed(due_s, [])]
            self._tick = max(self._tick, int(1000 * due_s / self._tick_ms) - 1)
            while (time_s := self._tick * self._tick_ms / 1000) < due_s:
                self._tick += 1
            batch.append(_Sensed(time_s, list(self._body.sense(time_s))))
            self._tick += 1
        return batch
