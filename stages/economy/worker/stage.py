"""A VM worker's step: take in events, wake what is due, run what is most urgent, report."""

import math

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Record, compiled, inlined, precompile
from aginao.compiler.lanes import lowest_bit
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.messages import MAX_PACKET_EVENTS
from aginao.shm.ring import consume, ready, waiting
from aginao.shm.stage import StageContext, Working
from aginao.shm.table import CONCEPT, MAX_LINKS, read_concept
from aginao.stages.codelet.cohort import CohortMachine
from aginao.stages.codelet.scalar import Machine
from aginao.stages.economy.settings import EconomySettings, WorkerSettings
from aginao.stages.economy.worker.execution import execute, leave_outputs, pass_on, staged
from aginao.stages.economy.worker.outputs import COLUMN, FIRST_WORD, RESOURCES, ROW, SIZE, Outputs
from aginao.stages.economy.worker.reports import Reports, report_for, send
from aginao.stages.economy.worker.schedule import NONE, RunQueue, dequeue, highest_priority, next_due
from aginao.stages.economy.worker.spawning import complete
from aginao.stages.economy.worker.worker import EXECUTION, EconomyWorker, discard, is_shadow
from aginao.stages.phases import begin_step, enter
from aginao.stages.rng import new_source
from aginao.stages.runtime.lifecycle import INTAKE, QUEUE, REPORT, State

_RUNTIMES_PER_STEP = 20_000  # about a millisecond, after which the clock and the rings are read again


class Executor(Working):
    def __init__(
        self, context: StageContext, economy: EconomySettings, settings: WorkerSettings, *, number: int = 0
    ) -> None:
        table, channels, tally, seed = context
        packets, reports, explorations, commands = channels.workers[number][:4]
        tally["dropped"] += tally["live"]  # those of a worker that died
        tally["live"] = 0
        outputs = Outputs.new(settings.outputs_mb, len(table.concepts))
        scalar = Machine.new(table.memory, instruction_cost=economy.instruction_cost)
        shadow_scalar = Machine.new(table.memory.copy(), instruction_cost=economy.instruction_cost)
        self.tally = tally
        self.worker = EconomyWorker(
            economy=economy,
            settings=settings,
            table=table,
            packets=packets,
            explorations=explorations,
            commands=commands,
            reports=Reports.new(reports),
            outputs=outputs,
            schedule=RunQueue.new(settings, economy, tally),
            machine=CohortMachine.new(outputs.words, scalar),
            shadow_machine=CohortMachine.new(outputs.words, shadow_scalar),
            tally=tally,
            execution=record(EXECUTION),
            concepts=np.zeros(2, CONCEPT),
            fanout=np.zeros(MAX_LINKS, np.int64),
            partners=np.zeros((MAX_INPUTS, MAX_PACKET_EVENTS), np.int16),
            requested_s=np.full(1021, -math.inf),
            random=new_source(seed, f"vm{number}"),
        )
        precompile(_work, self.worker, 0.0, 0)

    def step(self, now_s: float) -> float:
        return self.work(now_s, _RUNTIMES_PER_STEP)[1]

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        """Run about `budget` runtimes. Returns how many ran, and when there is more to do."""
        return _work(self.worker, float(now_s), budget)


@compiled
def _work(worker: EconomyWorker, now_s: float, budget: int) -> tuple[int, float]:
    schedule, reports, ran = worker.schedule, worker.reports, 0
    worker.execution.now_s = now_s
    begin_step(worker.tally.stopwatch, QUEUE)
    _expire_queued(worker)
    while ran < budget:
        index = next_due(schedule, now_s)
        if index == NONE:
            break
        if schedule.cohorts[index].state == State.PENDING:
            complete(worker, index)
            enter(worker.tally.stopwatch, QUEUE)
        else:
            ran += execute(worker, index)
    for _ in range(ready(worker.packets)):
        _take_in(worker, waiting(worker.packets, 0))
        consume(worker.packets, 1)
        enter(worker.tally.stopwatch, QUEUE)
    while ran < budget and schedule.state.occupied:
        ran += execute(worker, dequeue(schedule, highest_priority(schedule)))
    enter(worker.tally.stopwatch, REPORT)
    report_s = reports.state.sent_s + worker.settings.report_ms / 1000
    if reports.state.count and now_s >= report_s:
        send(reports)
        reports.state.sent_s = now_s
    enter(worker.tally.stopwatch, QUEUE)
    if ran >= budget:
        return ran, now_s
    due_s = report_s if reports.state.count else math.inf
    return ran, min(due_s, (schedule.state.tick + 1) * schedule.tick_s) if schedule.state.timed else due_s


@inlined
def _expire_queued(worker: EconomyWorker) -> None:
    """Under overload the low priorities are never reached, so their deadlines are checked here."""
    schedule, priorities = worker.schedule, worker.schedule.state.occupied
    while priorities:
        priority = lowest_bit(priorities)
        oldest = schedule.queue[priority].head
        if oldest != NONE and schedule.cohorts[oldest].deadline_s < worker.execution.now_s:
            discard(worker, dequeue(schedule, priority), True)
        else:
            priorities &= priorities - 1


@compiled
def _take_in(worker: EconomyWorker, packet: Record) -> None:
    """Sensory runtimes are created TERMINATED."""
    execution, words, events, slot = worker.execution, worker.outputs.words, packet.events, packet.sense + 0
    enter(worker.tally.stopwatch, INTAKE)
    worker.tally.events += 0 if packet.for_joins else events
    if not read_concept(worker.table, slot, worker.concepts, 0):
        return
    ancestry = execution.ancestry
    ancestry.sensed_s, ancestry.sense, ancestry.stream = packet.time_s, packet.sense, packet.stream
    ancestry.first_place, ancestry.end_place = packet.first_place, packet.end_place
    execution.matched, execution.width = events, packet.width
    _fill(worker, RESOURCES, events, worker.economy.sensory_resources)
    _fill(worker, SIZE, events, packet.width)
    for word in range(packet.width):
        _copy(words, staged(FIRST_WORD + word), packet.words, word * events, events)
    _copy(words, staged(ROW), packet.words, 0, events)
    _copy(words, staged(COLUMN), packet.words, events, events)
    if packet.for_joins:
        leave_outputs(worker, slot, packet.time_s)
        return
    if not is_shadow(worker):
        report = report_for(worker.reports, -1 - slot, 0, 0, packet.time_s)
        report.matched += events
        report.width = packet.width
    pass_on(worker, slot, packet.time_s)


@inlined
def _fill(worker: EconomyWorker, column: int, count: int, value: int) -> None:
    target = worker.outputs.words[staged(column) :]
    for index in range(count):
        target[index] = value


@inlined
def _copy(target: Record, target_at: int, source: Record, source_at: int, count: int) -> None:
    target, source = target[target_at:], source[source_at:]
    for index in range(count):
        target[index] = source[index]
