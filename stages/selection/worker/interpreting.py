"""Runs any codelet at the places of its first input, 32 runtimes at a time.

It serves the concepts that are no filters.
"""

import numpy as np

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import LANES, count_bits, first_lanes, highest_bit, load, lowest_bit, splat, store
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS
from aginao.shm.memory import sparse_zeros
from aginao.shm.messages import MAX_MOMENT_EVENTS, Stream
from aginao.shm.table import COHORT_COST, INTERPRETED_COST, read_concept
from aginao.stages.codelet.cohort import (
    OUTPUT_AT,
    RESERVED_WORDS,
    RESOURCES_AT,
    CohortMachine,
    finish_without_waiting,
    run_block,
)
from aginao.stages.codelet.demands import words_read
from aginao.stages.codelet.scalar import Machine
from aginao.stages.phases import enter
from aginao.stages.runtime.callees import load_with_callees
from aginao.stages.runtime.lifecycle import EXECUTE, JOIN, REPORT, SPAWN
from aginao.stages.runtime.settings import ResourceSettings
from aginao.stages.selection.worker.batches import keep_batch, reserve_tiles
from aginao.stages.selection.worker.grid import block_of, column_of, moved, row_of
from aginao.stages.selection.worker.history import (
    NO_ROOM,
    advance,
    area_of,
    put_tile,
    reserve,
)
from aginao.stages.selection.worker.joins import (
    NO_CELL,
    clear_marks,
    count_near,
    find_partners,
    foreign_cell,
    mark_partners,
    nearest,
    phase_at,
    reach_of,
)
from aginao.stages.selection.worker.past_inputs import (
    KEPT_AT_ONCE,
    keep_one,
    measures_chance,
    past_inputs_of,
)
from aginao.stages.selection.worker.reporting import add_sample, drop, report
from aginao.stages.selection.worker.tiles import PLACES, ROWS, filled
from aginao.stages.selection.worker.vectors import read_vector, table_lines, write_vector
from aginao.stages.selection.worker.worker import UNMARKED, Worker

# For each input, the vectors of the block that is running.
BLOCK_WORDS = (1 + MAX_WORDS) * LANES
BLOCKS_AT = RESERVED_WORDS


class Interpreter(Bundle):
    grant: int  # resources of each runtime
    machine: CohortMachine
    reads: Array  # for each input, a bit for each word that is fetched
    cells: Array  # of the cohort's runtimes
    kept_vectors: Array  # those of the worker's past inputs

    @classmethod
    def new(cls, resources: ResourceSettings, worker: Worker) -> "Interpreter":
        words = np.zeros(BLOCKS_AT + MAX_INPUTS * BLOCK_WORDS + LANES, np.int16)
        # Replay must not change what a concept remembers of the present.
        memory = (
            sparse_zeros(worker.table.memory.shape, np.int16)
            if worker.schedule.replays
            else worker.table.memory
        )
        machine = CohortMachine.new(words, Machine.new(memory, instruction_cost=resources.instruction_cost))
        machine.inputs["start"][1:] = BLOCKS_AT + BLOCK_WORDS * np.arange(MAX_INPUTS)
        machine.inputs["stride"] = LANES
        reads, cells = np.zeros(MAX_INPUTS, np.int64), np.zeros(MAX_MOMENT_EVENTS, np.uint32)
        return cls(
            resources.grant, machine, reads, cells, np.zeros((len(worker.past_inputs), BLOCK_WORDS), np.int16)
        )


@compiled
def interpret(worker: Worker, interpreter: Interpreter, step: Record, source: Record, count: int) -> None:
    """`count` may be 0 in a moment that measures chance."""
    codelet, passes = worker.schedule.codelets[step.slot], _passes(worker, step, source)
    writes = count > 0 and not passes and (step.feeds or worker.present.for_samples)
    vectors_at = _reserve_table(worker, step, source) if writes else source.vectors_at + 0
    if count and ((writes and vectors_at == NO_ROOM) or reserve_tiles(worker, step, source.tiles) == NO_ROOM):
        drop(worker, count)
        return
    for number in range(step.arity):
        interpreter.reads[number] = words_read(codelet, number + 1, not passes)
    open_cohort(worker, interpreter, step, source, count)
    if measures_chance(worker, step):
        _measure_chance(worker, interpreter, step, source, count)
    if count:
        _run_cohort(worker, interpreter, step, source, vectors_at)
    close_cohort(worker, step)


