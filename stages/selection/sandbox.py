"""A sandbox whose worker takes whole moments."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array, compiled
from aginao.shm.channels import Channels
from aginao.shm.messages import MAX_MOMENT_PACKETS, is_whole
from aginao.shm.ring import push
from aginao.shm.stage import StageContext
from aginao.shm.table import Table
from aginao.stages.runtime import lifecycle
from aginao.stages.runtime.sandbox import OUTPUTS_MB, Cohort, reservoir_row
from aginao.stages.selection.settings import SelectionTables
from aginao.stages.selection.worker.grid import place_of
from aginao.stages.selection.worker.history import nth_cell
from aginao.stages.selection.worker.stage import Dataflow
from aginao.stages.selection.worker.watcher import MomentWatcher
from aginao.stages.selection.worker.worker import Worker


class MomentSandbox:
    def __init__(self, table: Table, frame_size: tuple[int, int], settings: SelectionTables) -> None:
        channels = Channels.private(table.schema, frame_size, MAX_MOMENT_PACKETS)
        self._table, self._packets, self.seconds = table, channels.workers[0].packets, 0.0
        self._stage = Dataflow(
            StageContext(table, channels, record(lifecycle.TALLY)),
            settings.economy,
            settings.worker.model_copy(update={"outputs_mb": OUTPUTS_MB}),
        )

    def cohorts(self, slot: int, packets: Array) -> Iterator[Cohort]:
        watcher, memory = (
            MomentWatcher(self._stage),
            self._table.memory.reshape(len(self._table.concepts), -1),
        )
        size = self._table.concepts["codelet"]["memory_size"][slot]
        self.seconds = float(np.ptp(packets["time_s"]))
        for moment in _moments(packets):
            before, time_s = memory[slot, :size].tolist(), float(moment["time_s"][0])
            push(self._packets, moment)
            self._stage.work(time_s, 1)
            if slot in watcher.running_now():
                places, matched, inputs, delays_ms = watcher.observe(slot)
                yield Cohort(
                    int(moment["sense"][0]), time_s, places, places[:, matched], inputs, delays_ms, before
                )

    def sample(self, slots: Array, moments: Sequence[Array], first: int, totals: Array, drawn: Array) -> None:
        worker, self.seconds = self._stage.worker, float(moments[-1]["time_s"][0] - moments[0]["time_s"][0])
        worker.present["with_chance"] = False
        worker.schedule.runs["feeds"] = True  # else the matches that nothing reads are not kept
        for index, packets in enumerate(moments):
            push(self._packets, packets)
            self._stage.work(float(packets["time_s"][0]), 1)
            if index >= first:
                _draw_batches(worker, slots, index, totals, drawn)


def _moments(packets: Array) -> Iterator[Array]:
    """Each once, though every worker's ring holds it, and only if it is whole."""
    parts: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for index, (sense, moment, place) in enumerate(packets[["sense", "moment", "first_place"]].tolist()):
        parts[sense, moment][place] = index
    for indices in parts.values():
        own = packets.take([indices[place] for place in sorted(indices)])
        if is_whole(own):
            yield own


@compiled
def _draw_batches(worker: Worker, slots: Array, moment: int, totals: Array, drawn: Array) -> None:
    for number in range(len(slots)):
        batch = worker.history.batches[worker.present.phase, slots[number]]
        for match in range(batch.count if batch.serial == worker.history.clock.serial else 0):
            at = reservoir_row(totals, number, drawn.shape[1])
            if at < drawn.shape[1]:
                row, column = place_of(worker.strip_rows, nth_cell(worker.history, batch.at + 0, match))
                drawn[number, at, 0], drawn[number, at, 1], drawn[number, at, 2] = moment, row, column
