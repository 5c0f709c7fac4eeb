"""Runs one concept at every place where its first input has just matched."""

from shm.codelet import MAX_WORDS
from shm.jit import Record, compiled, inlined
from shm.messages import SAMPLE_WORDS, Stream
from shm.ring import count_drops, publish, room, vacant
from shm.table import COHORT_COST, read_concept
from stages.chance import below
from stages.codelet.cohort import OUTPUT_AT, RESOURCES_AT, finish_lane, run_block, start_lane
from stages.codelet.scalar import Outcome
from stages.executor.callees import load_with_callees
from stages.executor.commands import fill_command
from stages.executor.dataflow.history import BLOCKS_AT, NO_ROOM, advance, reserve
from stages.executor.dataflow.joins import clear_marks, copy_vector, fetch_partners, mark_partners
from stages.executor.dataflow.worker import Worker
from stages.executor.lifecycle import EXECUTE, JOIN, NOWHERE, REPORT, SPAWN, State, move
from stages.lanes import LANES, count_bits, first_lanes, highest_bit, load, lowest_bit, splat, store
from stages.phases import enter

_KEPT_AT_ONCE = 4
_REQUEST_GAP_S = 0.45  # so that one deed's effect is seen before the next
_ALL_WORDS = (1 << MAX_WORDS) - 1


@compiled
def run_concept(worker: Worker, slot: int, count: int) -> None:
    """`count` may be 0 in a moment that measures chance."""
    step, present = worker.schedule.steps[slot], worker.present
    if step.acts:
        _request(worker, step, slot)
        return
    at = _reserve(worker, step, slot, count) if count and step.feeds else 0
    if at == NO_ROOM:
        move(worker.tally, NOWHERE, State.CREATED.value, count)
        move(worker.tally, State.CREATED.value, State.DISCARD.value, count)
        worker.tally.dropped += count
        return
    enter(worker.tally.stopwatch, JOIN)
    for number in range(1, step.codelet.inputs):
        mark_partners(worker, step, number)
    if count:
        _run_cohort(worker, step, slot, count)
    if present.contrasts and step.own and step.codelet.inputs > 1:
        _measure_chance(worker, step, slot, count)
    enter(worker.tally.stopwatch, JOIN)
    for number in range(1, step.codelet.inputs):
        clear_marks(worker, step, number)


@inlined
def open_report(worker: Worker, link: int, generation: int, stream: int) -> Record:
    """The ring must have room."""
    report, present = vacant(worker.reports, 0), worker.present
    report.link, report.generation, report.stream = link, generation, stream
    report.sensed_s = worker.history.moments[present.sense, present.phase].time_s
    report.executed = report.initiated = report.matched = report.failed = report.unmet = report.width = 0
    report.sampled = False
    return report


@inlined
def has_room(ring: Record) -> bool:
    """Counts a drop if not."""
    if room(ring):
        return True
    count_drops(ring, 1)
    return False


@inlined
def load_block(worker: Worker, step: Record, first: int, lanes: int) -> None:
    """Line up the first input of some of a cohort's runtimes, and their places."""
    history, present, wanted = worker.history, worker.present, step.inputs[0]
    source, words = history.batches[present.phase, wanted.slot], history.words
    matches, cells = history.matches[source.matches_at + first :], history.cells[present.sense, present.phase]
    events, reads = history.moments[present.sense, present.phase].events, _reads(step, source)
    for lane in range(lanes if step.codelet.inputs > 1 else 0):
        worker.cells[lane] = cells[matches[lane]]
    worker.machine.inputs[1].width = highest_bit(reads) + 1 if reads else 0
    store(words, BLOCKS_AT, splat(source.width))
    rows = reads << 1 | source.ragged
    while rows:
        row = lowest_bit(rows)
        rows &= rows - 1
        values, block = words[source.vectors_at + row * events :], words[BLOCKS_AT + row * LANES :]
        for lane in range(lanes):
            block[lane] = values[matches[lane]]


@inlined
def _passes(step: Record, source: Record) -> bool:
    return step.passes and source.width <= step.codelet.output_max


@inlined
def _reads(step: Record, source: Record) -> int:
    """Words that are only passed on are not fetched."""
    cut_short = step.passes and not _passes(step, source)
    return (_ALL_WORDS if cut_short else step.inputs[0].reads) & (1 << source.width) - 1


