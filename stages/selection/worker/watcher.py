"""Shows a cohort of the latest moment to Python, with whole input vectors."""

from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.compiler.lanes import LANES
from aginao.shm.codelet import MAX_WORDS
from aginao.shm.messages import Stream
from aginao.stages.selection.worker.grid import places_of
from aginao.stages.selection.worker.interpreting import (
    BLOCK_WORDS,
    BLOCKS_AT,
    Interpreter,
    close_cohort,
    load_block,
    open_cohort,
    run_loaded,
)
from aginao.stages.selection.worker.stage import Dataflow
from aginao.stages.selection.worker.vectors import ALL_WORDS
from aginao.stages.selection.worker.worker import Worker


class Observed(NamedTuple):
    places: Array  # rows and columns
    matched: Array
    inputs: list[Array]  # for each, a column for each runtime: the size, then the words
    delays_ms: list[int]


class MomentWatcher:
    def __init__(self, stage: Dataflow) -> None:
        self._worker, self._interpreter = stage.worker, Interpreter.new(stage.resources, stage.worker)
        self._interpreter.reads[:] = ALL_WORDS

    def running_now(self) -> Array:
        """The slots of the concepts whose code ran in the latest moment."""
        schedule, history, present = self._worker.schedule, self._worker.history, self._worker.present
        steps = schedule.runs[schedule.starts[present["sense"]] : schedule.starts[present["sense"] + 1]]
        steps = steps.compress(steps["stream"] == Stream.ORDINARY)
        sources = history.batches[present["phase"], steps["inputs"]["slot"][:, 0]]
        return steps["slot"][
            (sources["serial"] == history.clock["serial"]) & (sources["count"] > 0) & ~steps["acts"]
        ]

    def observe(self, slot: int) -> Observed:
        """Runs one of those again, off the record."""
        worker, interpreter, step = self._worker, self._interpreter, self._worker.schedule.steps[slot]
        count = worker.history.batches[worker.present["phase"], step["inputs"][0]["slot"]]["count"]
        vectors, matched = (
            np.zeros((step["arity"], 1 + MAX_WORDS, count), np.int16),
            np.zeros(count, np.bool_),
        )
        tally = worker.tally.copy()
        _gather(worker, interpreter, int(slot), vectors, matched)
        for name in ("instructions", "faulted", "out_of_resources"):
            worker.tally[name] = tally[name]
        return Observed(
            places_of(interpreter.cells[:count], worker.strip_rows),
            matched,
            [own[: 1 + own[0].max()] for own in vectors],
            interpreter.machine.inputs["delay_ms"][1 : 1 + len(vectors)].tolist(),
        )


@compiled
def _gather(worker: Worker, interpreter: Interpreter, slot: int, vectors: Array, matched: Array) -> None:
    step, words = worker.schedule.steps[slot], interpreter.machine.words
    source = worker.history.batches[worker.present.phase, step.inputs[0].slot]
    open_cohort(worker, interpreter, step, source, len(matched))
    for first in range(0, len(matched), LANES):
        cells = interpreter.cells[first : min(first + LANES, len(matched))]
        load_block(worker, interpreter, step, cells)
        run_loaded(worker, interpreter, step, cells)
        for lane in range(len(cells)):
            matched[first + lane] = interpreter.machine.block.terminated >> lane & 1
            for number in range(len(vectors)):
                at = BLOCKS_AT + number * BLOCK_WORDS + lane
                for row in range(1 + words[at]):
                    vectors[number, row, first + lane] = words[at + row * LANES]
    close_cohort(worker, step)