@compiled
def open_cohort(worker: Worker, interpreter: Interpreter, step: Record, source: Record, count: int) -> None:
    """List its places, and mark its partners."""
    history, listed, worker.present.marked = worker.history, 0, UNMARKED
    enter(worker.tally.stopwatch, JOIN)
    for pair in range(4 * source.at, 4 * (source.at + source.tiles) if count else 0):
        left = history.row_pairs[pair]
        while left:
            interpreter.cells[listed] = (
                history.blocks[pair >> 2] * PLACES + 64 * (pair & 3) + lowest_bit(left)
            )
            left, listed = left & left - 1, listed + 1
    for number in range(1, step.arity):
        find_partners(worker, step, number)
        if step.inputs[number].sense == step.sense:
            mark_partners(worker, step.inputs[number], worker.partners[number], worker.marks[number])


@compiled
def close_cohort(worker: Worker, step: Record) -> None:
    enter(worker.tally.stopwatch, JOIN)
    for number in range(1, step.arity):
        if step.inputs[number].sense == step.sense:
            clear_marks(worker, step.inputs[number], worker.partners[number], worker.marks[number])


@compiled
def load_block(worker: Worker, interpreter: Interpreter, step: Record, cells: Array) -> None:
    """Line up the first input of some runtimes."""
    for lane in range(len(cells)):
        _copy(worker, interpreter, step, 0, worker.present.phase, cells[lane] + 0, lane)


@compiled
def run_loaded(worker: Worker, interpreter: Interpreter, step: Record, cells: Array) -> None:
    machine, block, tally = interpreter.machine, interpreter.machine.block, worker.tally
    enter(tally.stopwatch, JOIN)
    for number in range(step.arity):
        reads = interpreter.reads[number]
        machine.inputs[1 + number].width = highest_bit(reads) + 1 if reads else 0
        if number:
            _fetch_partners(worker, interpreter, step, number, cells)
    enter(tally.stopwatch, EXECUTE)
    store(machine.words, RESOURCES_AT, splat(interpreter.grant))
    run_block(machine, worker.schedule.codelets[step.slot], 0, first_lanes(len(cells)))
    if block.deferred:
        _run_deferred(worker, machine, step)
    tally.instructions += block.instructions
    tally.faulted += count_bits(block.faulted)
    tally.out_of_resources += count_bits(block.out_of_resources)


@inlined
def _passes(worker: Worker, step: Record, source: Record) -> bool:
    return step.passes and source.width <= worker.schedule.codelets[step.slot].output_max


@inlined
def _reserve_table(worker: Worker, step: Record, source: Record) -> int:
    """Where a table of vectors may go, with room behind it for the tiles."""
    history, present = worker.history, worker.present
    area, moment = (
        area_of(history, present.sense, step.table_lasts),
        history.moments[present.sense, present.phase],
    )
    lines = table_lines(present.tiles, source.count + 0) + source.tiles
    return reserve(area, moment.written * step.table_lasts, lines)


@inlined
def _copy(
    worker: Worker, interpreter: Interpreter, step: Record, number: int, phase: int, cell: int, lane: int
) -> None:
    """An input's size, and the words that are read, into one lane of its block."""
    wanted, block = step.inputs[number], interpreter.machine.words[BLOCKS_AT + number * BLOCK_WORDS + lane :]
    batch = worker.history.batches[phase, wanted.slot]
    read_vector(worker, batch, wanted.sense + 0, phase, cell, interpreter.reads[number], block, LANES)


@inlined
def _fetch_partners(
    worker: Worker, interpreter: Interpreter, step: Record, number: int, cells: Array
) -> None:
    wanted, partners, lanes = (
        step.inputs[number],
        worker.partners[number],
        interpreter.machine.inputs[1 + number],
    )
    store(interpreter.machine.words, lanes.start, splat(0))
    lanes.delay_ms = 0
    if worker.schedule.codelets[step.slot].counted >> number & 1:
        _count_partners(worker, interpreter, step, number, cells)
        return
    if partners.moments == 0:
        return
    earlier_s = worker.present.sensed_s - worker.history.moments[wanted.sense, partners.phases[0]].time_s
    lanes.delay_ms = min(max(round(1000 * earlier_s), 0), 0x7FFF)
    foreign, (rows, columns) = wanted.sense != step.sense, reach_of(worker, step)
    cell, phase = foreign_cell(worker, wanted, partners) if foreign else NO_CELL, partners.phases[0] + 0
    for lane in range(len(cells)):
        if not foreign:
            aim = moved(worker.strip_rows, cells[lane] + 0, wanted.rows, wanted.columns)
            cell = nearest(worker.marks[number], worker.strip_rows, aim, rows, columns)
            phase = phase_at(worker, wanted, partners, cell) + 0
        if cell != NO_CELL:
            _copy(worker, interpreter, step, number, phase, cell, lane)