@inlined
def _reserve(worker: Worker, step: Record, slot: int, count: int) -> int:
    history, present = worker.history, worker.present
    source, batch = history.batches[present.phase, step.inputs[0].slot], history.batches[present.phase, slot]
    moment, passes = history.moments[present.sense, present.phase], _passes(step, source)
    at = reserve(history, moment, count + (0 if passes else (1 + MAX_WORDS) * moment.events))
    if at != NO_ROOM:
        batch.serial, batch.count, batch.matches_at = moment.serial, 0, at
        batch.vectors_at, batch.width = (
            (source.vectors_at + 0, source.width + 0) if passes else (at + count, 0)
        )
        batch.ragged = source.ragged or not passes
    return at


@inlined
def _run_cohort(worker: Worker, step: Record, slot: int, count: int) -> None:
    history, present, block = worker.history, worker.present, worker.machine.block
    source = history.batches[present.phase, step.inputs[0].slot]
    reported = step.own and has_room(worker.reports)
    if reported:
        open_report(worker, step.link, step.generation, Stream.ORDINARY.value)
    present.matched = present.failed = 0
    for first in range(0, count, LANES):
        load_block(worker, step, first, min(count - first, LANES))
        run_loaded(worker, step, slot, min(count - first, LANES))
        enter(worker.tally.stopwatch, SPAWN)
        if block.terminated and step.feeds:
            _keep_matches(worker, step, source, history.batches[present.phase, slot], first)
        if block.terminated and reported and present.contrasts:
            _sample(worker, step, source, first)
    if step.feeds and present.matched:
        table_words = (1 + history.batches[present.phase, slot].width) * history.moments[
            step.sense, present.phase
        ].events
        advance(history, present.matched if _passes(step, source) else count + table_words)
    _finish(worker, count, reported)


@compiled
def run_loaded(worker: Worker, step: Record, slot: int, lanes: int) -> None:
    machine, block, tally = worker.machine, worker.machine.block, worker.tally
    enter(tally.stopwatch, JOIN)
    for number in range(1, step.codelet.inputs):
        fetch_partners(worker, step, number, lanes)
    enter(tally.stopwatch, EXECUTE)
    store(machine.words, RESOURCES_AT, splat(worker.grant))
    run_block(machine, step.codelet, 0, first_lanes(lanes))
    if block.deferred:
        _run_deferred(worker, step, slot)
    tally.instructions += block.instructions
    tally.faulted += count_bits(block.faulted)
    tally.out_of_resources += count_bits(block.out_of_resources)
    worker.present.matched += count_bits(block.terminated)
    worker.present.failed += count_bits(block.faulted | block.out_of_resources)


@compiled
def _run_deferred(worker: Worker, step: Record, slot: int) -> None:
    """Time is in the aims, so WAIT returns at once."""
    machine, copies, deferred = worker.machine, worker.schedule.copies, worker.machine.block.deferred
    if not read_concept(worker.table, slot, copies, 0) or copies[0].id != step.id:
        return
    load_with_callees(machine.scalar, worker.table, copies, slot)
    while deferred:
        lane = lowest_bit(deferred)
        deferred &= deferred - 1
        start_lane(machine, 0, lane)
        while finish_lane(machine, lane) == Outcome.SLEEPING:
            pass


@inlined
def _keep_matches(worker: Worker, step: Record, source: Record, batch: Record, first: int) -> None:
    history, words, lanes = worker.history, worker.history.words, worker.machine.block.terminated
    tried, matches = history.matches[source.matches_at + first :], history.matches[batch.matches_at :]
    before = count = batch.count + 0
    while lanes:
        matches[count] = tried[lowest_bit(lanes)]
        lanes &= lanes - 1
        count += 1
    batch.count = count
    if _passes(step, source):
        return
    events, lanes = history.moments[step.sense, worker.present.phase].events, worker.machine.block.terminated
    batch.width = max(batch.width, worker.machine.vectors[0].width)
    for index in range(before, count):
        at = OUTPUT_AT + lowest_bit(lanes)
        lanes &= lanes - 1
        for row in range(1 + words[at]):
            words[batch.vectors_at + row * events + matches[index]] = words[at + row * LANES]


