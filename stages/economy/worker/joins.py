"""Joins: a runtime takes its other inputs from recent outputs of the concepts linked to them."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.atomics import fence_acquire
from aginao.shm.messages import Stream
from aginao.shm.table import MAX_SOURCES, is_live
from aginao.stages.economy.worker.outputs import (
    batch_of,
    is_held,
    place_of,
)
from aginao.stages.economy.worker.worker import EconomyWorker
from aginao.stages.rng import below

_MAX_BATCHES_SEARCHED = 64


@compiled
def find_inputs(worker: EconomyWorker, cohort: Record) -> bool:
    """Give a PENDING cohort the batches that are available for its missing inputs; True if it has all."""
    table, complete = worker.table, True
    for number in range(table.concepts[cohort.slot].codelet.inputs):
        found = cohort.inputs[number]
        first = below(worker.random, MAX_SOURCES)
        for turn in range(MAX_SOURCES):
            if found.batch:
                break
            found.link = cohort.slot * MAX_SOURCES + (first + turn) % MAX_SOURCES
            link = table.links[found.link]
            found.generation = link.generation
            fence_acquire()
            if is_live(link) and link.input == number:
                found.batch = _available_batch(worker, cohort, number, link.source)
        complete &= found.batch != 0
    return complete


@inlined
def _available_batch(worker: EconomyWorker, cohort: Record, number: int, source: int) -> int:
    outputs, aims = worker.outputs, worker.table.concepts[cohort.slot].aims
    own = batch_of(outputs, cohort.inputs[cohort.initiator].batch)
    place = place_of(outputs, own, own.runtimes // 2)
    lag = aims[number].lag - aims[cohort.initiator].lag
    oldest_s = worker.execution.now_s - worker.settings.join_window_ms / 1000
    serial = outputs.latest[cohort.stream, source]
    stale = not is_held(outputs, serial) or batch_of(outputs, serial).ended_s < oldest_s
    if stale and cohort.stream == Stream.ORDINARY:  # a quiet sense is paired as a whole
        serial = outputs.latest[Stream.PAIRED.value, source]
    for _ in range(_MAX_BATCHES_SEARCHED):
        batch = batch_of(outputs, serial)
        if not is_held(outputs, serial) or batch.ended_s < oldest_s:
            break
        if batch.concept_id != worker.table.concepts[source].id:
            break
        theirs, earlier_s = batch.ancestry, own.ancestry.sensed_s - batch.ancestry.sensed_s
        if lag < 0 and earlier_s >= 0:
            break
        near = theirs.sense != own.ancestry.sense or theirs.first_place <= place < theirs.end_place
        if near and (lag <= 0 or earlier_s > 0) and batch.runtimes > uses_of(cohort, serial):
            return serial
        serial = batch.previous
    return 0


@inlined
def uses_of(cohort: Record, serial: int) -> int:
    uses = 0
    for number in range(len(cohort.inputs)):
        uses += cohort.inputs[number].batch == serial
    return uses
