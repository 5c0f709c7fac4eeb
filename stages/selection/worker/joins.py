"""A join's other inputs: the match nearest to the aim within the tolerance, if there is any.

The partner concept's tiles are marked in a grid. Shifted by the aim and widened by the tolerance, the
marks tell a whole tile of runtimes which have a partner. Nearest is by distance in the grid, then by
time. Only in a picture does the tolerance reach across rows.
"""

import numpy as np

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import count_bits, lowest_bit
from aginao.shm.schema import is_picture
from aginao.shm.table import MAX_TOLERANCE
from aginao.stages.selection.worker.grid import block_of, column_of, moved, row_of
from aginao.stages.selection.worker.history import DEPTH, area_of, is_held, nth_cell, phase_of, tile_at
from aginao.stages.selection.worker.tiles import (
    COLUMNS,
    ROWS,
    Tile,
    corner,
    filled,
    load_tile,
    shifted,
    spread,
    store_tile,
)
from aginao.stages.selection.worker.worker import Worker

NO_CELL = -1

_SQUARE = np.mgrid[-MAX_TOLERANCE : MAX_TOLERANCE + 1, -MAX_TOLERANCE : MAX_TOLERANCE + 1].reshape(2, -1).T
_OUTWARDS = np.ascontiguousarray(_SQUARE[np.argsort((_SQUARE**2).sum(axis=1), stable=True)])

# Up to this tolerance, all round an aim is one integer: a window, with a byte for each row.
_WINDOW_REACH = 3
_DOWN, _RIGHT = np.mgrid[:8, :8].reshape(2, -1) - _WINDOW_REACH


def _window(inside: Array) -> int:
    return sum(
        1 << bit for bit in np.flatnonzero(inside & (np.maximum(_DOWN, _RIGHT) <= _WINDOW_REACH)).tolist()
    )


_REACHES = range(_WINDOW_REACH + 1)
_WINDOWS = np.array([[_window((abs(_DOWN) <= a) & (abs(_RIGHT) <= b)) for b in _REACHES] for a in _REACHES])
_DISCS = np.unique([_window(a * a + b * b >= _DOWN**2 + _RIGHT**2) for a in _REACHES for b in _REACHES])


