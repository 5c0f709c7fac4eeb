"""Runs a sense's concepts on the moment that has been taken in, from the lowest level up."""

from aginao.compiler.jit import compiled
from aginao.compiler.lanes import prefetch
from aginao.shm.messages import Stream
from aginao.stages.selection.worker.echoes import is_steady
from aginao.stages.selection.worker.filtering import run_filter
from aginao.stages.selection.worker.interpreting import Interpreter, interpret
from aginao.stages.selection.worker.past_inputs import measures_chance, prefetch_past_inputs
from aginao.stages.selection.worker.placing import send_matches
from aginao.stages.selection.worker.requests import request
from aginao.stages.selection.worker.worker import Worker

_AHEAD = 6  # concepts whose data is fetched into the cache before their turn


@compiled
def run_moment(worker: Worker, interpreter: Interpreter) -> None:
    schedule, present = worker.schedule, worker.present
    batches, serial = worker.history.batches[present.phase], worker.history.clock.serial
    steady = is_steady(worker.history, present)
    for index in range(schedule.starts[present.sense], schedule.starts[present.sense + 1]):
        step, coming = schedule.runs[index], schedule.runs[min(index + _AHEAD, len(schedule.runs) - 1)]
        prefetch(batches, coming.slot * coming.feeds)
        prefetch(worker.sums, coming.slot * schedule.replays)
        prefetch(batches, coming.inputs[0].slot)
        prefetch(batches, coming.inputs[1].slot)
        if present.for_chance:
            prefetch_past_inputs(worker, coming)
        source = batches[step.inputs[0].slot]
        count = source.count + 0 if source.serial == serial else 0
        if not (count or measures_chance(worker, step)) or (step.stream == Stream.ECHO and not steady):
            continue
        if step.filters:
            run_filter(worker, step, source, count)
        elif step.acts and schedule.by_values:
            send_matches(worker, step, source)
        elif step.acts:
            request(worker, step, source)
        else:
            interpret(worker, interpreter, step, source, count)