@inlined
def _sample(worker: Worker, step: Record, source: Record, first: int) -> None:
    """Leaves one of the cohort's matches in its report, each with the same chance."""
    history, words, lanes = worker.history, worker.history.words, worker.machine.block.terminated
    chosen = below(worker.chance, worker.present.matched)
    if chosen >= count_bits(lanes):
        return
    for _ in range(chosen):
        lanes &= lanes - 1
    at, stride = OUTPUT_AT + lowest_bit(lanes), LANES
    if _passes(step, source):
        at = source.vectors_at + history.matches[source.matches_at + first + lowest_bit(lanes)]
        stride = history.moments[step.sense, worker.present.phase].events
    fill_sample(vacant(worker.reports, 0), words[at:], stride)


@inlined
def fill_sample(report: Record, vector: Record, stride: int) -> None:
    report.sampled, report.width = True, vector[0]
    for word in range(SAMPLE_WORDS):
        report.sample[word] = vector[(1 + word) * stride] if word < vector[0] else 0


@inlined
def _finish(worker: Worker, count: int, reported: bool) -> None:
    present, tally = worker.present, worker.tally
    enter(tally.stopwatch, REPORT)
    tally.cohorts += 1
    present.spent += count + COHORT_COST
    move(tally, NOWHERE, State.CREATED.value, count)
    move(tally, State.CREATED.value, State.EXECUTED.value, count)
    move(tally, State.EXECUTED.value, State.TERMINATED.value, present.matched)
    move(tally, State.EXECUTED.value, State.EXITED.value, count - present.matched - present.failed)
    move(tally, State.EXECUTED.value, State.DISCARD.value, present.failed)
    if reported:
        report = vacant(worker.reports, 0)
        report.executed = report.initiated = count
        report.matched, report.failed = present.matched, present.failed
        publish(worker.reports, 1)


@compiled
def _measure_chance(worker: Worker, step: Record, slot: int, count: int) -> None:
    """Set first inputs from other moments against this moment's partners. Then keep some of this moment's."""
    history, present, words = worker.history, worker.present, worker.history.words
    keepsakes, source = (
        worker.keepsakes[slot % len(worker.keepsakes)],
        history.batches[present.phase, step.inputs[0].slot],
    )
    if keepsakes.id != step.id:
        keepsakes.id, keepsakes.kept = step.id, 0
    reads, lanes = step.inputs[0].reads + 0, min(keepsakes.kept, LANES)
    if lanes and has_room(worker.reports):
        width = highest_bit(reads) + 1 if reads else 0
        worker.machine.inputs[1].width, present.matched, present.failed = width, 0, 0
        for row in range(1 + width):
            store(words, BLOCKS_AT + row * LANES, load(keepsakes.vectors, row * LANES))
        for lane in range(LANES):
            worker.cells[lane] = keepsakes.cells[lane]
        open_report(worker, step.link, step.generation, Stream.SHADOW.value)
        run_loaded(worker, step, slot, lanes)
        _finish(worker, lanes, True)
    events = history.moments[present.sense, present.phase].events
    for _ in range(min(count, _KEPT_AT_ONCE)):
        event, lane = history.matches[source.matches_at + below(worker.chance, count)], keepsakes.kept % LANES
        keepsakes.cells[lane] = history.cells[present.sense, present.phase, event]
        keepsakes.kept += 1
        copy_vector(words, source, events, event, reads, BLOCKS_AT)
        for row in range(1 + (highest_bit(reads) + 1 if reads else 0)):
            keepsakes.vectors[row * LANES + lane] = words[BLOCKS_AT + row * LANES]


@compiled
def _request(worker: Worker, step: Record, slot: int) -> None:
    """An actuator concept runs no code. One of its input's matches, drawn at random, makes its command."""
    history, present, recent = worker.history, worker.present, slot % len(worker.requested_s)
    source, moment = (
        history.batches[present.phase, step.inputs[0].slot],
        history.moments[step.sense, present.phase],
    )
    if present.now_s < worker.requested_s[recent] + _REQUEST_GAP_S or not has_room(worker.commands):
        return
    worker.requested_s[recent], command = present.now_s, vacant(worker.commands, 0)
    at = source.vectors_at + history.matches[source.matches_at + below(worker.chance, source.count)]
    fill_command(command, step, slot, worker.table.concepts[slot].value, history.words[at:], moment.events)
    command.time_s, command.sensed_s, command.runtimes = present.now_s, moment.time_s, source.count
    publish(worker.commands, 1)
