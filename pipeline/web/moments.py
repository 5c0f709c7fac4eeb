"""Runs a concept and its ancestry on real events, in a private worker that takes whole moments."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pipeline.notebook import SavedMind
from pipeline.web.trial import Cohort, lineage_table
from shm.bundle import record
from shm.channels import Channels
from shm.devices import Sense
from shm.jit import Array
from shm.memory import Memory
from shm.messages import END_OF_PLACES, MAX_MOMENT_EVENTS, MAX_PACKET_EVENTS
from shm.ring import push
from stages.executor import lifecycle
from stages.executor.dataflow.inspection import Inspector
from stages.executor.dataflow.stage import Dataflow

_MOST_PACKETS = MAX_MOMENT_EVENTS // MAX_PACKET_EVENTS


class MomentTrial:
    def __init__(self, saved: SavedMind, concept_id: int, frame_size: tuple[int, int]) -> None:
        (self.table, self.slot), self.seconds = lineage_table(saved, concept_id), 0.0
        self._rings = Channels(Memory(), (2, 1), 1, defaultdict(lambda: _MOST_PACKETS)).workers[0]
        self.config = config = saved.config.changed({"worker.outputs_mb": 16})
        tally = record(lifecycle.TALLY)
        self._stage = Dataflow(config.economy, config.worker, self.table, self._rings, tally, 0, frame_size)

    def run(self, packets: Array) -> Iterator[Cohort]:
        inspector, memory = Inspector(self._stage), self.table.memory.reshape(len(self.table.concepts), -1)
        size = self.table.concepts["codelet"]["memory_size"][self.slot]
        self.seconds = float(np.ptp(packets["time_s"]))
        for moment in _moments(packets):
            before, time_s = memory[self.slot, :size].tolist(), float(moment["time_s"][0])
            push(self._rings.packets, moment)
            self._stage.work(time_s, 1)
            if self.slot in inspector.running_now():
                places, matched, inputs, delays_ms = inspector.observe(self.slot)
                yield Cohort(
                    Sense(moment["sense"][0]), time_s, places, places[:, matched], inputs, delays_ms, before
                )


def _moments(packets: Array) -> Iterator[Array]:
    """Each once, though every worker's ring holds it, and only if it is whole."""
    parts: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for index, (sense, moment, place) in enumerate(packets[["sense", "moment", "first_place"]].tolist()):
        parts[sense, moment][place] = index
    for indices in parts.values():
        own = packets.take([indices[place] for place in sorted(indices)])
        bounds = np.append(0, own["end_place"]), np.append(own["first_place"], END_OF_PLACES)
        if len(own) <= _MOST_PACKETS and np.array_equal(*bounds):
            yield own
