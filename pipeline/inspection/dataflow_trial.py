"""Runs a concept and its ancestry on real events, in a private worker that takes whole moments."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array
from aginao.pipeline.inspection.excerpt import MOST_PACKETS, is_whole
from aginao.pipeline.inspection.saved_mind import SavedMind
from aginao.pipeline.inspection.trial import Cohort, lineage_table
from aginao.shm.channels import Channels
from aginao.shm.devices import Sense
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, push
from aginao.shm.stage import StageContext
from aginao.shm.table import Table
from aginao.stages.runtime import lifecycle
from aginao.stages.selection.worker.inspection import Inspector
from aginao.stages.selection.worker.stage import Dataflow


class MomentTrial:
    def __init__(self, saved: SavedMind, concept_id: int, frame_size: tuple[int, int]) -> None:
        (self.table, self.slot), self.seconds = lineage_table(saved, concept_id), 0.0
        self.config, (self._stage, self._packets) = (
            saved.config,
            private_worker(saved, self.table, frame_size),
        )

    def run(self, packets: Array) -> Iterator[Cohort]:
        inspector, memory = Inspector(self._stage), self.table.memory.reshape(len(self.table.concepts), -1)
        size = self.table.concepts["codelet"]["memory_size"][self.slot]
        self.seconds = float(np.ptp(packets["time_s"]))
        for moment in _moments(packets):
            before, time_s = memory[self.slot, :size].tolist(), float(moment["time_s"][0])
            push(self._packets, moment)
            self._stage.work(time_s, 1)
            if self.slot in inspector.running_now():
                places, matched, inputs, delays_ms = inspector.observe(self.slot)
                yield Cohort(
                    Sense(moment["sense"][0]), time_s, places, places[:, matched], inputs, delays_ms, before
                )


def private_worker(saved: SavedMind, table: Table, frame_size: tuple[int, int]) -> tuple[Dataflow, Ring]:
    """With the ring that feeds it."""
    channels = Channels(Memory(), frame_size, 1, defaultdict(lambda: MOST_PACKETS, frames=1))
    settings, tally = saved.config.worker.model_copy(update={"outputs_mb": 16}), record(lifecycle.TALLY)
    return Dataflow(StageContext(table, channels, tally), saved.config.economy, settings), channels.workers[
        0
    ].packets


def _moments(packets: Array) -> Iterator[Array]:
    """Each once, though every worker's ring holds it, and only if it is whole."""
    parts: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for index, (sense, moment, place) in enumerate(packets[["sense", "moment", "first_place"]].tolist()):
        parts[sense, moment][place] = index
    for indices in parts.values():
        own = packets.take([indices[place] for place in sorted(indices)])
        if is_whole(own):
            yield own
