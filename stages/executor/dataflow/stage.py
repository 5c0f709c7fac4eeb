"""A worker's step: take in a whole moment, and run its sense's concepts from the lowest level up."""

import math

import numpy as np

from shm.bundle import record
from shm.channels import WorkerRings
from shm.codelet import MAX_INPUTS
from shm.devices import Sense
from shm.jit import Record, compiled, inlined, precompile
from shm.messages import END_OF_PLACES, Stream
from shm.ring import consume, publish, ready, waiting
from shm.stage import Working
from shm.table import COHORT_COST, Table
from stages.chance import below, new_source, uniform
from stages.codelet.cohort import CohortMachine
from stages.codelet.scalar import Machine
from stages.executor.dataflow.cohorts import fill_sample, has_room, open_report, run_concept
from stages.executor.dataflow.history import BLOCK_WORDS, BLOCKS_AT, History, advance, phase_of, reserve
from stages.executor.dataflow.joins import MARGIN
from stages.executor.dataflow.schedule import Schedule, refresh
from stages.executor.dataflow.worker import KEEPSAKES, PARTNERS, PRESENT, Worker, new_grids
from stages.executor.lifecycle import INTAKE, QUEUE
from stages.executor.settings import EconomySettings, WorkerSettings
from stages.lanes import LANES
from stages.phases import begin_step, enter

_RUNTIMES_PER_STEP = 20_000
_LEAST_SIDE = 32  # holds the places of sound and of the gauges
_KEEPSAKES = 1 << 16
_CONTRAST_SHARE = 0.2  # of the moments
_USUAL_MOMENTS = 64


class Dataflow(Working):
    def __init__(
        self,
        economy: EconomySettings,
        settings: WorkerSettings,
        table: Table,
        rings: WorkerRings,
        tally: Record,
        seed: int,
        frame_size: tuple[int, int],
        number: int = 0,
        workers: int = 1,
    ) -> None:
        capacity = len(table.concepts)
        history = History.new(settings.outputs_mb, capacity)
        machine = CohortMachine.new(
            history.words, Machine.new(table.memory, instruction_cost=economy.instruction_cost)
        )
        machine.inputs["start"][1:] = BLOCKS_AT + BLOCK_WORDS * np.arange(MAX_INPUTS)
        machine.inputs["stride"] = LANES
        stride, rows = (max(side, _LEAST_SIDE) + 2 * MARGIN for side in frame_size)
        marks, marked = new_grids(stride * rows)
        self.tally = tally
        self.worker = Worker(
            grant=economy.grant,
            join_window_s=settings.join_window_ms / 1000,
            table=table,
            packets=rings.packets,
            reports=rings.reports,
            commands=rings.commands,
            schedule=Schedule.new(capacity, number, workers),
            history=history,
            machine=machine,
            stride=stride,
            marks=marks,
            marked=marked,
            partners=np.zeros(MAX_INPUTS, PARTNERS),
            cells=np.zeros(LANES, np.uint32),
            keepsakes=np.zeros(min(capacity, _KEEPSAKES), KEEPSAKES),
            usual_events=np.zeros(len(Sense)),
            requested_s=np.full(1021, -math.inf),
            present=record(PRESENT),
            tally=tally,
            chance=new_source(seed, f"vm{number}"),
        )
        self.worker.present["may_contrast"] = True
        precompile(_work, self.worker, 0.0, 0)

    def step(self, now_s: float) -> float:
        return self.work(now_s, _RUNTIMES_PER_STEP)[1]

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        """A moment that has begun is finished, whatever it costs."""
        return _work(self.worker, float(now_s), budget)


@compiled
def _work(worker: Worker, now_s: float, budget: int) -> tuple[int, float]:
    present = worker.present
    present.now_s, present.spent = now_s, 0
    begin_step(worker.tally.stopwatch, QUEUE)
    while present.spent < budget and ready(worker.packets):
        refresh(worker.schedule, worker.table)
        enter(worker.tally.stopwatch, INTAKE)
        packets = _take_in(worker)
        _run_moment(worker)
        consume(worker.packets, packets)  # only now, so that the senses see the backlog
        enter(worker.tally.stopwatch, QUEUE)
    enter(worker.tally.stopwatch, QUEUE)
    worker.tally.spent += present.spent
    return present.spent, now_s if ready(worker.packets) else math.inf


@inlined
def _run_moment(worker: Worker) -> None:
    schedule, present = worker.schedule, worker.present
    batches, serial = worker.history.batches[present.phase], worker.history.cursor.serial
    for index in range(schedule.starts[present.sense], schedule.starts[present.sense + 1]):
        slot = schedule.order[index] + 0
        step = schedule.steps[slot]
        source = batches[step.inputs[0].slot]
        count = source.count + 0 if source.serial == serial else 0
        if count or (present.contrasts and step.own and step.codelet.inputs > 1):
            run_concept(worker, slot, count)


@compiled
def _take_in(worker: Worker) -> int:
    """A moment's packets are published together. Returns their number."""
    history, present, first = worker.history, worker.present, waiting(worker.packets, 0)
    packets, events = 1, first.events + 0
    while waiting(worker.packets, packets - 1).end_place != END_OF_PLACES and packets < ready(worker.packets):
        events += waiting(worker.packets, packets).events
        packets += 1
    present.sense, present.phase = first.sense, phase_of(first.moment)
    if first.moment <= history.latest[first.sense]:  # the sensory stage has been restarted
        for phase in range(len(history.moments[0])):
            history.moments[first.sense, phase].serial = -1
    history.latest[first.sense] = first.moment
    history.cursor.serial += 1
    moment, batch = (
        history.moments[present.sense, present.phase],
        history.batches[present.phase, present.sense],
    )
    moment.serial, moment.number, moment.time_s = history.cursor.serial, first.moment, first.time_s
    moment.written, moment.events = history.cursor.written, events
    at = reserve(history, moment, (2 + first.width) * events)
    advance(history, (2 + first.width) * events)
    batch.serial, batch.count, batch.width = moment.serial, events, first.width
    batch.matches_at, batch.vectors_at, done = at, at + events, 0
    for number in range(packets):
        _unpack(worker, waiting(worker.packets, number), at + done, done, events)
        done += waiting(worker.packets, number).events
    worker.tally.events += events
    present.spent += events + COHORT_COST
    _choose_contrast(worker, events)
    if has_room(worker.reports):
        report = open_report(worker, -1 - present.sense, 0, Stream.ORDINARY.value)
        report.matched = events
        fill_sample(report, history.words[batch.vectors_at + below(worker.chance, events) :], events)
        publish(worker.reports, 1)
    return packets


@inlined
def _unpack(worker: Worker, packet: Record, at: int, first: int, events: int) -> None:
    words, count = worker.history.words, packet.events
    cells = worker.history.cells[worker.present.sense, worker.present.phase]
    for index in range(count):
        row, column = packet.words[index], packet.words[count + index]
        cells[first + index] = (row + MARGIN) * worker.stride + column + MARGIN
        words[at + index], words[at + events + index] = first + index, packet.width
    for word in range(packet.width):
        source, target = packet.words[word * count :], words[at + (2 + word) * events :]
        for index in range(count):
            target[index] = source[index]


@inlined
def _choose_contrast(worker: Worker, events: int) -> None:
    """Moments are drawn by their events. Else a join would be paid for silence being common."""
    present, usual = worker.present, worker.usual_events
    usual[present.sense] += (events - usual[present.sense]) / _USUAL_MOMENTS
    drawn = uniform(worker.chance) * usual[present.sense] < _CONTRAST_SHARE * events
    present.contrasts = drawn and present.may_contrast
