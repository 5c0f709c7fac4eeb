"""A frozen worker alone, on the recorded events of a source; and the unit that sight is counted in."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.bench.copies import copied
from aginao.pipeline.bench.workload import Figures, SkippedError, Workload
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.features.frozen import refuse_losses, sensing
from aginao.pipeline.features.parallel_replay import TapePlayer
from aginao.pipeline.features.tape import Taping
from aginao.pipeline.growth.growing import run_for
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.events import Events, Tap, whole_moments
from aginao.shm.messages import REPORT
from aginao.shm.ring import Ring, pop
from aginao.shm.schema import MAX_HEIGHT, MAX_WIDTH
from aginao.shm.table import MAX_SOURCES, Kind
from aginao.stages.sensory.stage import extents

_TIMES = 10


def pictures_of(wiring: Wiring) -> dict[int, tuple[int, int]]:
    """By sense: its rows and columns."""
    found = extents(wiring.plan.config.sensory, wiring.channels)
    return {sense: own for sense, own in found.items() if wiring.table.schema.senses[sense].is_picture}


def concepts_by_sense(mind: Snapshot) -> Array:
    """Those that run on the present."""
    runs = (mind.concepts["kind"] == Kind.CODELET) & ~mind.on_trial() & ~mind.concepts["dormant"]
    senses = [mind.sense_of(index) for index in np.flatnonzero(runs).tolist()]
    return np.bincount(np.array(senses, np.int64), minlength=len(mind.schema.senses))


def concept_pixels(wiring: Wiring, concepts: Array, moments: Array) -> float:
    """Each picture's concepts times its own pixels times its own frames. Both arrays are by sense."""
    return sum(
        float(concepts[sense]) * rows * columns * int(moments[sense])
        for sense, (rows, columns) in pictures_of(wiring).items()
    )


class Taped:
    def __init__(self, past: Checkpoint, plan: Plan, seconds: float) -> None:
        if not past.config.engine.traits.clockless:
            raise SkippedError("the paper's economy does not run every concept on every frame")
        self.moments: list[Events] = []
        with sensing(past, plan) as runner:
            ring = runner.wiring.channels.workers[0].packets
            runner.stages["vm0"], tap = (taping := Taping(ring)), Tap(ring)
            while runner.now_s < seconds:
                run_for(runner, min(0.05, seconds))
                self.moments += tap.take(whole_moments)
            self._tape, self._player = taping.cut(), TapePlayer(runner.wiring)
            self.worker, self.pictures = self._player.frozen.worker, pictures_of(runner.wiring)
            concepts = concepts_by_sense(Snapshot.of(runner.wiring.table))
            self.concept_pixels = concept_pixels(
                runner.wiring, concepts, runner.values["sensory"]["tally"]["moments"]
            )
            self.events, self._slots = (
                sum(own.words.shape[1] for own in self.moments),
                len(runner.wiring.table.concepts),
            )
        if not self.concept_pixels:
            raise SkippedError("the mind has no concepts of the source's pictures")

    def counts(self) -> Array:
        """The matches by slot."""
        counts = np.zeros(self._slots, np.int64)

        def add(ring: Ring) -> None:
            reports = np.zeros(len(ring.records), REPORT)
            reports = reports[: pop(ring, reports)]
            reports = reports[reports["link"] >= 0]
            np.add.at(counts, reports["link"] // MAX_SOURCES, reports["matched"])

        self._player.play(self._tape, add)
        refuse_losses(self._player.frozen.lost())
        return counts

    def run(self) -> None:
        self._player.play(self._tape, Ring.discard)


def timed(work: Callable[[], Any]) -> float:
    began_s = time.thread_time()
    work()
    return time.thread_time() - began_s


def measure_scaling(workload: Workload) -> Iterator[Figures]:
    """A source that cannot be scaled, or not so far, is left as it is."""
    past, plan = replace(workload.past, config=workload.plan.config), workload.plan.measured()
    usual = Taped(past, plan, workload.short_s)
    others = {"concepts": Taped(copied(past, _TIMES), plan, workload.short_s)}
    width, height = (round(side * _TIMES**0.5) for side in plan.frame_size())
    if width <= MAX_WIDTH and height <= MAX_HEIGHT and plan.is_scalable:
        larger = plan.model_copy(update={"size": (width, height), "measured_size": None})
        others["pixels"] = Taped(past, larger, workload.short_s)
    for own in (usual, *others.values()):
        own.counts()  # takes its memory
    for _ in range(workload.repeats):
        figures: Figures = {}
        for name, own in others.items():
            before_s, own_s, after_s = timed(usual.run), timed(own.run), timed(usual.run)
            figures[f"more_{name}.times_the_cost"] = 2 * own_s / (before_s + after_s)
            figures[f"more_{name}.times_the_concept_pixels"] = own.concept_pixels / usual.concept_pixels
            figures[f"more_{name}.times_the_events"] = own.events / usual.events
        yield figures
