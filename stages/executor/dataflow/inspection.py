"""Shows a cohort of the latest moment to Python, with whole input vectors."""

from typing import NamedTuple

import numpy as np

from shm.codelet import MAX_WORDS
from shm.jit import Array, compiled
from stages.executor.dataflow.cohorts import load_block, run_loaded
from stages.executor.dataflow.history import BLOCK_WORDS, BLOCKS_AT
from stages.executor.dataflow.joins import MARGIN, clear_marks, mark_partners
from stages.executor.dataflow.worker import Worker
from stages.lanes import LANES


class Observed(NamedTuple):
    places: Array  # rows and columns
    matched: Array
    inputs: list[Array]  # for each, a column for each runtime: the size, then the words
    delays_ms: list[int]


def running_now(worker: Worker) -> Array:
    """The slots of the concepts whose code ran in the latest moment."""
    schedule, history, sense = worker.schedule, worker.history, worker.present["sense"]
    slots = schedule.order[schedule.starts[sense] : schedule.starts[sense + 1]]
    sources = history.batches[worker.present["phase"], schedule.steps["inputs"]["slot"][slots, 0]]
    return slots[
        (sources["serial"] == history.cursor["serial"])
        & (sources["count"] > 0)
        & ~schedule.steps["acts"][slots]
    ]


def observe(worker: Worker, slot: int) -> Observed:
    """Runs one of those again, off the record."""
    history, step, present = worker.history, worker.schedule.steps[slot], worker.present
    source, inputs = (
        history.batches[present["phase"], step["inputs"][0]["slot"]],
        int(step["codelet"]["inputs"]),
    )
    events = history.matches[source["matches_at"] :][: source["count"]]
    places = np.array(
        np.divmod(history.cells[present["sense"], present["phase"], events], worker.stride), np.int64
    )
    vectors, matched = (
        np.zeros((inputs, 1 + MAX_WORDS, len(events)), np.int16),
        np.zeros(len(events), np.bool_),
    )
    reads, tally = step["inputs"]["reads"].copy(), worker.tally.copy()
    step["inputs"]["reads"] = (1 << MAX_WORDS) - 1
    _gather(worker, int(slot), vectors, matched)
    step["inputs"]["reads"] = reads
    for name in ("instructions", "faulted", "out_of_resources"):
        worker.tally[name] = tally[name]
    delays_ms = worker.machine.inputs["delay_ms"][1 : 1 + inputs].tolist()
    return Observed(places - MARGIN, matched, [own[: 1 + own[0].max()] for own in vectors], delays_ms)


@compiled
def _gather(worker: Worker, slot: int, vectors: Array, matched: Array) -> None:
    step, words = worker.schedule.steps[slot], worker.history.words
    for number in range(1, len(vectors)):
        mark_partners(worker, step, number)
    for first in range(0, len(matched), LANES):
        lanes = min(len(matched) - first, LANES)
        load_block(worker, step, first, lanes)
        run_loaded(worker, step, slot, lanes)
        for lane in range(lanes):
            matched[first + lane] = worker.machine.block.terminated >> lane & 1
            for number in range(len(vectors)):
                at = BLOCKS_AT + number * BLOCK_WORDS + lane
                for row in range(1 + words[at]):
                    vectors[number, row, first + lane] = words[at + row * LANES]
    for number in range(1, len(vectors)):
        clear_marks(worker, step, number)