@inlined
def _count_partners(
    worker: Worker, interpreter: Interpreter, step: Record, number: int, cells: Array
) -> None:
    """Those of another sense have no place, and count as one."""
    wanted, partners, marks = step.inputs[number], worker.partners[number], worker.marks[number]
    block = interpreter.machine.words[BLOCKS_AT + number * BLOCK_WORDS :]
    rows, columns = reach_of(worker, step)
    for lane in range(len(cells)):
        count = partners.moments + 0
        if count and wanted.sense == step.sense:
            aim = moved(worker.strip_rows, cells[lane] + 0, wanted.rows, wanted.columns)
            count = count_near(marks, worker.strip_rows, aim, rows, columns)
        block[lane], block[LANES + lane] = 1, count


@compiled
def _run_deferred(worker: Worker, machine: CohortMachine, step: Record) -> None:
    """Time is in the aims, so WAIT returns at once."""
    copies = worker.schedule.copies
    if not read_concept(worker.table, step.slot + 0, copies, 0) or copies[0].id != step.id:
        return
    load_with_callees(machine.scalar, worker.table, copies, step.slot + 0)
    finish_without_waiting(machine, 0)


@inlined
def _run_cohort(
    worker: Worker, interpreter: Interpreter, step: Record, source: Record, vectors_at: int
) -> None:
    history, block, writes = worker.history, interpreter.machine.block, vectors_at != source.vectors_at
    words, matched, failed, width = interpreter.machine.words, 0, 0, 0
    for first in range(0, source.count, LANES):
        cells = interpreter.cells[first : min(first + LANES, source.count)]
        load_block(worker, interpreter, step, cells)
        run_loaded(worker, interpreter, step, cells)
        enter(worker.tally.stopwatch, SPAWN)
        failed += count_bits(block.faulted | block.out_of_resources)
        lanes, width = block.terminated, max(width, interpreter.machine.vectors[0].width)
        while lanes:
            lane = lowest_bit(lanes)
            if writes:
                write_vector(worker, vectors_at, matched, cells[lane] + 0, words[OUTPUT_AT + lane :], LANES)
            interpreter.cells[matched] = cells[lane]
            lanes, matched = lanes & lanes - 1, matched + 1
    enter(worker.tally.stopwatch, REPORT)
    if writes and step.feeds and matched:
        advance(area_of(history, step.sense, step.table_lasts), table_lines(worker.present.tiles, matched))
    to = reserve_tiles(worker, step, source.tiles)
    batch = keep_batch(
        worker, step, source, to, _write_tiles(worker, interpreter.cells[:matched], to), matched
    )
    batch.vectors_at, batch.width = vectors_at, width if writes else source.width
    heard = report(worker, step, step.stream + 0, source.count, matched, failed, _cost(source.count))
    if heard and worker.present.for_samples and matched:
        add_sample(worker, batch)


@inlined
def _cost(runtimes: int) -> int:
    return COHORT_COST + INTERPRETED_COST * runtimes


@inlined
def _write_tiles(worker: Worker, cells: Array, to: int) -> int:
    """The cells of a tile are neighbours in the list. Returns the number of tiles."""
    history, tiles, row, bits = worker.history, 0, -1, 0
    for index in range(len(cells)):
        cell = cells[index] + 0
        if row >> 3 != block_of(cell):
            put_tile(history, to + tiles, block_of(cell), filled(0))
            tiles += 1
        row, bits = row_of(cell), bits * (row == row_of(cell)) | 1 << column_of(cell)
        history.rows[np.uint64((to + tiles - 1) * ROWS + (row & ROWS - 1))] = bits
    return tiles


@compiled
def _measure_chance(
    worker: Worker, interpreter: Interpreter, step: Record, source: Record, count: int
) -> None:
    """Set first inputs from other moments against this moment's partners. Then keep some of this moment's."""
    past_inputs, block, words = (
        past_inputs_of(worker, step),
        interpreter.machine.block,
        interpreter.machine.words,
    )
    vectors, lanes = (
        interpreter.kept_vectors[step.slot & len(worker.past_inputs) - 1],
        min(past_inputs.kept, LANES),
    )
    for at in range(0, BLOCK_WORDS, LANES):
        store(words, BLOCKS_AT + at, load(vectors, at))
    if lanes:
        run_loaded(worker, interpreter, step, past_inputs.cells[:lanes])
        failed = count_bits(block.faulted | block.out_of_resources)
        report(worker, step, Stream.CHANCE.value, lanes, count_bits(block.terminated), failed, _cost(lanes))
    for _ in range(min(count, KEPT_AT_ONCE)):
        lane = keep_one(worker, past_inputs, source)
        _copy(worker, interpreter, step, 0, worker.present.phase, past_inputs.cells[lane] + 0, lane)
    for at in range(0, BLOCK_WORDS, LANES):
        store(vectors, at, load(words, BLOCKS_AT + at))
