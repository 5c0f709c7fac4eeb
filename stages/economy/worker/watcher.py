"""Shows the cohort that a worker has just run to Python.

The worker does not keep which lanes could pay. So a cohort of n runtimes is taken as its first n lanes.
"""

from aginao.compiler.jit import Array, Record
from aginao.shm.messages import Stream
from aginao.shm.stage import Working
from aginao.stages.economy.worker.stage import Executor


class CohortWatcher:
    def __init__(self, stage: Working) -> None:
        assert isinstance(stage, Executor)
        self._stage, self._runtimes = stage, 0

    def step(self, now_s: float) -> tuple[int, int]:
        cohorts = self._stage.tally["cohorts"]  # sleepers that wake are none, and nor is an actuator
        self._runtimes = self._stage.work(now_s, 1)[0]
        return self._runtimes, int(self._stage.tally["cohorts"] != cohorts)

    def cohort(self, number: int) -> tuple[Record, list[Array], list[int]]:
        worker, concept = self._stage.worker, self._stage.worker.concepts[0]
        shadow = worker.execution["ancestry"]["stream"] == Stream.CHANCE
        machine = worker.shadow_machine if shadow else worker.machine
        columns = machine.inputs[1 : 1 + concept["codelet"]["inputs"]]
        inputs = [
            machine.words[start : start + (1 + width) * stride].reshape(-1, stride)[:, : self._runtimes]
            for start, stride, width in columns[["start", "stride", "width"]].tolist()
        ]
        return concept, inputs, columns["delay_ms"].tolist()
