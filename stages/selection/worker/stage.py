"""A worker's step: run the concepts on each whole moment of the present, and in spare time on memories."""

import math

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import compiled, precompile
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS
from aginao.shm.episodes import ANSWER, CROP, EPISODE
from aginao.shm.memory import Memory, sparse_zeros
from aginao.shm.messages import MAX_PACKET_EVENTS, PACKET
from aginao.shm.policy import SIDE
from aginao.shm.ring import Ring, consume, ready
from aginao.shm.stage import StageContext, Working
from aginao.shm.table import INTERPRETED_COST
from aginao.stages.codelet.filters import LONGEST_FILTER
from aginao.stages.phases import begin_step, enter
from aginao.stages.rng import new_source
from aginao.stages.runtime.lifecycle import INTAKE, QUEUE
from aginao.stages.runtime.settings import OutputSettings, ResourceSettings
from aginao.stages.selection.worker.grid import extent
from aginao.stages.selection.worker.history import DEPTH, History
from aginao.stages.selection.worker.intake import take_in
from aginao.stages.selection.worker.interpreting import Interpreter
from aginao.stages.selection.worker.placing import cells_of, send_order
from aginao.stages.selection.worker.replay import (
    PACKETS,
    Replay,
    can_replay,
    end_moment,
    knows_trials,
    take_in_next,
)
from aginao.stages.selection.worker.reporting import close_moment
from aginao.stages.selection.worker.running import run_moment
from aginao.stages.selection.worker.schedule import Schedule, refresh
from aginao.stages.selection.worker.tiles import ROWS
from aginao.stages.selection.worker.worker import PARTNERS, PAST_INPUTS, PRESENT, Worker

_RUNTIMES_PER_STEP = 12_500
_ANSWERED_S = 0.02  # by then the learner may have made room for more answers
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
        extents: dict[int, tuple[int, int]] | None = None,
        replays: bool = False,
        scans: bool = False,
    ) -> None:
        """One that replays serves a learner: it measures chance on the memories, and samples the present.

        One that scans has the dormant concepts too, and reports nothing. One that is given its senses' rows
        and columns serves the action values.
        """
        table, channels, tally, seed = context
        rings, capacity = channels.workers[number], len(table.concepts)
        affords_filters = resources.grant >= LONGEST_FILTER * resources.instruction_cost

        chosen = np.ones(capacity, np.bool_) if scans else table.panel

        def new_worker(frame_size: tuple[int, int], packets: Ring, for_replay: bool) -> Worker:
            strip_rows, blocks = extent(frame_size)
            acts = extents is not None and not for_replay
            return Worker(
                join_window_s=settings.join_window_ms / 1000,
                table=table,
                packets=packets,
                reports=rings.reports,
                commands=rings.commands,
                matches=rings.matches,
                heeded_s=channels.heeded_s,
                schedule=Schedule.new(
                    chosen, number, len(channels.workers), affords_filters, acts, for_replay
                ),
                history=History.new(settings.outputs_mb, capacity, blocks, table.kinds),
                width=frame_size[0],
                height=frame_size[1],
                cells=cells_of(extents or {}, len(table.kinds)),
                grid=np.zeros((SIDE, SIDE), np.uint16),
                trends=sparse_zeros((capacity,), np.float32),
                strip_rows=strip_rows,
                marks=np.zeros((MAX_INPUTS, blocks * ROWS), np.uint32),
                marked_blocks=np.zeros(2 * DEPTH * blocks, np.uint16),
                places=np.zeros(MAX_PACKET_EVENTS, np.uint32),
                vector=np.zeros(1 + MAX_WORDS, np.int16),
                partners=np.zeros(MAX_INPUTS, PARTNERS),
                past_inputs=np.zeros(min(1 << (capacity - 1).bit_length(), _PAST_INPUTS), PAST_INPUTS),
                usual_events=np.zeros(len(table.kinds)),
                asks_s=sparse_zeros((capacity,), np.float64),
                sums=sparse_zeros((capacity,), ANSWER),
                present=record(PRESENT),
                tally=tally,
                random=new_source(seed, f"{'replay' if for_replay else 'vm'}{number}"),
            )

        self.tally, self.resources = tally, resources
        self.worker = new_worker(table.schema.extent((channels.width, channels.height)), rings.packets, scans)
        self.worker.present["with_chance"] = not (replays or scans)
        self.worker.present["with_samples"] = not scans
        self._interpreter = Interpreter.new(resources, self.worker)
        other, interpreter = self.worker, self._interpreter  # never run, since no episodes come
        if replays:
            other = new_worker((CROP, CROP), Ring.carve(Memory(), PACKET, PACKETS), True)
            interpreter = Interpreter.new(resources, other)
        episodes = rings.replays if replays else Ring.carve(Memory(), EPISODE, 1)
        self._replay = Replay.new(other, interpreter, episodes, rings.answers)
        refresh(self.worker.schedule, table)
        ready(episodes)  # compiles
        precompile(_work, self.worker, self._interpreter, self._replay, 0.0, 0)

    def warm_up(self) -> None:
        """A grown mind needs its memory at once. A new one takes it slowly, and starts sooner without."""
        if (slots := int(self.worker.table.header["end"])) > len(self.worker.table.kinds):
            self.worker.history.take_pages(slots)

    def step(self, now_s: float) -> float:
        return self.work(now_s, _RUNTIMES_PER_STEP)[1]

    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        """A moment that has begun is finished, whatever it costs. The budget is in interpreted runtimes."""
        if budget <= 0:
            return 0, now_s
        refresh(self.worker.schedule, self.worker.table)
        if ready(self._replay.episodes):
            refresh(self._replay.worker.schedule, self.worker.table)
        return self.run(now_s, budget)

    def run(self, now_s: float, budget: int) -> tuple[int, float]:
        """Likewise, with the concepts that it last copied."""
        spent, due_s = _work(
            self.worker, self._interpreter, self._replay, float(now_s), budget * INTERPRETED_COST
        )
        return -(-spent // INTERPRETED_COST), due_s


@compiled
def _work(
    worker: Worker, interpreter: Interpreter, replay: Replay, now_s: float, budget: int
) -> tuple[int, float]:
    stopwatch, spent = worker.tally.stopwatch, 0
    worker.present.now_s = now_s
    begin_step(stopwatch, QUEUE)
    while spent < budget:
        worker.present.spent = replay.worker.present.spent = 0
        if ready(worker.packets):
            enter(stopwatch, INTAKE)
            packets = take_in(worker)
            run_moment(worker, interpreter)
            close_moment(worker)
            if worker.schedule.state.has_cues:
                send_order(worker)
            consume(worker.packets, packets)  # only now, so that the senses see the backlog
            spent += worker.present.spent
        elif can_replay(replay) and knows_trials(replay):
            if take_in_next(replay):
                run_moment(replay.worker, replay.interpreter)
            end_moment(replay)
            spent += replay.worker.present.spent
        else:
            break
        enter(stopwatch, QUEUE)
    enter(stopwatch, QUEUE)
    worker.tally.spent += spent
    if ready(worker.packets) or can_replay(replay):
        return spent, now_s
    return spent, now_s + _ANSWERED_S if ready(replay.episodes) else math.inf
