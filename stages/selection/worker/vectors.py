"""The words of a match.

A batch names a table of vectors, which it shares with its input if it passes that on. A table has an entry
for each place in the moment's sheets, and then the vectors that those lead to. The events need no table.
"""

import numpy as np

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import lowest_bit
from aginao.shm.codelet import MAX_WORDS
from aginao.stages.rng import below
from aginao.stages.selection.worker.grid import block_of, place_of
from aginao.stages.selection.worker.history import LINE_WORDS, first_level, in_sheets, nth_cell
from aginao.stages.selection.worker.tiles import PLACES, ROWS
from aginao.stages.selection.worker.worker import Worker

EVENTS = -1  # in place of a table
ALL_WORDS = (1 << MAX_WORDS) - 1


@inlined
def table_lines(tiles: int, vectors: int) -> int:
    return (2 * PLACES * tiles + (1 + MAX_WORDS) * vectors) // LINE_WORDS + 1


@inlined
def write_vector(worker: Worker, table: int, number: int, cell: int, vector: Array, stride: int) -> None:
    """As a table's vector of that number. It starts with its size, and has a word every `stride`."""
    history, present = worker.history, worker.present
    at = table * LINE_WORDS + 2 * PLACES * present.tiles + (1 + MAX_WORDS) * number
    history.rows[_entry(history.sheets[present.sense, present.phase], table, cell)] = at
    for row in range(1 + MAX_WORDS):
        history.words[np.uint64(at + row)] = vector[np.uint64(row * stride)]


@inlined
def read_vector(
    worker: Worker, batch: Record, sense: int, phase: int, cell: int, reads: int, vector: Array, stride: int
) -> None:
    """Likewise: its size, and the words that have a bit in `reads`."""
    history, sheets = worker.history, worker.history.sheets[sense, phase]
    if batch.vectors_at == EVENTS:
        skipped, vector[0] = first_level(history.kinds[sense]), batch.width
        if reads & (1 << skipped) - 1:
            vector[stride], vector[2 * stride] = place_of(worker.strip_rows, cell)
        at = history.moments[sense, phase].sheets_at + in_sheets(sheets, cell) - skipped * PLACES
        left = reads & (1 << batch.width) - (1 << skipped)
        while left:
            word, left = lowest_bit(left), left & left - 1
            vector[np.uint64((1 + word) * stride)] = history.levels[np.uint64(at + word * PLACES)]
        return
    at = history.rows[_entry(sheets, batch.vectors_at + 0, cell)] + 0
    left = (reads & (1 << history.words[at]) - 1) << 1 | 1
    while left:
        row, left = lowest_bit(left), left & left - 1
        vector[np.uint64(row * stride)] = history.words[np.uint64(at + row)]


@compiled
def draw_vector(worker: Worker, batch: Record) -> None:
    """Of one of the present moment's matches, each as likely, into `worker.vector`."""
    cell = nth_cell(worker.history, batch.at + 0, below(worker.random, batch.count))
    read_vector(worker, batch, worker.present.sense, worker.present.phase, cell, ALL_WORDS, worker.vector, 1)


@inlined
def _entry(sheets: Array, table: int, cell: int) -> int:
    return table * ROWS + sheets[np.uint64(block_of(cell))] * PLACES + (cell & PLACES - 1)