@inlined
def find_partners(worker: Worker, step: Record, number: int) -> None:
    """Note the moments in which they lie."""
    wanted, partners = step.inputs[number], worker.partners[number]
    partners.moments = 0
    if wanted.sense != step.sense:
        _find_latest(worker, wanted, partners)
        return
    for turn in range(2 * step.lag_tolerance + 1):
        lag = wanted.lag + (turn // 2 + 1 if turn & 1 else -(turn // 2))
        if lag >= 0:
            _add_moment(worker, wanted, partners, worker.present.number - lag)


@inlined
def mark_partners(worker: Worker, wanted: Record, partners: Record, marks: Array) -> None:
    history = worker.history
    for rank in range(partners.moments):
        batch = history.batches[partners.phases[rank], wanted.slot]
        for line in range(batch.at, batch.at + batch.tiles):
            at = history.blocks[np.uint64(line)] * ROWS
            store_tile(marks, at, load_tile(marks, at) | tile_at(history, line))


@inlined
def clear_marks(worker: Worker, wanted: Record, partners: Record, marks: Array) -> None:
    history = worker.history
    for rank in range(partners.moments):
        batch = history.batches[partners.phases[rank], wanted.slot]
        for line in range(batch.at, batch.at + batch.tiles):
            store_tile(marks, history.blocks[np.uint64(line)] * ROWS, filled(0))


@inlined
def mark_for_filter(worker: Worker, step: Record) -> None:
    """Finds and marks its partners, unless the filter before it had the same."""
    history, present, marks, wanted = worker.history, worker.present, worker.marks[0], step.inputs[1]
    other = step.inputs[2].slot + 1 if step.arity > 2 else 0
    key = (wanted.slot << 25 | other) << 12 | wanted.lag << 6 | step.lag_tolerance
    if key == present.marked:
        return
    for index in range(present.marked_tiles):
        store_tile(marks, worker.marked_blocks[index] * ROWS, filled(0))
    count, worker.partners[2].moments = 0, 0
    for number in range(1, step.arity):
        find_partners(worker, step, number)
        partners = worker.partners[number]
        for rank in range(partners.moments if wanted.sense == step.sense else 0):
            batch = history.batches[partners.phases[rank], step.inputs[number].slot]
            for line in range(batch.at, batch.at + batch.tiles):
                worker.marked_blocks[np.uint64(count)] = block = history.blocks[np.uint64(line)]
                store_tile(marks, block * ROWS, load_tile(marks, block * ROWS) | tile_at(history, line))
                count += 1
    present.marked, present.marked_tiles = key, count


@inlined
def reach_of(worker: Worker, step: Record) -> tuple[int, int]:
    """Its tolerance, in rows and in columns."""
    return step.tolerance * is_picture(worker.history.kinds[step.sense]), step.tolerance + 0


@inlined
def partnered(marks: Array, strip_rows: int, at: int, column: int, rows: int, columns: int) -> Tile:
    """A tile's places with a mark within a tolerance. The first place's reach begins at a row and column."""
    left, middle = _merged(marks, at, rows), _merged(marks, at + strip_rows, rows)
    if columns == 0:
        return shifted(left, middle, column)
    if column + 2 * columns <= COLUMNS:
        return spread(left, middle, column, 2 * columns)
    right = _merged(marks, at + 2 * strip_rows, rows)
    return spread(shifted(left, middle, column), shifted(middle, right, column), 0, 2 * columns)


@inlined
def _merged(marks: Array, at: int, rows: int) -> Tile:
    tile = load_tile(marks, at)
    for down in range(2 * rows):
        tile = tile | load_tile(marks, at + 1 + down)
    return tile


@inlined
def nearest(marks: Array, strip_rows: int, aim: int, rows: int, columns: int) -> int:
    """The marked cell within a tolerance, or NO_CELL. Of equals it is the first in scan order."""
    if columns > _WINDOW_REACH:
        return _search(marks, strip_rows, aim, rows, columns)
    first = moved(strip_rows, aim, -_WINDOW_REACH, -_WINDOW_REACH)
    window, empty = _window_at(marks, strip_rows, first) & _WINDOWS[rows, columns], 0
    for disc in range(len(_DISCS) - 1):
        empty += window & _DISCS[disc] == 0
    bit = lowest_bit(window & _DISCS[np.uint64(empty)])
    return moved(strip_rows, first, bit >> 3, bit & 7) if window else NO_CELL


@inlined
def is_near(marks: Array, strip_rows: int, aim: int, rows: int, columns: int) -> bool:
    """Whether `nearest` would find any."""
    if columns > _WINDOW_REACH:
        return _search(marks, strip_rows, aim, rows, columns) != NO_CELL
    first = moved(strip_rows, aim, -_WINDOW_REACH, -_WINDOW_REACH)
    return _window_at(marks, strip_rows, first) & _WINDOWS[rows, columns] != 0


@inlined
def count_near(marks: Array, strip_rows: int, aim: int, rows: int, columns: int) -> int:
    """The marked cells within a tolerance."""
    if columns <= _WINDOW_REACH:
        first = moved(strip_rows, aim, -_WINDOW_REACH, -_WINDOW_REACH)
        return count_bits(_window_at(marks, strip_rows, first) & _WINDOWS[rows, columns])
    count = 0
    for down in range(-rows, rows + 1):
        for right in range(-columns, columns + 1):
            cell = moved(strip_rows, aim, down, right)
            count += marks[row_of(cell)] >> column_of(cell) & 1
    return count


@inlined
def _window_at(marks: Array, strip_rows: int, first: int) -> int:
    left, right = load_tile(marks, row_of(first)), load_tile(marks, row_of(first) + strip_rows)
    return corner(shifted(left, right, column_of(first)))


@compiled
def _search(marks: Array, strip_rows: int, aim: int, rows: int, columns: int) -> int:
    for index in range(len(_OUTWARDS)):
        down, right = _OUTWARDS[index, 0], _OUTWARDS[index, 1]
        cell = moved(strip_rows, aim, down, right)
        if abs(down) <= rows and abs(right) <= columns and marks[row_of(cell)] >> column_of(cell) & 1:
            return cell
    return NO_CELL


@inlined
def phase_at(worker: Worker, wanted: Record, partners: Record, cell: int) -> int:
    """Of the partner in a marked cell."""
    history = worker.history
    for rank in range(partners.moments - 1):
        batch = history.batches[partners.phases[rank], wanted.slot]
        for line in range(batch.at, batch.at + batch.tiles):
            row = history.rows[line * ROWS + (row_of(cell) & ROWS - 1)]
            if history.blocks[line] == block_of(cell) and row >> column_of(cell) & 1:
                return partners.phases[rank]
    return partners.phases[partners.moments - 1]


@inlined
def foreign_cell(worker: Worker, wanted: Record, partners: Record) -> int:
    """Places of different senses mean nothing to each other, so one match serves every runtime."""
    batch = worker.history.batches[partners.phases[0], wanted.slot]
    return nth_cell(worker.history, batch.at + 0, batch.count // 2)


@inlined
def _add_moment(worker: Worker, wanted: Record, partners: Record, number: int) -> None:
    history, phase = worker.history, phase_of(number)
    moment, batch = history.moments[wanted.sense, phase], history.batches[phase, wanted.slot]
    if moment.number != number or batch.serial != moment.serial or batch.count == 0:
        return
    if moment.serial != history.clock.serial:
        if not batch.lasts:  # this join is newer than the batch
            return
        if not is_held(area_of(history, wanted.sense, True), moment.written, 0):
            worker.tally.forgotten += batch.count
            return
    partners.phases[partners.moments] = phase
    partners.moments += 1


@compiled
def _find_latest(worker: Worker, wanted: Record, partners: Record) -> None:
    history = worker.history
    oldest_s = worker.present.sensed_s - worker.join_window_s
    for number in range(history.latest[wanted.sense], history.latest[wanted.sense] - DEPTH, -1):
        moment = history.moments[wanted.sense, phase_of(number)]
        if partners.moments or (moment.number == number and moment.time_s < oldest_s):
            return
        _add_moment(worker, wanted, partners, number)
