"""Tells the body's stage where the cues have matched in a moment, and how much order that had."""

import numpy as np

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import count_bits, lowest_bit
from aginao.shm.messages import BY_BANDS, ORDER
from aginao.shm.policy import BANDS, SIDE
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.shm.table import COHORT_COST
from aginao.stages.selection.worker.grid import place_of
from aginao.stages.selection.worker.tiles import COLUMNS, PLACES, ROWS
from aginao.stages.selection.worker.worker import Worker

_MOST_COUNT = 0xFFFF


def cells_of(extents: dict[int, tuple[int, int]], senses: int) -> Array:
    """As a worker holds them, from each sense's rows and columns."""
    places = np.arange(max((max(own) for own in extents.values()), default=0))
    cells = np.zeros((senses, 3, len(places)), np.int16)
    for sense, (rows, columns) in extents.items():
        cells[sense, :2] = np.minimum(
            (2 * places + 1) * SIDE // (2 * np.array([[rows], [columns]])), SIDE - 1
        )
        cells[sense, 2] = np.searchsorted(cells[sense, 1], cells[sense, 1], side="right")
    return cells


@compiled
def send_matches(worker: Worker, step: Record, source: Record) -> None:
    """By bands; and of a sense's own events, also each row of the grid."""
    if step.cue < 0 or worker.present.sensed_s < worker.heeded_s[0]:
        return
    is_sense, grid = step.inputs[0].slot == step.sense, worker.grid
    if room(worker.matches) < SIDE + 2:  # the last is for the order
        count_drops(worker.matches, 1)
        return
    _count_by_cell(worker, source)
    bands = _begin(worker, 0, step.cue + 0, BY_BANDS)
    for row in range(SIDE):
        for column in range(SIDE):
            for band in (row >> 1, BANDS + (column >> 1)):
                bands.counts[band] = min(bands.counts[band] + grid[row, column], _MOST_COUNT)
    for row in range(SIDE * is_sense):
        cells = _begin(worker, 1 + row, step.cue + 0, row)
        for column in range(SIDE):
            cells.counts[column] = grid[row, column]
    publish(worker.matches, 1 + SIDE * is_sense)
    worker.present.spent += ROWS * source.tiles + COHORT_COST


@inlined
def send_order(worker: Worker) -> None:
    present = worker.present
    if room(worker.matches):
        sent = _begin(worker, 0, 0, ORDER)
        sent.order, sent.counts[0] = present.order, present.echoed
        publish(worker.matches, 1)
    else:
        count_drops(worker.matches, 1)
    present.order, present.echoed = 0, False


@inlined
def _begin(worker: Worker, offset: int, cue: int, part: int) -> Record:
    sent = vacant(worker.matches, offset)
    sent.sensed_s, sent.sense, sent.cue, sent.part = worker.present.sensed_s, worker.present.sense, cue, part
    for place in range(SIDE):
        sent.counts[place] = 0
    return sent


@inlined
def _count_by_cell(worker: Worker, source: Record) -> None:
    history, grid, sense = worker.history, worker.grid, worker.present.sense
    rows, columns, ends = worker.cells[sense, 0], worker.cells[sense, 1], worker.cells[sense, 2]
    grid[:] = 0
    for line in range(source.at, source.at + source.tiles):
        top, left = place_of(worker.strip_rows, history.blocks[np.uint64(line)] * PLACES)
        for row in range(ROWS):
            bits = np.int64(history.rows[np.uint64(line * ROWS + row)])
            while bits:
                column = left + lowest_bit(bits)
                inside = bits & (1 << min(ends[column] - left, COLUMNS)) - 1
                grid[rows[top + row], columns[column]] += count_bits(inside)
                bits ^= inside
