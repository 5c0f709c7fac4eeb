"""Takes a moment's packets into the history, as the batch of its sense."""

import numpy as np

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.messages import END_OF_PLACES, Stream
from aginao.shm.ring import ready, vacant, waiting
from aginao.shm.table import COHORT_COST, VISIT_COST
from aginao.stages.rng import uniform
from aginao.stages.selection.worker.grid import block_of, cell_at, column_of, row_of
from aginao.stages.selection.worker.history import (
    DEPTH,
    LEVELS,
    LINE_BYTES,
    SHEET_BYTES,
    SHEET_LINES,
    advance,
    area_of,
    first_level,
    phase_of,
    put_tile,
    reserve,
)
from aginao.stages.selection.worker.reporting import add_sample, write_report
from aginao.stages.selection.worker.thresholds import PLANES
from aginao.stages.selection.worker.tiles import PLACES, ROWS, filled
from aginao.stages.selection.worker.vectors import EVENTS
from aginao.stages.selection.worker.worker import UNMARKED, Worker

_CHANCE_SHARE = 0.2  # of the moments
_USUAL_MOMENTS = 64
_MANY_TILES, _RARER = 16, 4  # in a large picture a sample costs about as much as its cohort


@compiled
def take_in(worker: Worker) -> int:
    """A moment's packets are published together. Returns their number."""
    history, present, first = worker.history, worker.present, waiting(worker.packets, 0)
    packets, events = 1, first.events + 0
    while waiting(worker.packets, packets - 1).end_place != END_OF_PLACES and packets < ready(worker.packets):
        events += waiting(worker.packets, packets).events
        packets += 1
    moment, batch = _begin(worker, first, events), history.batches[phase_of(first.moment), first.sense]
    area, passing = area_of(history, present.sense, True), area_of(history, present.sense, False)
    most_tiles = min(events, history.sheets.shape[2])
    at = reserve(area, area.written, most_tiles * (1 + SHEET_LINES))
    moment.written, moment.sheets_at = area.written, (at + most_tiles) * LINE_BYTES
    batch.serial, batch.at, batch.vectors_at = moment.serial, at, EVENTS
    batch.count, batch.tiles, batch.width, batch.lasts = events, 0, first.width, True
    for number in range(packets):
        _unpack(worker, waiting(worker.packets, number), moment, batch)
    advance(area, most_tiles + batch.tiles * SHEET_LINES)
    present.tiles, present.planes_at, present.sliced = batch.tiles, passing.at, 0
    advance(passing, PLANES * batch.tiles)
    worker.tally.events += events * (not worker.schedule.replays)
    present.spent += VISIT_COST * events + COHORT_COST
    _choose_contrast(worker, events)
    if not worker.schedule.replays and write_report(
        worker, -1 - present.sense, 0, Stream.ORDINARY.value, 0, events, 0, batch.tiles + COHORT_COST
    ):
        vacant(worker.reports, present.reported - 1).jump = first.jump
        add_sample(worker, batch)
    return packets


@inlined
def _begin(worker: Worker, first: Record, events: int) -> Record:
    history, present = worker.history, worker.present
    present.sense, present.number, present.sensed_s = first.sense, first.moment, first.time_s
    present.phase = phase_of(first.moment)
    if first.moment <= history.latest[first.sense]:  # the sensory stage has been restarted
        for phase in range(DEPTH):
            history.moments[first.sense, phase].serial = -1
    history.latest[first.sense] = first.moment
    history.clock.serial += 1
    passing, moment = area_of(history, present.sense, False), history.moments[present.sense, present.phase]
    passing.at, passing.written = passing.start, 0
    moment.serial, moment.number, moment.time_s = history.clock.serial, first.moment, first.time_s
    moment.events, present.marked = events, UNMARKED
    return moment


@inlined
def _unpack(worker: Worker, packet: Record, moment: Record, batch: Record) -> None:
    history, words, count, width = worker.history, packet.words, packet.events + 0, packet.width + 0
    skipped, sheets = (
        first_level(history.kinds[packet.sense]),
        history.sheets[packet.sense, worker.present.phase],
    )
    places, row, bits, sheet = worker.places, -1, 0, 0
    for index in range(count):
        cell = cell_at(worker.strip_rows, words[index], words[np.uint64(count + index)])
        if row_of(cell) != row:
            row, block = row_of(cell), block_of(cell)
            # What `sheets` holds of earlier moments is never cleared, so it counts only if its tile agrees.
            if sheets[block] >= batch.tiles or history.blocks[batch.at + sheets[block]] != block:
                sheets[block] = batch.tiles
                put_tile(history, batch.at + batch.tiles, block, filled(0))
                batch.tiles += 1
            sheet = sheets[block] + 0
            bits = history.rows[(batch.at + sheet) * ROWS + (row & ROWS - 1)] + 0
        bits |= 1 << column_of(cell)
        history.rows[np.uint64((batch.at + sheet) * ROWS + (row & ROWS - 1))] = bits
        places[index] = sheet * SHEET_BYTES + (cell & PLACES - 1)
    for level in range(min(width - skipped, LEVELS)):
        source, target = (
            words[(skipped + level) * count :],
            history.levels[moment.sheets_at + level * PLACES :],
        )
        for index in range(count):
            target[places[index]] = source[index]


@inlined
def _choose_contrast(worker: Worker, events: int) -> None:
    """Moments are drawn by their events. Else a join would be paid for silence being common."""
    present, usual = worker.present, worker.usual_events
    usual[present.sense] += (events - usual[present.sense]) / _USUAL_MOMENTS
    lot, share = uniform(worker.random) * usual[present.sense], _CHANCE_SHARE * events
    present.for_chance = present.with_chance and lot < share
    present.for_samples = present.with_samples and lot < share / (
        _RARER if present.tiles > _MANY_TILES else 1
    )
