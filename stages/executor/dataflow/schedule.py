"""The concepts that one worker runs, copied from the table in order of level.

A worker answers for the concepts whose home it is, and runs their ancestors too. So it never waits
for another worker, and a concept matches the same wherever it runs.
"""

import numpy as np

from shm.atomics import fence_acquire
from shm.bundle import Bundle, layout, record
from shm.codelet import CODELET, MAX_INPUTS
from shm.devices import Sense
from shm.jit import Array, Record, compiled, inlined
from shm.table import (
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
from stages.codelet.demands import passes_input_on, words_read

_SENSES = len(Sense)
_NO_SENSE = -1

_INPUT = layout(
    slot=np.int32,
    sense=np.int8,
    rows=np.int8,
    columns=np.int8,
    lag=np.int8,
    reads=np.int32,  # a bit for each word that the codelet may read
)

STEP = layout(
    inputs=(_INPUT, MAX_INPUTS),
    link=np.int32,  # into its first input
    generation=np.int16,
    level=np.int16,
    sense=np.int8,  # that of its first input, whose places it keeps
    acts=np.bool_,
    own=np.bool_,
    feeds=np.bool_,  # another concept on this worker
    passes=np.bool_,  # its output is its first input
    tolerance=np.int8,
    lag_tolerance=np.int8,
    word=np.int8,
    device=np.int16,
    id=np.int64,
    codelet=CODELET,
)


class Schedule(Bundle):
    number: int  # of this worker
    workers: int
    steps: Array  # by slot
    by_level: Array  # slots
    order: Array  # slots, by sense and then level
    starts: Array  # of each sense in `order`
    cursors: Array  # for sorting
    copies: Array
    state: Record

    @classmethod
    def new(cls, capacity: int, number: int, workers: int) -> "Schedule":
        state = record(layout(edition=np.int64))
        state["edition"] = -1
        steps = np.zeros(capacity, STEP)
        steps["sense"][:_SENSES] = list(Sense)
        by_level, order = np.zeros((2, capacity), np.int32)
        starts, cursors = np.zeros(_SENSES + 1, np.int64), np.zeros(MAX_LEVEL + 2, np.int64)
        return cls(number, workers, steps, by_level, order, starts, cursors, np.zeros(2, CONCEPT), state)


@compiled
def refresh(schedule: Schedule, table: Table) -> None:
    """A change that is made meanwhile is announced afterwards, so the next call takes it in."""
    if table.header.edition == schedule.state.edition:
        return
    schedule.state.edition = table.header.edition
    fence_acquire()
    count = _sort_by_level(schedule, table, table.header.end + 0)
    for index in range(count):
        _derive_sense(schedule.steps, schedule.steps[schedule.by_level[index]])
    schedule.starts[:] = 0
    for index in range(count - 1, -1, -1):
        step = schedule.steps[schedule.by_level[index]]
        if _runs(step):
            schedule.starts[step.sense + 1] += 1
            for number in range(step.codelet.inputs):
                schedule.steps[step.inputs[number].slot].feeds = True
    for sense in range(_SENSES):
        schedule.cursors[sense] = schedule.starts[sense]
        schedule.starts[sense + 1] += schedule.starts[sense]
    for index in range(count):
        step = schedule.steps[schedule.by_level[index]]
        if _runs(step):
            schedule.order[schedule.cursors[step.sense]] = schedule.by_level[index]
            schedule.cursors[step.sense] += 1


@inlined
def _runs(step: Record) -> bool:
    return step.sense != _NO_SENSE and (step.own or step.feeds)


@inlined
def _sort_by_level(schedule: Schedule, table: Table, end: int) -> int:
    steps, cursors = schedule.steps, schedule.cursors
    cursors[:] = 0
    for slot in range(_SENSES, end):
        steps[slot].sense, steps[slot].feeds = _NO_SENSE, False
        steps[slot].level = schedule.copies[0].level if _copy(schedule, table, slot) else 0
        cursors[steps[slot].level + 1] += steps[slot].level > 0
    for level in range(1, len(cursors)):
        cursors[level] += cursors[level - 1]
    for slot in range(_SENSES, end):
        if steps[slot].level:
            schedule.by_level[cursors[steps[slot].level]] = slot
            cursors[steps[slot].level] += 1
    return cursors[-1]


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
    step.own = concept.home % schedule.workers == schedule.number
    if step.id != concept.id:
        _describe(step, concept)
    return True


@inlined
def _describe(step: Record, concept: Record) -> None:
    """What never changes in a concept."""
    step.id, step.codelet, step.acts = concept.id, concept.codelet, concept.kind == Kind.ACTUATOR
    step.word, step.device, step.passes = concept.word, concept.device, passes_input_on(concept.codelet)
    step.tolerance = min(max(concept.tolerance, 0), MAX_TOLERANCE)
    step.lag_tolerance = min(max(concept.lag_tolerance, 0), MAX_LAG // 2)
    for number in range(concept.codelet.inputs):
        own, aim = step.inputs[number], concept.aims[number]
        own.rows = min(max(aim.rows, -MAX_REACH), MAX_REACH)
        own.columns = min(max(aim.columns, -MAX_REACH), MAX_REACH)
        own.lag = min(max(aim.lag, 0), MAX_LAG - step.lag_tolerance)
        own.reads = words_read(concept.codelet, number + 1, not step.passes)


@inlined
def _derive_sense(steps: Array, step: Record) -> None:
    for number in range(step.codelet.inputs):
        source = steps[step.inputs[number].slot]
        if source.sense == _NO_SENSE or source.level >= step.level:
            return
        step.inputs[number].sense = source.sense
    step.sense = step.inputs[0].sense
