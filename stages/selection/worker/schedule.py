"""The concepts that one worker runs, copied from the table in order of level.

A worker answers for the concepts whose home it is, and runs their ancestors too. So it never waits
for another worker, and a concept matches the same wherever it runs.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.atomics import fence_acquire
from aginao.shm.codelet import CODELET, MAX_INPUTS, MAX_WORDS
from aginao.shm.schema import EVENT_WORDS, MAX_SENSES, NO_SENSE, SenseKind
from aginao.shm.table import (
    CONCEPT,
    MAX_LAG,
    MAX_LEVEL,
    MAX_REACH,
    MAX_SOURCES,
    MAX_TOLERANCE,
    Kind,
    Table,
    is_live,
    read_concept,
)
from aginao.stages.codelet.demands import added_words
from aginao.stages.codelet.filters import FILTER, NO_WORD, decode_filter
from aginao.stages.selection.worker.echoes import has_echo, make_echo
from aginao.stages.selection.worker.history import first_level

_WIDTHS = np.array([len(EVENT_WORDS[kind]) for kind in SenseKind])
_SHAPES = 4

_INPUT = layout(slot=np.int32, sense=np.int8, rows=np.int8, columns=np.int8, lag=np.int8)

STEP = layout(
    slot=np.int32,
    link=np.int32,  # into its first input
    generation=np.int16,
    arity=np.int8,
    sense=np.int8,  # that of its first input, whose places it keeps
    acts=np.bool_,
    own=np.bool_,
    feeds=np.bool_,  # another concept on this worker
    lasts=np.bool_,  # and in a later moment
    table_lasts=np.bool_,  # it lasts, or one does that may share its table of vectors
    filters=np.bool_,  # it is a filter of events
    decoded=np.bool_,  # its code is a filter's, whatever its inputs are
    passes=np.bool_,  # its output is its first input
    extends=np.bool_,  # or at least begins with it
    keeps=np.bool_,  # its output begins with an event's words
    echoes=np.bool_,  # it is followed by a copy in the stream ECHO
    stream=np.int8,
    tolerance=np.int8,
    lag_tolerance=np.int8,
    word=np.int8,
    device=np.int16,
    cue=np.int16,  # of an actuator concept, or -1
    id=np.int64,
    filter=FILTER,
    inputs=(_INPUT, MAX_INPUTS),
    level=np.int16,  # 0 if it cannot run
    version=np.int32,
)


class Schedule(Bundle):
    number: int  # of this worker
    workers: int
    affords_filters: bool  # the grant covers the longest
    by_values: bool
    replays: bool  # then it has the chosen concepts with code, dormant or on trial, and no actuator
    chosen: Array  # by slot
    steps: Array  # by slot, as are the codelets
    codelets: Array
    by_partner: Array  # slots
    by_level: Array
    runs: Array  # copies of the steps, by sense and then level
    starts: Array  # of each sense in `runs`
    cursors: Array  # for sorting
    copies: Array
    state: Record

    @classmethod
    def new(
        cls,
        chosen: Array,
        number: int,
        workers: int,
        affords_filters: bool,
        by_values: bool = False,
        replays: bool = False,
    ) -> "Schedule":
        capacity, state = len(chosen), record(layout(edition=np.int64, has_cues=np.bool_))
        state["edition"] = -1
        steps, runs = np.zeros(capacity, STEP), np.zeros((1 + by_values) * capacity, STEP)
        return cls(
            number,
            workers,
            affords_filters,
            by_values,
            replays,
            chosen,
            steps,
            np.zeros(capacity, CODELET),
            np.zeros(capacity, np.int32),
            np.zeros(capacity, np.int32),
            runs,
            np.zeros(MAX_SENSES + 1, np.int64),
            np.zeros(max(MAX_LEVEL + 1, _SHAPES * capacity) + 1, np.int32),
            np.zeros(2, CONCEPT),
            state,
        )


@compiled
def refresh(schedule: Schedule, table: Table) -> None:
    """A change that is made meanwhile is announced afterwards, so the next call takes it in."""
    if table.header.edition == schedule.state.edition:
        return
    schedule.state.edition = table.header.edition
    fence_acquire()
    count = _sort_by_level(schedule, table, table.header.end + 0)
    acts = False
    for index in range(count):
        _derive(schedule, table, schedule.steps[schedule.by_level[index]])
        acts |= schedule.steps[schedule.by_level[index]].acts
    schedule.state.has_cues = acts and schedule.by_values
    for sense in range(MAX_SENSES + 1):
        schedule.starts[sense] = 0
    for index in range(count - 1, -1, -1):
        step = schedule.steps[schedule.by_level[index]]
        if _runs(step):
            step.echoes = schedule.state.has_cues and has_echo(table, step)
            schedule.starts[step.sense + 1] += 1 + step.echoes
            step.table_lasts |= step.lasts
            schedule.steps[step.inputs[0].slot].table_lasts |= step.table_lasts
            for number in range(step.arity):
                wanted, source = step.inputs[number], schedule.steps[step.inputs[number].slot]
                source.feeds = True
                source.lasts |= number > 0 and (
                    wanted.lag + step.lag_tolerance > 0 or wanted.sense != step.sense
                )
    for sense in range(MAX_SENSES):
        schedule.cursors[sense] = schedule.starts[sense]
        schedule.starts[sense + 1] += schedule.starts[sense]
    for index in range(count):
        step = schedule.steps[schedule.by_level[index]]
        if _runs(step):
            at = schedule.cursors[step.sense] + 0
            schedule.runs[at] = step
            if step.echoes:
                schedule.runs[at + 1] = step
                make_echo(table, schedule.runs[at + 1])
            schedule.cursors[step.sense] += 1 + step.echoes


@inlined
def _runs(step: Record) -> bool:
    return step.sense != NO_SENSE and (step.own or step.feeds)


@inlined
def _rank(step: Record, by_level: bool) -> int:
    """Joins with the same partner run together, so that it is marked once."""
    return (
        step.level
        if by_level
        else (step.inputs[1].slot * _SHAPES + min(step.tolerance, 3)) * (step.arity == 2)
    )


@inlined
def _sort_by_level(schedule: Schedule, table: Table, end: int) -> int:
    steps, count = schedule.steps, 0
    for slot in range(end):
        step, concept = steps[slot], table.concepts[slot]
        step.keeps = concept.kind == Kind.SENSOR
        step.sense = slot if step.keeps else NO_SENSE
        step.feeds = step.lasts = step.table_lasts = False
        step.own = concept.home % schedule.workers == schedule.number
        wanted = concept.kind == Kind.CODELET and schedule.chosen[slot]
        step.own &= wanted if schedule.replays else not concept.dormant
        if concept.kind <= Kind.SENSOR:
            step.level = 0
        elif step.level == 0 or step.level != concept.level or step.version != concept.version:
            step.level = schedule.copies[0].level if _copy(schedule, table, slot) else 0
        schedule.by_level[count] = slot
        count += step.level > 0
    _sort(schedule, schedule.by_level[:count], schedule.by_partner, False)
    _sort(schedule, schedule.by_partner[:count], schedule.by_level, True)
    return count


@compiled
def _sort(schedule: Schedule, slots: Array, ordered: Array, by_level: bool) -> None:
    """By counting, which keeps the order of equals."""
    steps, cursors, ranks = schedule.steps, schedule.cursors, 0
    for slot in slots:
        ranks = max(ranks, _rank(steps[slot], by_level) + 1)
    cursors[: ranks + 1] = 0
    for slot in slots:
        cursors[_rank(steps[slot], by_level) + 1] += 1
    for rank in range(ranks):
        cursors[rank + 1] += cursors[rank]
    for slot in slots:
        rank = _rank(steps[slot], by_level)
        ordered[cursors[rank]] = slot
        cursors[rank] += 1


@compiled
def _copy(schedule: Schedule, table: Table, slot: int) -> bool:
    """Each input takes its first link from a lower level, so a place means the same on every run."""
    concept, step, fed = schedule.copies[0], schedule.steps[slot], 0
    if not read_concept(table, slot, schedule.copies, 0) or concept.pending:
        return False
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        link = table.links[number]
        source, entered = link.source, link.input
        if is_live(link) and not fed >> entered & 1 and table.concepts[source].level < concept.level:
            fed |= 1 << entered
            step.inputs[entered].slot = source
            if entered == 0:
                step.link, step.generation = number, link.generation
    fence_acquire()
    if table.concepts[slot].version != concept.version or fed != (1 << concept.codelet.inputs) - 1:
        return False
    step.slot, step.version = slot, concept.version
    if step.id != concept.id:
        schedule.codelets[slot] = concept.codelet
        _describe(step, concept)
        step.cue = -1
        for cue in range(len(table.cues) * step.acts):
            step.cue = cue if table.cues[cue] == concept.id else step.cue
    return True


@inlined
def _describe(step: Record, concept: Record) -> None:
    """What never changes in a concept."""
    step.id, step.arity, step.acts = concept.id, concept.codelet.inputs, concept.kind == Kind.ACTUATOR
    step.decoded = decode_filter(concept.codelet, step.filter) and concept.codelet.output_max == MAX_WORDS
    step.word, step.device = concept.word, concept.device
    added = added_words(concept.codelet)
    step.passes, step.extends = added == 0, added >= 0
    step.tolerance = min(max(concept.tolerance, 0), MAX_TOLERANCE)
    step.lag_tolerance = min(max(concept.lag_tolerance, 0), MAX_LAG // 2)
    for number in range(concept.codelet.inputs):
        own, aim = step.inputs[number], concept.aims[number]
        own.rows = min(max(aim.rows, -MAX_REACH), MAX_REACH)
        own.columns = min(max(aim.columns, -MAX_REACH), MAX_REACH)
        own.lag = min(max(aim.lag, 0), MAX_LAG - step.lag_tolerance)


@inlined
def _derive(schedule: Schedule, table: Table, step: Record) -> None:
    """What follows from its inputs."""
    filters = step.decoded and schedule.affords_filters
    for number in range(step.arity):
        source = schedule.steps[step.inputs[number].slot]
        if source.sense == NO_SENSE or source.level >= step.level:
            return
        step.inputs[number].sense = source.sense
        filters &= source.keeps
    step.sense, tests = step.inputs[0].sense, step.filter
    step.keeps = step.extends and schedule.steps[step.inputs[0].slot].keeps
    if step.arity > 2:  # either partner, sought in one place
        one, other = step.inputs[1], step.inputs[2]
        filters &= one.sense == other.sense == step.sense and one.lag == other.lag
        filters &= one.rows == other.rows and one.columns == other.columns
    filters &= _is_level(table, step.sense, tests.own.word) and _is_level(
        table, step.sense, tests.partner.minus
    )
    step.filters = filters and _is_level(table, step.inputs[1].sense, tests.partner.word)


@inlined
def _is_level(table: Table, sense: int, word: int) -> bool:
    kind = table.kinds[sense]
    return word == NO_WORD or first_level(kind) <= word < min(table.concepts[sense].width, _WIDTHS[kind])
