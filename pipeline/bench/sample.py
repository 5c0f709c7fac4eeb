"""Runtimes taken from a real run, with their code and inputs, for an interpreter to run again."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.compiler.lanes import LANES
from aginao.pipeline.growth.growing import run_for
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.codelet import CODELET, MAX_INPUTS, MAX_MEMORY_WORDS
from aginao.shm.messages import Stream
from aginao.shm.stage import Working
from aginao.stages.codelet.cohort import RESERVED_WORDS
from aginao.stages.economy.worker.stage import Executor
from aginao.stages.runtime.settings import EconomySettings
from aginao.stages.selection.worker.inspection import Inspector, Observed
from aginao.stages.selection.worker.stage import Dataflow

PROGRAM = layout(codelet=CODELET, callee=np.int32, memory=(np.int16, MAX_MEMORY_WORDS))  # callee -1: none
COHORT = layout(
    program=np.int32,
    runtimes=np.int32,
    resources=np.int32,  # of each runtime
    starts=(np.int32, MAX_INPUTS),  # of each input's columns, `runtimes` words each: sizes, then words
    widths=(np.int16, MAX_INPUTS),
    delays_ms=(np.int16, MAX_INPUTS),
)

_MOST_RUNTIMES = 3_000_000
_WINDOW_S = 1 / 30  # a whole frame, since high priorities run early in it and low ones late


@dataclass(frozen=True)
class Sample:
    """Its cohorts are in the order in which the engine ran them."""

    programs: Array
    cohorts: Array
    words: Array
    instruction_cost: int

    @property
    def runtimes(self) -> int:
        return int(self.cohorts["runtimes"].sum())


def take_sample(runner: Lockstep, windows: int, gap_s: float) -> Sample:
    """Every cohort of some short windows, so that each runtime has the same chance to be in it."""
    executor = runner.stages["vm0"]
    assert isinstance(executor, Executor | Dataflow)
    tap = (_CohortTap if isinstance(executor, Executor) else _MomentTap)(
        executor, runner.wiring.plan.config.economy
    )
    for _ in range(windows):
        for stage, length_s in ((tap, _WINDOW_S), (executor, gap_s)):
            runner.stages["vm0"] = stage
            run_for(runner, length_s)
    return tap.sample()


def thinned_sample(runner: Lockstep, seconds: float) -> Sample:
    """Of a worker that takes whole moments: cohorts from all this time, each with the same chance."""
    executor = runner.stages["vm0"]
    runner.stages["vm0"] = tap = _MomentTap(executor, runner.wiring.plan.config.economy)
    run_for(runner, seconds)
    runner.stages["vm0"] = executor
    return tap.sample()


class _Tap(Working):
    """Stands in for a worker, and notes what it runs."""

    def __init__(self, executor: Any, economy: EconomySettings) -> None:
        self._economy = economy
        self._executor, self.worker, self.tally = executor, executor.worker, executor.tally
        self._numbers: dict[int, int] = {}  # of programs, by concept id
        self._programs: list[list] = []
        self._cohorts: list[tuple] = []
        self._words, self._end = [np.zeros(RESERVED_WORDS, np.int16)], RESERVED_WORDS

    def step(self, now_s: float) -> float:
        return self.work(now_s, 1)[1]

    def sample(self) -> Sample:
        programs = np.array(list(map(tuple, self._programs)), PROGRAM)
        words = np.concatenate([*self._words, np.zeros(LANES, np.int16)])
        return Sample(programs, np.array(self._cohorts, COHORT), words, self._economy.instruction_cost)

    def _add(self, concept: Record, grant: int, inputs: list[Array], delays_ms: list[int]) -> None:
        """Each input has a column for each runtime: its size, then its words."""
        starts, unused = [], [0] * (MAX_INPUTS - len(inputs))
        for rows in inputs:
            starts.append(self._end)
            self._words.append(rows.flatten())
            self._end += rows.size
        widths, runtimes = [len(rows) - 1 for rows in inputs], inputs[0].shape[1]
        self._cohorts.append(
            (self._number(concept), runtimes, grant, starts + unused, widths + unused, delays_ms + unused)
        )

    def _number(self, concept: Record) -> int:
        """Static memory starts as zeros."""
        if (concept_id := int(concept["id"])) not in self._numbers:
            self._numbers[concept_id] = len(self._programs)
            self._programs.append(program := [concept["codelet"].copy(), -1, 0])
            callee = self.worker.table.concepts[concept["callee"]]
            if concept["callee_id"] and callee["id"] == concept["callee_id"]:
                program[1] = self._number(callee)
        return self._numbers[concept_id]


class _CohortTap(_Tap):
    """Runs the worker one cohort at a time.

    The worker does not keep which lanes could pay, or how much. So a cohort of n runtimes is taken as
    its first n lanes, each with a full grant.
    """

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        total, ran = 0, 1
        self._executor.work(now_s, 0)  # packets are taken in even with no budget
        while ran and total < budget:
            cohorts = self.tally["cohorts"]
            ran = self._executor.work(now_s, 1)[0]
            if self.tally["cohorts"] != cohorts:  # not sleepers that woke, or an actuator
                self._note(ran)
            total += ran
        return total, now_s if ran else math.inf

    def _note(self, runtimes: int) -> None:
        worker, concept = self.worker, self.worker.concepts[0]
        shadow = worker.execution["ancestry"]["stream"] == Stream.SHADOW
        machine = worker.shadow_machine if shadow else worker.machine
        columns = machine.inputs[1 : 1 + concept["codelet"]["inputs"]]
        inputs = [
            machine.words[start : start + (1 + width) * stride].reshape(-1, stride)[:, :runtimes]
            for start, stride, width in columns[["start", "stride", "width"]].tolist()
        ]
        self._add(concept, worker.economy.grant, inputs, columns["delay_ms"].tolist())


class _MomentTap(_Tap):
    """Runs the worker one moment at a time. The runtimes that measure chance are left out.

    Each cohort draws a lot. Whenever the sample has grown too large, the lots that count are halved.
    """

    def __init__(self, executor: Any, economy: EconomySettings) -> None:
        super().__init__(executor, economy)
        self._inspector, self._random = Inspector(executor), np.random.default_rng(0)
        self._seen: list[tuple[float, Record, Observed]] = []
        self._share, self._runtimes = 1.0, 0

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        total, spent = 0, 1
        while spent and total < budget:
            total += (spent := self._executor.work(now_s, 1)[0])
            if spent:
                self._note()
        return total, now_s if spent else math.inf

    def sample(self) -> Sample:
        self._seen.reverse()  # each is freed as it is added, and the first to run comes first
        while self._seen:
            _, concept, seen = self._seen.pop()
            self._add(concept, self._economy.grant, seen.inputs, seen.delays_ms)
        return super().sample()

    def _note(self) -> None:
        slots = self._inspector.running_now()
        lots = self._random.random(len(slots))
        for slot, lot in zip(slots[lots < self._share], lots[lots < self._share], strict=True):
            if lot < self._share:
                self._keep(lot, self.worker.table.concepts[slot].copy(), self._inspector.observe(slot))

    def _keep(self, lot: float, concept: Record, seen: Observed) -> None:
        self._seen.append((lot, concept, seen._replace(inputs=[rows.copy() for rows in seen.inputs])))
        self._runtimes += len(seen.matched)
        if self._runtimes > _MOST_RUNTIMES:
            self._share /= 2
            self._seen = [entry for entry in self._seen if entry[0] < self._share]
            self._runtimes = sum(len(entry[2].matched) for entry in self._seen)
