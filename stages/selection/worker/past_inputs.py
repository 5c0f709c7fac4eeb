"""A join keeps a few of its first inputs. Set against the partners of later moments, they measure chance."""

from aginao.compiler.jit import Record, inlined
from aginao.compiler.lanes import LANES, prefetch
from aginao.shm.messages import Stream
from aginao.stages.rng import below
from aginao.stages.selection.worker.history import nth_cell
from aginao.stages.selection.worker.worker import Worker

KEPT_AT_ONCE = 4


@inlined
def measures_chance(worker: Worker, step: Record) -> bool:
    return worker.present.for_chance and step.own and step.arity > 1 and step.stream == Stream.ORDINARY


@inlined
def past_inputs_of(worker: Worker, step: Record) -> Record:
    past_inputs = worker.past_inputs[step.slot & len(worker.past_inputs) - 1]
    if past_inputs.id != step.id:
        past_inputs.id, past_inputs.kept, past_inputs.passed = step.id, 0, 0
    return past_inputs


@inlined
def prefetch_past_inputs(worker: Worker, step: Record) -> None:
    index = step.slot & len(worker.past_inputs) - 1
    prefetch(worker.past_inputs, index)
    prefetch(worker.past_inputs[index].cells, LANES // 2)
    prefetch(worker.past_inputs[index].subtrahends, 0)


@inlined
def keep_one(worker: Worker, past_inputs: Record, source: Record) -> int:
    """The place of a first input that is drawn at random. Returns its lane."""
    lane = past_inputs.kept & LANES - 1
    past_inputs.cells[lane] = nth_cell(worker.history, source.at + 0, below(worker.random, source.count))
    past_inputs.kept += 1
    return lane
