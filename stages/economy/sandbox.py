"""A sandbox for one concept, whose worker is watched cohort by cohort.

Every match is paid enough to launch all its links, so it shows what the concept detects,
and not how often the economy lets it run.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array, compiled
from aginao.shm.channels import Channels
from aginao.shm.messages import PACKET, places_of
from aginao.shm.ring import push
from aginao.shm.stage import StageContext
from aginao.shm.table import WEIGHT_PER_BIT, Kind, Table, fanout_places
from aginao.stages.economy.settings import EconomyTables
from aginao.stages.economy.worker.execution import staged
from aginao.stages.economy.worker.outputs import COLUMN, ROW, SCRATCH_STRIDE, SIZE
from aginao.stages.economy.worker.stage import Executor
from aginao.stages.runtime import lifecycle
from aginao.stages.runtime.sandbox import OUTPUTS_MB, Cohort, reservoir_row

_GENEROUS = {"sensory_resources": 16000, "resources_per_bit": 500.0}
_SMALL = {"outputs_mb": OUTPUTS_MB, "cohorts": 16384}
_BITS = 32  # pays as much as a sensory runtime starts with
_TICK_S, _DRAIN_S = 0.01, 0.2
_MOST_COHORTS = 12_000  # keeps the answer prompt; later events are then left out
_NO_PLACES = np.zeros((2, 0), np.int16)


class PaidSandbox:
    def __init__(self, table: Table, settings: EconomyTables) -> None:
        table.links["bits"], table.concepts["explore_probability"] = _BITS, 0
        table.fanout[fanout_places(table.links[table.links["generation"] & 1 == 1])] |= WEIGHT_PER_BIT
        channels = Channels.private(table.schema, (2, 1), 2)
        self._table, self._rings, self.seconds = table, channels.workers[0], 0.0
        self._executor = Executor(
            StageContext(table, channels, record(lifecycle.TALLY)),
            settings.economy.model_copy(update=_GENEROUS),
            settings.worker.model_copy(update=_SMALL),
        )
        self._left = _MOST_COHORTS
        self._staged = self._executor.worker.outputs.words[staged(ROW) : staged(COLUMN + 1)].reshape(2, -1)

    def cohorts(self, slot: int, packets: Array) -> Iterator[Cohort]:
        tally, concept = self._executor.worker.tally, self._table.concepts[slot]
        concept_id, size = concept["id"], concept["codelet"]["memory_size"]
        memory = self._table.memory.reshape(len(self._table.concepts), -1)[slot, :size]
        before, cohorts = memory.tolist(), tally["cohorts"]
        for is_own in self._steps(concept_id, packets):
            if is_own:
                yield self._observe(before, woken=tally["cohorts"] == cohorts)
            before, cohorts = memory.tolist(), tally["cohorts"]

    def sample(self, slots: Array, moments: Sequence[Array], first: int, totals: Array, drawn: Array) -> None:
        (concept,), packets = self._table.concepts[slots], np.concatenate(moments, dtype=PACKET)
        indices = {own[["time_s", "sense"]][0].item(): at for at, own in enumerate(moments) if at >= first}
        found: Iterator[tuple[float, int, Array]]
        if concept["kind"] == Kind.SENSOR:
            self.seconds, own = (
                float(np.ptp(packets["time_s"])),
                packets[packets["sense"] == concept["device"]],
            )
            found = ((float(packet["time_s"]), int(packet["sense"]), places_of(packet)) for packet in own)
        else:
            found = self._matches(concept["id"], packets)
        for time_s, sense, places in found:
            if (index := indices.get((time_s, sense))) is not None:
                _draw_places(places, index, totals, drawn)

    def _matches(self, concept_id: int, packets: Array) -> Iterator[tuple[float, int, Array]]:
        """Each cohort's time, sense and matched places, which the next overwrites."""
        execution = self._executor.worker.execution
        ancestry = execution["ancestry"]
        for is_own in self._steps(concept_id, packets):
            if is_own and (count := execution["matched"]):
                yield float(ancestry["sensed_s"]), int(ancestry["sense"]), self._staged[:, :count]

    def _steps(self, concept_id: int, packets: Array) -> Iterator[bool]:
        """After each cohort, whether it was the concept's own."""
        first_s = now_s = float(packets["time_s"][0])
        for number, time_s in enumerate(packets["time_s"].tolist()):
            if time_s > now_s or not number:
                yield from self._work_until(concept_id, now_s, time_s)
            if self._left <= 0:
                return
            now_s, self.seconds = time_s, time_s - first_s
            push(self._rings.packets, packets[number : number + 1])
            self._executor.work(now_s, 0)
        yield from self._work_until(concept_id, now_s, now_s + _DRAIN_S)

    def _work_until(self, concept_id: int, from_s: float, until_s: float) -> Iterator[bool]:
        running = self._executor.worker.concepts["id"]
        for now_s in [*np.arange(from_s, until_s, _TICK_S).tolist(), until_s]:
            while self._left > 0 and self._executor.work(now_s, 1)[0]:
                self._left -= 1
                yield running[0] == concept_id

    def _observe(self, memory: list[int], woken: bool) -> Cohort:
        worker = self._executor.worker
        words, ancestry = worker.outputs.words, worker.execution["ancestry"]
        matched = self._staged[:, : worker.execution["matched"]].copy()
        sense, sensed_s = int(ancestry["sense"]), float(ancestry["sensed_s"])
        if woken:
            return Cohort(sense, sensed_s, _NO_PLACES, matched, [], [], memory)
        vectors = worker.machine.inputs[1 : 1 + worker.concepts[0]["codelet"]["inputs"]].tolist()
        vectors = [dict(zip(worker.machine.inputs.dtype.names, vector, strict=True)) for vector in vectors]
        own = next(vector for vector in vectors if vector["stride"] != SCRATCH_STRIDE)  # read in its batch
        lanes = own["stride"]
        tried = words[own["start"] - (SIZE - ROW) * lanes :][: 2 * lanes].reshape(2, lanes).copy()
        inputs = [
            words[v["start"] :][: (1 + v["width"]) * v["stride"]].reshape(-1, v["stride"])[:, :lanes].copy()
            for v in vectors
        ]
        return Cohort(sense, sensed_s, tried, matched, inputs, [v["delay_ms"] for v in vectors], memory)


@compiled
def _draw_places(places: Array, moment: int, totals: Array, drawn: Array) -> None:
    for match in range(places.shape[1]):
        at = reservoir_row(totals, 0, drawn.shape[1])
        if at < drawn.shape[1]:
            row, column = places[0, match], places[1, match]
            drawn[0, at, 0], drawn[0, at, 1], drawn[0, at, 2] = moment, row, column
