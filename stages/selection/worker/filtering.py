"""Runs a filter on all the places of its first input, a tile at a time.

Each of its tests is one pass over the tiles that are left, which returns how many tiles and matches
it has written from line `to` on. Outcomes and instructions are those of the scalar interpreter.
"""

import numpy as np

from aginao.compiler.jit import Record, compiled, inlined
from aginao.compiler.lanes import LANES, count_bits, lowest_bit
from aginao.shm.messages import Stream
from aginao.shm.table import COHORT_COST, VISIT_COST
from aginao.stages.codelet.filters import NO_WORD, RETURN_INSTRUCTIONS
from aginao.stages.phases import enter
from aginao.stages.runtime.lifecycle import EXECUTE, JOIN, REPORT
from aginao.stages.selection.worker.batches import keep_batch, reserve_tiles
from aginao.stages.selection.worker.grid import column_of, moved, row_of
from aginao.stages.selection.worker.history import (
    NO_ROOM,
    in_sheets,
    levels_at,
    put_tile,
    tile_at,
)
from aginao.stages.selection.worker.joins import (
    foreign_cell,
    is_near,
    mark_for_filter,
    nearest,
    partnered,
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
from aginao.stages.selection.worker.thresholds import at_least, planes_for
from aginao.stages.selection.worker.tiles import PLACES, ROWS, counted, filled, total_of
from aginao.stages.selection.worker.worker import Worker

_TOP_LEVEL = 255


@inlined
def run_filter(worker: Worker, step: Record, source: Record, count: int) -> None:
    """`count` may be 0 in a moment that measures chance."""
    at, tiles, own = source.at + 0, source.tiles + 0 if count else 0, step.filter.own
    to, passed, cost = reserve_tiles(worker, step, tiles), count, COHORT_COST + tiles
    if to == NO_ROOM:
        drop(worker, count)
        return
    enter(worker.tally.stopwatch, EXECUTE)
    if own.word != NO_WORD:
        tiles, passed = _keep_within(worker, at, tiles, to, own.word + 0, own.low + 0, own.high + 0)
        at = to
    elif step.arity == 1:
        tiles, passed = _keep_all(worker, at, tiles, to), count
    joined, matched, for_chance = passed, passed, measures_chance(worker, step)
    if step.arity > 1 and (passed or for_chance):
        enter(worker.tally.stopwatch, JOIN)
        mark_for_filter(worker, step)
        if worker.present.marked_tiles:
            tiles, joined = _keep_partnered(worker, step, at, tiles, to)
            matched = joined
            if step.filter.partner.word != NO_WORD:
                tiles, matched = _keep_by_partner(worker, step, to, tiles)
                cost += VISIT_COST * joined
        else:
            tiles, joined, matched = _keep_alike(worker, step, at, tiles, to, passed)
        if for_chance:
            _measure_chance(worker, step, source, count)
    enter(worker.tally.stopwatch, REPORT)
    if count:
        batch = keep_batch(worker, step, source, to, tiles, matched)
        heard = _report(worker, step, step.stream + 0, count, passed, joined, matched, cost)
        if heard and worker.present.for_samples and matched:
            add_sample(worker, batch)


@inlined
def _report(
    worker: Worker, step: Record, stream: int, count: int, passed: int, joined: int, matched: int, cost: int
) -> bool:
    """With the runtimes that began, and that were left after each of the three tests."""
    worker.tally.instructions += (
        count * step.filter.own.instructions
        + passed * step.filter.presence_instructions
        + joined * step.filter.partner.instructions
        + matched * RETURN_INSTRUCTIONS
    )
    return report(worker, step, stream, count, matched, 0, cost)


@inlined
def _keep_all(worker: Worker, at: int, tiles: int, to: int) -> int:
    history = worker.history
    for index in range(tiles if at != to else 0):
        put_tile(history, to + index, history.blocks[at + index], tile_at(history, at + index))
    return tiles


@inlined
def _keep_within(
    worker: Worker, at: int, tiles: int, to: int, word: int, low: int, high: int
) -> tuple[int, int]:
    if max(low, 0) > min(high, _TOP_LEVEL):
        return 0, 0
    history, end, sums = worker.history, to, filled(0)
    sheets, has_top = history.sheets[worker.present.sense, worker.present.phase], high < _TOP_LEVEL
    one = planes_for(worker, word, high + 1 if has_top else max(low, 0))
    other, flipped = planes_for(worker, word, max(low, 0)), filled(-1 if has_top else 0)
    for line in range(at, at + tiles):
        block = history.blocks[np.uint64(line)]
        kept = tile_at(history, line) & (at_least(history, one, sheets[block]) ^ flipped)
        if has_top and low > 0:
            kept = kept & at_least(history, other, sheets[block])
        end, sums = end + put_tile(history, end, block, kept), counted(sums, kept)
    return end - to, total_of(sums)


@inlined
def _keep_partnered(worker: Worker, step: Record, at: int, tiles: int, to: int) -> tuple[int, int]:
    """A loop for each usual tolerance, in which it is a constant."""
    rows, columns = reach_of(worker, step)
    if columns == 0:
        return _keep_near(worker, step, at, tiles, to, 0, 0)
    if rows == 1:
        return _keep_near(worker, step, at, tiles, to, 1, 1)
    if rows == 2:
        return _keep_near(worker, step, at, tiles, to, 2, 2)
    if rows == 3:
        return _keep_near(worker, step, at, tiles, to, 3, 3)
    return _keep_near(worker, step, at, tiles, to, rows, columns)


@inlined
def _keep_near(
    worker: Worker, step: Record, at: int, tiles: int, to: int, rows: int, columns: int
) -> tuple[int, int]:
    history, wanted, marks = worker.history, step.inputs[1], worker.marks[0]
    first = moved(worker.strip_rows, 0, wanted.rows - rows, wanted.columns - columns)
    flipped, end, sums = filled(-1 if step.filter.absent else 0), to, filled(0)
    is_read = step.feeds | worker.present.for_samples | (step.filter.partner.word != NO_WORD)
    for line in range(at, at + tiles):
        block = history.blocks[np.uint64(line)]
        near = partnered(
            marks, worker.strip_rows, block * ROWS + row_of(first), column_of(first), rows, columns
        )
        kept = tile_at(history, line) & (near ^ flipped)
        end, sums = end + (put_tile(history, end, block, kept) if is_read else 0), counted(sums, kept)
    return end - to, total_of(sums)


@compiled
def _keep_by_partner(worker: Worker, step: Record, at: int, tiles: int) -> tuple[int, int]:
    """Each place here has a partner."""
    history, test, end, sums = worker.history, step.filter.partner, at, filled(0)
    for line in range(at, at + tiles):
        block = history.blocks[line]
        for pair in range(4):
            left = kept = history.row_pairs[4 * line + pair]
            while left:
                cell = block * PLACES + 64 * pair + lowest_bit(left)
                value = _partner_word(worker, step, _partner_of(worker, step, cell))
                kept ^= (left & -left) * (not _passes(test, value - _subtrahend(worker, step, cell)))
                left &= left - 1
            history.row_pairs[4 * line + pair] = kept
        tile = tile_at(history, line)
        end, sums = end + put_tile(history, end, block, tile), counted(sums, tile)
    return end - at, total_of(sums)


@compiled
def _keep_alike(
    worker: Worker, step: Record, at: int, tiles: int, to: int, count: int
) -> tuple[int, int, int]:
    """Where all have one partner, of another sense, or none. Returns tiles, joined and matches."""
    test, there = step.filter.partner, worker.partners[1].moments > 0
    if there == step.filter.absent:
        return 0, 0, 0
    value = _foreign_word(worker, step)
    if test.minus != NO_WORD:
        tiles, matched = _keep_within(
            worker, at, tiles, to, test.minus + 0, value - test.high, value - test.low
        )
        return tiles, count, matched
    if test.word != NO_WORD and not _passes(test, value):
        return 0, count, 0
    return _keep_all(worker, at, tiles, to), count, count


@compiled
def _measure_chance(worker: Worker, step: Record, source: Record, count: int) -> None:
    """Set first inputs from other moments against this moment's partners. Then keep some of this moment's."""
    past_inputs, own = past_inputs_of(worker, step), step.filter.own
    if past_inputs.kept:
        joined, matched = _try_past_inputs(worker, step, past_inputs)
        lanes, passed = min(past_inputs.kept, LANES), count_bits(past_inputs.passed)
        _report(worker, step, Stream.CHANCE.value, lanes, passed, joined, matched, COHORT_COST + lanes)
    for _ in range(min(count, KEPT_AT_ONCE)):
        lane = keep_one(worker, past_inputs, source)
        cell = past_inputs.cells[lane] + 0
        passes = own.word == NO_WORD or _passes(own, _own_word(worker, own.word, cell))
        past_inputs.passed = past_inputs.passed & ~(1 << lane) | passes << lane
        past_inputs.subtrahends[lane] = _subtrahend(worker, step, cell)


@inlined
def _try_past_inputs(worker: Worker, step: Record, past_inputs: Record) -> tuple[int, int]:
    test, foreign, lanes = step.filter.partner, step.inputs[1].sense != step.sense, past_inputs.passed
    there = lanes if worker.partners[1].moments + worker.partners[2].moments else 0
    left, wanted, (rows, columns) = 0 if foreign else there, step.inputs[1], reach_of(worker, step)
    while left:
        lane = lowest_bit(left)
        aim = moved(worker.strip_rows, past_inputs.cells[lane] + 0, wanted.rows, wanted.columns)
        there ^= (not is_near(worker.marks[0], worker.strip_rows, aim, rows, columns)) << lane
        left &= left - 1
    joined = count_bits(lanes ^ there if step.filter.absent else there)
    if test.word == NO_WORD or not joined:
        return joined, joined
    matched, value = 0, _foreign_word(worker, step) if foreign else 0
    while there:
        lane = lowest_bit(there)
        if not foreign:
            value = _partner_word(worker, step, _partner_of(worker, step, past_inputs.cells[lane] + 0))
        matched += _passes(test, value - past_inputs.subtrahends[lane])
        there &= there - 1
    return joined, matched


@inlined
def _passes(test: Record, value: int) -> bool:
    return (test.low <= value) & (value <= test.high)


@inlined
def _partner_of(worker: Worker, step: Record, cell: int) -> int:
    aim = moved(worker.strip_rows, cell, step.inputs[1].rows, step.inputs[1].columns)
    rows, columns = reach_of(worker, step)
    return nearest(worker.marks[0], worker.strip_rows, aim, rows, columns)


@inlined
def _word(worker: Worker, sense: int, phase: int, word: int, cell: int) -> int:
    history = worker.history
    at = levels_at(history, sense, phase, word) + in_sheets(history.sheets[sense, phase], cell)
    return history.levels[np.uint64(at)] + 0


@inlined
def _own_word(worker: Worker, word: int, cell: int) -> int:
    return _word(worker, worker.present.sense, worker.present.phase, word, cell)


@inlined
def _subtrahend(worker: Worker, step: Record, cell: int) -> int:
    return 0 if step.filter.partner.minus == NO_WORD else _own_word(worker, step.filter.partner.minus, cell)


@inlined
def _partner_word(worker: Worker, step: Record, cell: int) -> int:
    phase = phase_at(worker, step.inputs[1], worker.partners[1], cell)
    return _word(worker, step.sense, phase, step.filter.partner.word, cell)


@compiled
def _foreign_word(worker: Worker, step: Record) -> int:
    wanted, partners, word = step.inputs[1], worker.partners[1], step.filter.partner.word
    if word == NO_WORD:
        return 0
    return _word(worker, wanted.sense, partners.phases[0], word, foreign_cell(worker, wanted, partners))
