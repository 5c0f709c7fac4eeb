"""One worker's state. A runtime never leaves its worker."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, inlined
from aginao.shm.messages import Stream
from aginao.shm.ring import Ring
from aginao.shm.table import Table
from aginao.stages.codelet.cohort import CohortMachine
from aginao.stages.economy.settings import EconomySettings, WorkerSettings
from aginao.stages.economy.worker.outputs import ANCESTRY, Outputs
from aginao.stages.economy.worker.reports import Reports
from aginao.stages.economy.worker.schedule import NONE, RunQueue, release
from aginao.stages.runtime.lifecycle import NOWHERE, State, move

# The execution in progress, and the terminated runtimes that it has staged so far.
EXECUTION = layout(
    now_s=np.float64,
    serial=np.int64,
    ancestry=ANCESTRY,
    matched=np.int64,
    exited=np.int64,
    failed=np.int64,
    width=np.int64,
)


class EconomyWorker(Bundle):
    economy: EconomySettings
    settings: WorkerSettings
    table: Table
    packets: Ring
    explorations: Ring
    commands: Ring
    reports: Reports
    outputs: Outputs
    schedule: RunQueue
    machine: CohortMachine
    shadow_machine: CohortMachine  # with a private copy of static memory
    tally: Record
    execution: Record
    concepts: Array  # copies: the running concept, and a callee being loaded
    fanout: Array  # a copy of the running concept's
    partners: Array  # for each input, the lane of its batch that each runtime is joined with
    requested_s: Array  # by hash of the slot: when an actuator concept last asked
    random: Array


@inlined
def is_shadow(worker: EconomyWorker) -> bool:
    """Of the execution in progress."""
    return worker.execution.ancestry.stream == Stream.CHANCE


@inlined
def machine_of(worker: EconomyWorker) -> CohortMachine:
    return worker.shadow_machine if is_shadow(worker) else worker.machine


@inlined
def discard(worker: EconomyWorker, index: int, expired: bool) -> None:
    """End a waiting cohort, because its deadline has passed or else as dropped."""
    schedule = worker.schedule
    cohort = schedule.cohorts[index]
    if cohort.state == State.SLEEP and cohort.first_sleeper != NONE:
        schedule.sleepers[cohort.last_sleeper].next = schedule.state.free_sleeper
        schedule.state.free_sleeper = cohort.first_sleeper
    after = NOWHERE if cohort.state == State.PENDING else State.DISCARD.value
    move(worker.tally, cohort.state, after, cohort.runtimes)
    if expired:
        worker.tally.expired += cohort.runtimes
    else:
        worker.tally.dropped += cohort.runtimes
    release(schedule, index)


@inlined
def chain_deadline_s(worker: EconomyWorker, ancestry: Record) -> float:
    """Inherited, so a cycle of links cannot keep itself running without input."""
    return ancestry.sensed_s + worker.economy.chain_life_ms / 1000
