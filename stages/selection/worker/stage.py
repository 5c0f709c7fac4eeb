"""A worker's step: take in a whole moment, and run its sense's concepts from the lowest level up."""

import math

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import compiled, inlined, precompile
from aginao.compiler.lanes import prefetch
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.devices import Sense
from aginao.shm.memory import sparse_zeros
from aginao.shm.messages import Stream
from aginao.shm.ring import consume, ready
from aginao.shm.stage import StageContext, Working
from aginao.stages.codelet.filters import LONGEST_FILTER
from aginao.stages.phases import begin_step, enter
from aginao.stages.rng import new_source
from aginao.stages.runtime.lifecycle import INTAKE, QUEUE
from aginao.stages.runtime.settings import OutputSettings, ResourceSettings
from aginao.stages.selection.worker.echoes import is_steady
from aginao.stages.selection.worker.filtering import run_filter
from aginao.stages.selection.worker.grid import extent
from aginao.stages.selection.worker.history import History
from aginao.stages.selection.worker.intake import take_in
from aginao.stages.selection.worker.interpreting import Interpreter, interpret
from aginao.stages.selection.worker.past_inputs import measures_chance, prefetch_past_inputs
from aginao.stages.selection.worker.reporting import close_moment
from aginao.stages.selection.worker.requests import BOUT_GAP_S, PAPER_GAP_S, request
from aginao.stages.selection.worker.schedule import Schedule, refresh
from aginao.stages.selection.worker.tiles import ROWS
from aginao.stages.selection.worker.worker import PARTNERS, PAST_INPUTS, PRESENT, Worker

_RUNTIMES_PER_STEP = 200_000
_AHEAD = 6  # concepts whose data is fetched into the cache before their turn
_PAST_INPUTS = 1 << 17


class Dataflow(Working):
    rests = True

    def __init__(
        self,
        context: StageContext,
        resources: ResourceSettings,
        settings: OutputSettings,
        *,
        number: int = 0,
        in_bouts: bool = False,
    ) -> None:
        table, channels, tally, seed = context
        rings, workers, frame_size = (
            channels.workers[number],
            len(channels.workers),
            (channels.width, channels.height),
        )
        capacity, (strip_rows, blocks) = len(table.concepts), extent(frame_size)
        affords_filters = resources.grant >= LONGEST_FILTER * resources.instruction_cost
        self.tally, self.resources = tally, resources
        self.worker = Worker(
            join_window_s=settings.join_window_ms / 1000,
            table=table,
            packets=rings.packets,
            reports=rings.reports,
            commands=rings.commands,
            schedule=Schedule.new(capacity, number, workers, affords_filters, in_bouts),
            history=History.new(settings.outputs_mb, capacity, blocks),
            width=frame_size[0],
            height=frame_size[1],
            strip_rows=strip_rows,
            marks=np.zeros((MAX_INPUTS, blocks * ROWS), np.uint32),
            partners=np.zeros(MAX_INPUTS, PARTNERS),
            past_inputs=np.zeros(min(1 << (capacity - 1).bit_length(), _PAST_INPUTS), PAST_INPUTS),
            usual_events=np.zeros(len(Sense)),
            request_gap_s=BOUT_GAP_S if in_bouts else PAPER_GAP_S,
            asks_s=sparse_zeros((capacity,), np.float64),
            present=record(PRESENT),
            tally=tally,
            random=new_source(seed, f"vm{number}"),
        )
        self.worker.present["with_chance"] = True
        self.worker.schedule.state["interprets"] = not affords_filters
        self._interpreter: Interpreter | None = None
        self._refresh()
        precompile(_work, self.worker, self._interpreter, 0.0, 0)

    def warm_up(self) -> None:
        """A grown mind needs its memory at once. A new one takes it slowly, and starts sooner without."""
        if (slots := int(self.worker.table.header["end"])) > len(Sense):
            self.worker.history.take_pages(slots)
            self.worker.past_inputs["id"][:slots] = 0

    def step(self, now_s: float) -> float:
        return self.work(now_s, _RUNTIMES_PER_STEP)[1]

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        """A moment that has begun is finished, whatever it costs."""
        if budget <= 0:
            return 0, now_s
        self._refresh()
        return _work(self.worker, self._interpreter, float(now_s), budget)

    def _refresh(self) -> None:
        """A mind that the grammar has grown needs no interpreter, which saves half of the compiling."""
        if refresh(self.worker.schedule, self.worker.table) and self._interpreter is None:
            self._interpreter = Interpreter.new(self.resources, self.worker)


@compiled
def _work(worker: Worker, interpreter: Interpreter | None, now_s: float, budget: int) -> tuple[int, float]:
    present = worker.present
    present.now_s, present.spent = now_s, 0
    begin_step(worker.tally.stopwatch, QUEUE)
    while present.spent < budget and ready(worker.packets):
        enter(worker.tally.stopwatch, INTAKE)
        packets = take_in(worker)
        _run_moment(worker, interpreter)
        close_moment(worker)
        consume(worker.packets, packets)  # only now, so that the senses see the backlog
        enter(worker.tally.stopwatch, QUEUE)
    enter(worker.tally.stopwatch, QUEUE)
    worker.tally.spent += present.spent
    return present.spent, now_s if ready(worker.packets) else math.inf


@inlined
def _run_moment(worker: Worker, interpreter: Interpreter | None) -> None:
    schedule, present = worker.schedule, worker.present
    batches, serial = worker.history.batches[present.phase], worker.history.clock.serial
    steady = is_steady(worker.history, present)
    for index in range(schedule.starts[present.sense], schedule.starts[present.sense + 1]):
        step, coming = schedule.runs[index], schedule.runs[min(index + _AHEAD, len(schedule.runs) - 1)]
        prefetch(batches, coming.slot)
        prefetch(batches, coming.inputs[0].slot)
        prefetch(batches, coming.inputs[1].slot)
        if present.for_chance:
            prefetch_past_inputs(worker, coming)
        source = batches[step.inputs[0].slot]
        count = source.count + 0 if source.serial == serial else 0
        if not (count or measures_chance(worker, step)) or (step.stream == Stream.ECHO and not steady):
            continue
        if step.filters:
            run_filter(worker, step, source, count)
        elif step.acts:
            request(worker, step, source)
        elif interpreter is not None:
            interpret(worker, interpreter, step, source, count)
