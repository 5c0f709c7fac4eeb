"""By the paper's rule, one match of an actuator concept's input, drawn at random, makes its command."""

from aginao.compiler.jit import Record, compiled
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.stages.acting.commands import fill_command
from aginao.stages.selection.worker.vectors import draw_vector
from aginao.stages.selection.worker.worker import Worker

_GAP_S = 0.45  # so that one deed's effect is seen before the next


@compiled
def request(worker: Worker, step: Record, source: Record) -> None:
    present, table = worker.present, worker.table
    if present.sensed_s < worker.asks_s[step.slot]:
        return
    if not room(worker.commands):
        count_drops(worker.commands, 1)
        return
    worker.asks_s[step.slot], command = present.sensed_s + _GAP_S, vacant(worker.commands, 0)
    draw_vector(worker, source)
    fill_command(command, step, step.slot, table.concepts[step.slot].value, worker.vector, 1)
    command.time_s, command.sensed_s, command.runtimes = present.now_s, present.sensed_s, source.count
    publish(worker.commands, 1)
