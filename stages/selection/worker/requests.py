"""An actuator concept runs no code. One of its input's matches, drawn at random, makes its command."""

from aginao.compiler.jit import Record, compiled
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.shm.schema import is_picture
from aginao.stages.acting.commands import fill_command
from aginao.stages.rng import below
from aginao.stages.selection.worker.grid import LEAST_SIDE, place_of
from aginao.stages.selection.worker.history import event_at, nth_cell
from aginao.stages.selection.worker.worker import Worker

BOUT_GAP_S = 0.025  # on every frame, so that all are heard whenever a bout may begin
PAPER_GAP_S = 0.45  # so that one deed's effect is seen before the next


@compiled
def request(worker: Worker, step: Record, source: Record) -> None:
    history, present, table = worker.history, worker.present, worker.table
    if present.sensed_s < worker.asks_s[step.slot]:
        return
    if not room(worker.commands):
        count_drops(worker.commands, 1)
        return
    worker.asks_s[step.slot], command = present.sensed_s + worker.request_gap_s, vacant(worker.commands, 0)
    cell = nth_cell(history, source.at + 0, below(worker.random, source.count))
    vector = history.words[source.vectors_at + event_at(history, present.sense, present.phase, cell) :]
    events = history.moments[present.sense, present.phase].events
    fill_command(command, step, step.slot, table.concepts[step.slot].value, vector, events)
    command.time_s, command.sensed_s, command.runtimes = present.now_s, present.sensed_s, source.count
    (row, column), sees = place_of(worker.strip_rows, cell), is_picture(history.kinds[present.sense])
    command.sense = present.sense
    command.place[0] = (row + 0.5) / (worker.height if sees else LEAST_SIDE)
    command.place[1] = (column + 0.5) / (worker.width if sees else LEAST_SIDE)
    for word in range(MAX_MEMORY_WORDS):
        command.map[word] = table.memory[step.slot * MAX_MEMORY_WORDS + word]
    publish(worker.commands, 1)
