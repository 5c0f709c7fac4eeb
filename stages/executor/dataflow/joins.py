"""A join's other inputs: the match nearest to the aim within the tolerance, or else an empty vector.

The partner concept's matches are marked in a grid of places, where each runtime looks. Nearest is
by distance in the grid, then by time. Only in a picture does the tolerance reach across rows.
"""

import numpy as np

from shm.devices import Sense
from shm.jit import Record, compiled, inlined
from shm.table import MAX_REACH, MAX_TOLERANCE
from stages.executor.dataflow.history import BLOCK_WORDS, BLOCKS_AT, DEPTH, is_held, phase_of
from stages.executor.dataflow.worker import Worker
from stages.lanes import LANES, highest_bit, load_bytes, lowest_bit, select, splat, store

MARGIN = MAX_REACH + MAX_TOLERANCE + 8  # round the grid, so that no look-up needs a check

_SQUARE = np.mgrid[-MAX_TOLERANCE : MAX_TOLERANCE + 1, -MAX_TOLERANCE : MAX_TOLERANCE + 1].reshape(2, -1).T
_OUTWARDS = np.ascontiguousarray(_SQUARE[np.argsort((_SQUARE**2).sum(axis=1), stable=True)])


@compiled
def mark_partners(worker: Worker, step: Record, number: int) -> None:
    history, wanted, partners = worker.history, step.inputs[number], worker.partners[number]
    partners.moments = 0
    if wanted.sense != step.sense:
        _find_latest(worker, wanted, partners)
        return
    partners.offset = wanted.rows * worker.stride + wanted.columns
    partners.rows, partners.columns = step.tolerance if step.sense <= Sense.FOVEA else 0, step.tolerance
    for turn in range(2 * step.lag_tolerance + 1):
        lag = wanted.lag + (turn // 2 + 1 if turn & 1 else -(turn // 2))
        if lag >= 0:
            _add_moment(worker, wanted, partners, history.latest[step.sense] - lag)
    marks, marked = worker.marks[number], worker.marked[number]
    for rank in range(partners.moments - 1, -1, -1):
        phase = partners.phases[rank]
        batch, cells = history.batches[phase, wanted.slot], history.cells[step.sense, phase]
        matches = history.matches[batch.matches_at :]
        for index in range(batch.count):
            marks[cells[matches[index]]] = 1 + rank
        for index in range(batch.count if wanted.reads or batch.ragged else 0):
            marked[cells[matches[index]]] = matches[index]


@inlined
def clear_marks(worker: Worker, step: Record, number: int) -> None:
    history, wanted, partners = worker.history, step.inputs[number], worker.partners[number]
    marks = worker.marks[number]
    for rank in range(partners.moments if wanted.sense == step.sense else 0):
        phase = partners.phases[rank]
        batch, cells = history.batches[phase, wanted.slot], history.cells[step.sense, phase]
        matches = history.matches[batch.matches_at :]
        for index in range(batch.count):
            marks[cells[matches[index]]] = 0


@compiled
def fetch_partners(worker: Worker, step: Record, number: int, lanes: int) -> None:
    """Line up one input for the runtimes at `worker.cells`."""
    history, wanted, partners = worker.history, step.inputs[number], worker.partners[number]
    at, columns = BLOCKS_AT + number * BLOCK_WORDS, worker.machine.inputs[1 + number]
    columns.width = columns.delay_ms = 0
    store(history.words, at, splat(0))
    if partners.moments == 0:
        return
    first = history.batches[partners.phases[0], wanted.slot]
    earlier_s = history.moments[step.sense, worker.present.phase].time_s
    earlier_s -= history.moments[wanted.sense, partners.phases[0]].time_s
    columns.width = highest_bit(wanted.reads) + 1 if wanted.reads else 0
    columns.delay_ms = min(max(round(1000 * earlier_s), 0), 0x7FFF)
    if wanted.sense != step.sense:  # places of different senses mean nothing to each other
        for lane in range(lanes):
            _copy(
                worker,
                wanted,
                partners.phases[0],
                history.matches[first.matches_at + first.count // 2],
                at + lane,
            )
        return
    found, marks = _look(worker, partners, worker.marks[number], lanes), worker.marks[number]
    if not (wanted.reads or first.ragged):
        store(history.words, at, select(found, splat(first.width), splat(0)))
        return
    while found:
        lane = lowest_bit(found)
        found &= found - 1
        cell = _nearest(worker, partners, marks, worker.cells[lane] + partners.offset)
        _copy(worker, wanted, partners.phases[marks[cell] - 1], worker.marked[number, cell], at + lane)


@inlined
def copy_vector(words: Record, batch: Record, events: int, event: int, reads: int, to: int) -> None:
    """Its size and the words that are read, into one lane of a block."""
    words[to] = words[batch.vectors_at + event]
    reads &= (1 << batch.width) - 1
    while reads:
        row = 1 + lowest_bit(reads)
        reads &= reads - 1
        words[to + row * LANES] = words[batch.vectors_at + row * events + event]


@inlined
def _copy(worker: Worker, wanted: Record, phase: int, event: int, to: int) -> None:
    history = worker.history
    events = history.moments[wanted.sense, phase].events
    copy_vector(history.words, history.batches[phase, wanted.slot], events, event, wanted.reads, to)


@inlined
def _add_moment(worker: Worker, wanted: Record, partners: Record, number: int) -> None:
    history = worker.history
    moment, batch = (
        history.moments[wanted.sense, phase_of(number)],
        history.batches[phase_of(number), wanted.slot],
    )
    if moment.number == number and batch.serial == moment.serial and batch.count:
        if is_held(history, moment, 0):
            partners.phases[partners.moments] = phase_of(number)
            partners.moments += 1
        else:
            worker.tally.forgotten += batch.count


@inlined
def _find_latest(worker: Worker, wanted: Record, partners: Record) -> None:
    history = worker.history
    oldest_s = history.moments[worker.present.sense, worker.present.phase].time_s - worker.join_window_s
    for number in range(history.latest[wanted.sense], history.latest[wanted.sense] - DEPTH, -1):
        moment = history.moments[wanted.sense, phase_of(number)]
        if partners.moments or (moment.number == number and moment.time_s < oldest_s):
            return
        _add_moment(worker, wanted, partners, number)


@inlined
def _look(worker: Worker, partners: Record, marks: Record, lanes: int) -> int:
    """The lanes that have a partner. Eight cells of a row are read at once."""
    found, stride, rows, side = 0, worker.stride, 2 * partners.rows + 1, 2 * partners.columns + 1
    for first in range(0, side, 8):
        corner = partners.offset - partners.rows * stride - partners.columns + first
        window = (1 << 8 * (side - first)) - 1 if side - first < 8 else -1
        for lane in range(lanes):
            seen, at = 0, worker.cells[lane] + corner
            for row in range(rows):
                seen |= load_bytes(marks, at + row * stride)
            found |= (seen & window != 0) << lane
    return found


@inlined
def _nearest(worker: Worker, partners: Record, marks: Record, aim: int) -> int:
    for index in range(len(_OUTWARDS) if partners.rows else 0):
        down, right = _OUTWARDS[index, 0], _OUTWARDS[index, 1]
        if marks[aim + down * worker.stride + right] and max(abs(down), abs(right)) <= partners.rows:
            return aim + down * worker.stride + right
    for right in range(partners.columns + 1):
        if marks[aim - right] or marks[aim + right]:
            return aim - right if marks[aim - right] else aim + right
    return aim
