"""Runs a concept and its ancestry on real events, in a private worker that is watched cohort by cohort.

Every match is paid enough to launch all its links, so the trial shows what the concept detects,
and not how often the engine's economy lets it run.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.config.config import Config
from aginao.pipeline.inspection.saved_mind import SavedMind
from aginao.pipeline.mind.invariants import flaws
from aginao.pipeline.mind.mind import Mind
from aginao.shm.channels import Channels
from aginao.shm.devices import Sense
from aginao.shm.memory import Memory
from aginao.shm.ring import push
from aginao.shm.stage import StageContext
from aginao.shm.table import MAX_SOURCES, WEIGHT_PER_BIT, Kind, Table, fanout_places
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH
from aginao.stages.economy.worker.execution import staged
from aginao.stages.economy.worker.outputs import COLUMN, ROW, SCRATCH_STRIDE, SIZE
from aginao.stages.economy.worker.stage import Executor
from aginao.stages.runtime import lifecycle

_SETTINGS = {
    "economy.sensory_resources": 16000,
    "economy.resources_per_bit": 500,
    "worker.outputs_mb": 16,
    "worker.cohorts": 16384,
}
_BITS = 32  # pays as much as a sensory runtime starts with
_TICK_S, _DRAIN_S = 0.01, 0.2
_MOST_COHORTS = 12_000  # keeps the answer prompt; later events are then left out
_NO_PLACES = np.zeros((2, 0), np.int16)


class Cohort(NamedTuple):
    sense: Sense  # of the places
    sensed_s: float
    tried: Array  # rows and columns; none if it has woken from a WAIT
    matched: Array
    inputs: list[Array]  # for each, a column for each runtime: the size, then the words
    delays_ms: list[int]
    memory: list[int]  # before it ran


class Trial:
    def __init__(self, saved: SavedMind, concept_id: int) -> None:
        (self.table, self.slot), self.seconds = lineage_table(saved, concept_id), 0.0
        self._id, self._size = concept_id, int(self.table.concepts["codelet"]["memory_size"][self.slot])
        channels = Channels(Memory(), (2, 1), 1, defaultdict(lambda: 2))
        self._rings = channels.workers[0]
        self.config: Config = saved.config.changed(_SETTINGS)
        context = StageContext(self.table, channels, record(lifecycle.TALLY))
        self._executor = Executor(context, self.config.economy, self.config.worker)
        self._left = _MOST_COHORTS
        self._staged = self._executor.worker.outputs.words[staged(ROW) : staged(COLUMN + 1)].reshape(2, -1)

    def run(self, packets: Array) -> Iterator[Cohort]:
        tally = self._executor.worker.tally
        memory = self.table.memory.reshape(len(self.table.concepts), -1)[self.slot, : self._size]
        before, cohorts = memory.tolist(), tally["cohorts"]
        for is_own in self._cohorts(packets):
            if is_own:
                yield self._observe(before, woken=tally["cohorts"] == cohorts)
            before, cohorts = memory.tolist(), tally["cohorts"]

    def matches(self, packets: Array) -> Iterator[tuple[float, int, Array]]:
        """Quicker than `run`: each cohort's time, sense and matched places, which the next overwrites."""
        execution = self._executor.worker.execution
        ancestry = execution["ancestry"]
        for is_own in self._cohorts(packets):
            if is_own and (count := execution["matched"]):
                yield float(ancestry["sensed_s"]), int(ancestry["sense"]), self._staged[:, :count]

    def _cohorts(self, packets: Array) -> Iterator[bool]:
        """After each cohort, whether it was the concept's own."""
        first_s = now_s = float(packets["time_s"][0])
        for number, time_s in enumerate(packets["time_s"].tolist()):
            if time_s > now_s or not number:
                yield from self._work_until(now_s, time_s)
            if self._left <= 0:
                return
            now_s, self.seconds = time_s, time_s - first_s
            push(self._rings.packets, packets[number : number + 1])
            self._executor.work(now_s, 0)
        yield from self._work_until(now_s, now_s + _DRAIN_S)

    def _work_until(self, from_s: float, until_s: float) -> Iterator[bool]:
        running = self._executor.worker.concepts["id"]
        for now_s in [*np.arange(from_s, until_s, _TICK_S).tolist(), until_s]:
            while self._left > 0 and self._executor.work(now_s, 1)[0]:
                self._left -= 1
                yield running[0] == self._id

    def _observe(self, memory: list[int], woken: bool) -> Cohort:
        worker = self._executor.worker
        words, ancestry = worker.outputs.words, worker.execution["ancestry"]
        matched = self._staged[:, : worker.execution["matched"]].copy()
        sense, sensed_s = Sense(ancestry["sense"]), float(ancestry["sensed_s"])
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


def _lineage(saved: SavedMind, concept_ids: Sequence[int]) -> Mind:
    """The senses, the concepts, their ancestry and their callees, moved into the first slots."""
    ids, callees = saved.mind.concepts["id"], saved.mind.concepts["callee_id"]
    kept = own = saved.mind.lineage(np.isin(ids, concept_ids))
    for _ in range(MAX_CALL_DEPTH):
        kept = kept | np.isin(ids, callees[kept])
    kept = kept | (saved.mind.concepts["kind"] == Kind.SENSOR)
    mind, own = saved.mind.only(kept), own[kept]
    concepts, levels = mind.concepts, mind.concepts["level"]
    rising = own[mind.targets] & (levels[mind.sources] < levels[mind.targets])
    links = mind.links.compress(rising)
    links["source"], links["bits"] = mind.sources[rising], _BITS
    concepts["pending"] |= ~own & (concepts["kind"] != Kind.SENSOR)  # a callee needs no links
    concepts["callee"] = np.searchsorted(mind.slots, concepts["callee"]).clip(0, len(concepts) - 1)
    concepts["explore_chance"] = 0
    numbers = mind.targets[rising] * MAX_SOURCES + mind.link_numbers[rising] % MAX_SOURCES
    return replace(mind, slots=np.arange(len(concepts)), links=links, link_numbers=numbers)


def lineage_table(saved: SavedMind, concept_id: int) -> tuple[Table, int]:
    """With the concept's slot in it."""
    table, slots = lineage_of(saved, [concept_id])
    return table, int(slots[0])


def lineage_of(saved: SavedMind, concept_ids: Sequence[int]) -> tuple[Table, Array]:
    """Likewise, for several."""
    mind = _lineage(saved, concept_ids)
    if found := flaws(mind):  # compiled code trusts a table
        raise InputError(f"It cannot be run, since its ancestry fails the check that {found[0]}.")
    table = Table.carve(Memory(), len(mind.slots))
    mind.install(table)
    links = table.links[mind.link_numbers]
    table.fanout[fanout_places(links)] |= WEIGHT_PER_BIT
    slots = {concept_id: slot for slot, concept_id in enumerate(mind.concepts["id"].tolist())}
    return table, np.array([slots[concept_id] for concept_id in concept_ids])
