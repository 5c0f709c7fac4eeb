"""Runtimes of an actuator concept run no code. They ask the body for a command made of their input."""

from aginao.compiler.jit import Record, compiled
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.stages.acting.commands import fill_command
from aginao.stages.economy.worker.outputs import SIZE, batch_of, column_at
from aginao.stages.economy.worker.worker import EconomyWorker, is_shadow
from aginao.stages.rng import below

_LEAST_GAP_S = 0.02  # the body takes commands no oftener


@compiled
def request(worker: EconomyWorker, cohort: Record) -> None:
    """A cohort's runtimes all want one actuator, so one of them, drawn at random, speaks for it."""
    concept, words, ring, now_s = (
        worker.concepts[0],
        worker.outputs.words,
        worker.commands,
        worker.execution.now_s,
    )
    recent = cohort.slot % len(worker.requested_s)
    worker.tally.acted += cohort.runtimes
    if is_shadow(worker) or now_s < worker.requested_s[recent] + _LEAST_GAP_S:
        return
    worker.requested_s[recent] = now_s
    if room(ring) == 0:
        count_drops(ring, 1)
        return
    batch, link = batch_of(worker.outputs, cohort.inputs[0].batch), worker.table.links[cohort.inputs[0].link]
    at, command = column_at(batch, SIZE) + below(worker.random, batch.runtimes), vacant(ring, 0)
    fill_command(command, concept, cohort.slot, link.value, words[at:], batch.runtimes)
    command.time_s, command.sensed_s, command.runtimes = now_s, batch.ancestry.sensed_s, cohort.runtimes
    publish(ring, 1)
