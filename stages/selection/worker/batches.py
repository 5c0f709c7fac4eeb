"""Finds room for a cohort's matches, and enters them in the history."""

from aginao.compiler.jit import Record, inlined
from aginao.stages.selection.worker.history import SCRATCH_AT, advance, area_of, reserve
from aginao.stages.selection.worker.worker import Worker


@inlined
def reserve_tiles(worker: Worker, step: Record, tiles: int) -> int:
    """Their first line, or NO_ROOM."""
    if not step.feeds:
        return SCRATCH_AT
    history, present = worker.history, worker.present
    written = history.moments[present.sense, present.phase].written if step.lasts else 0
    return reserve(area_of(history, present.sense, step.lasts), written, tiles)


@inlined
def keep_batch(worker: Worker, step: Record, source: Record, at: int, tiles: int, count: int) -> Record:
    """With the vectors of its first input. One that nothing reads holds only until the next cohort."""
    history = worker.history
    batch = history.batches[worker.present.phase, step.slot] if step.feeds else history.unread
    advance(area_of(history, worker.present.sense, step.lasts), tiles * step.feeds)
    batch.serial, batch.at, batch.tiles, batch.count = history.clock.serial, at, tiles, count
    batch.vectors_at, batch.width, batch.lasts = source.vectors_at, source.width, step.lasts
    return batch
