"""An actuator concept runs no code. One of its input's matches, drawn at random, makes its command."""

from shm.jit import Record, compiled
from shm.ring import count_drops, publish, room, vacant
from stages.chance import below
from stages.executor.commands import fill_command
from stages.executor.dataflow.history import event_at, nth_cell
from stages.executor.dataflow.worker import Worker

_GAP_S = 0.45  # so that one deed's effect is seen before the next


@compiled
def request(worker: Worker, step: Record, source: Record) -> None:
    history, present, recent = worker.history, worker.present, step.slot % len(worker.requested_s)
    if present.now_s < worker.requested_s[recent] + _GAP_S:
        return
    if not room(worker.commands):
        count_drops(worker.commands, 1)
        return
    worker.requested_s[recent], command = present.now_s, vacant(worker.commands, 0)
    cell = nth_cell(history, source.at + 0, below(worker.chance, source.count))
    vector = history.words[source.vectors_at + event_at(history, present.sense, present.phase, cell) :]
    events = history.moments[present.sense, present.phase].events
    fill_command(command, step, step.slot, worker.table.concepts[step.slot].value, vector, events)
    command.time_s, command.sensed_s, command.runtimes = present.now_s, present.sensed_s, source.count
    publish(worker.commands, 1)
