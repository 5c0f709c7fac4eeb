"""Runtimes taken from a real run, with their code and inputs, for an interpreter to run again."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.compiler.lanes import LANES
from aginao.pipeline.growth.growing import run_for
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.codelet import CODELET, MAX_INPUTS, MAX_MEMORY_WORDS
from aginao.shm.stage import Working
from aginao.shm.table import Table
from aginao.stages.codelet.cohort import RESERVED_WORDS
from aginao.stages.engine import Watcher
from aginao.stages.runtime.settings import ResourceSettings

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


def take_sample(runner: Lockstep, seconds: float) -> Sample:
    """Of the cohorts that the first worker runs in this time, each as likely as any other."""
    worker, config = runner.stages["vm0"], runner.wiring.plan.config
    runner.stages["vm0"] = tap = _Tap(config.engine.watcher(cast(Working, worker)))
    run_for(runner, seconds)
    runner.stages["vm0"] = worker
    return _Packer(runner.wiring.table, config.resources).pack(tap.seen)


class _Seen(NamedTuple):
    lot: float
    concept: Record
    inputs: list[Array]
    delays_ms: list[int]


class _Tap(Working):
    """Stands in for a worker. Each cohort draws a lot, and when there are too many, half as many count."""

    def __init__(self, watcher: Watcher) -> None:
        self.seen = deque[_Seen]()
        self._watcher, self._random = watcher, np.random.default_rng(0)
        self._share, self._runtimes = 1.0, 0

    def step(self, now_s: float) -> float:
        return self.work(now_s, 1)[1]

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        total, spent = 0, 1
        while spent and total < budget:
            spent, cohorts = self._watcher.step(now_s)
            total += spent
            for number, lot in enumerate(self._random.random(cohorts).tolist()):
                if lot < self._share:
                    self._keep(lot, *self._watcher.cohort(number))
        return total, now_s if spent else math.inf

    def _keep(self, lot: float, concept: Record, inputs: list[Array], delays_ms: list[int]) -> None:
        self.seen.append(_Seen(lot, concept.copy(), [rows.copy() for rows in inputs], delays_ms))
        self._runtimes += inputs[0].shape[1]
        if self._runtimes > _MOST_RUNTIMES:
            self._share /= 2
            self.seen = deque(own for own in self.seen if own.lot < self._share)
            self._runtimes = sum(own.inputs[0].shape[1] for own in self.seen)


class _Packer:
    """Every runtime gets a full grant."""

    def __init__(self, table: Table, resources: ResourceSettings) -> None:
        self._table, self._resources = table, resources
        self._numbers: dict[int, int] = {}  # of programs, by concept id
        self._programs: list[list] = []
        self._cohorts: list[tuple] = []
        self._words, self._end = [np.zeros(RESERVED_WORDS, np.int16)], RESERVED_WORDS

    def pack(self, seen: deque[_Seen]) -> Sample:
        while seen:  # each is freed as it is added
            self._add(*seen.popleft()[1:])
        programs = np.array(list(map(tuple, self._programs)), PROGRAM)
        words = np.concatenate([*self._words, np.zeros(LANES, np.int16)])
        return Sample(programs, np.array(self._cohorts, COHORT), words, self._resources.instruction_cost)

    def _add(self, concept: Record, inputs: list[Array], delays_ms: list[int]) -> None:
        """Each input has a column for each runtime: its size, then its words."""
        starts, unused = [], [0] * (MAX_INPUTS - len(inputs))
        for rows in inputs:
            starts.append(self._end)
            self._words.append(rows.flatten())
            self._end += rows.size
        widths, runtimes = [len(rows) - 1 for rows in inputs], inputs[0].shape[1]
        self._cohorts.append(
            (
                self._number(concept),
                runtimes,
                self._resources.grant,
                starts + unused,
                widths + unused,
                delays_ms + unused,
            )
        )

    def _number(self, concept: Record) -> int:
        """Static memory starts as zeros."""
        if (concept_id := int(concept["id"])) not in self._numbers:
            self._numbers[concept_id] = len(self._programs)
            self._programs.append(program := [concept["codelet"].copy(), -1, 0])
            callee = self._table.concepts[concept["callee"]]
            if concept["callee_id"] and callee["id"] == concept["callee_id"]:
                program[1] = self._number(callee)
        return self._numbers[concept_id]
