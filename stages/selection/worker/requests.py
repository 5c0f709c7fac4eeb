"""By the paper's rule, one match of an actuator concept's input, drawn at random, makes its command."""

from aginao.compiler.jit import Record, compiled
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.stages.acting.commands import fill_command
from aginao.stages.rng import below
from aginao.stages.selection.worker.history import event_at, nth_cell
from aginao.stages.selection.worker.worker import Worker

_GAP_S = 0.45  # so that one deed's effect is seen before the next


@compiled
def request(worker: Worker, step: Record, source: Record) -> None:
    history, present, table = worker.history, worker.present, worker.table
    if present.sensed_s < worker.asks_s[step.slot]:
        return
    if not room(worker.commands):
        count_drops(worker.commands, 1)
        return
    worker.asks_s[step.slot], command = present.sensed_s + _GAP_S, vacant(worker.commands, 0)
    cell = nth_cell(history, source.at + 0, below(worker.random, source.count))
    vector = history.words[source.vectors_at + event_at(history, present.sense, present.phase, cell) :]
    events = history.moments[present.sense, present.phase].events
    fill_command(command, step, step.slot, table.concepts[step.slot].value, vector, events)
    command.time_s, command.sensed_s, command.runtimes = present.now_s, present.sensed_s, source.count
    publish(worker.commands, 1)
