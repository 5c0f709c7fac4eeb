"""A join keeps a few of its first inputs. Set against the partners of later moments, they measure chance."""

from shm.jit import Record, inlined
from shm.messages import Stream
from stages.chance import below
from stages.executor.dataflow.history import nth_cell
from stages.executor.dataflow.worker import Worker
from stages.lanes import LANES, prefetch

KEPT_AT_ONCE = 4


@inlined
def measures_chance(worker: Worker, step: Record) -> bool:
    return worker.present.contrasts and step.own and step.arity > 1 and step.stream == Stream.ORDINARY


@inlined
def keepsakes_of(worker: Worker, step: Record) -> Record:
    keepsakes = worker.keepsakes[step.slot & len(worker.keepsakes) - 1]
    if keepsakes.id != step.id:
        keepsakes.id, keepsakes.kept, keepsakes.passed = step.id, 0, 0
    return keepsakes


@inlined
def prefetch_keepsakes(worker: Worker, step: Record) -> None:
    index = step.slot & len(worker.keepsakes) - 1
    prefetch(worker.keepsakes, index)
    prefetch(worker.keepsakes[index].cells, LANES // 2)
    prefetch(worker.keepsakes[index].subtrahends, 0)


@inlined
def keep_one(worker: Worker, keepsakes: Record, source: Record) -> int:
    """The place of a first input that is drawn at random. Returns its lane."""
    lane = keepsakes.kept & LANES - 1
    keepsakes.cells[lane] = nth_cell(worker.history, source.at + 0, below(worker.chance, source.count))
    keepsakes.kept += 1
    return lane
