"""Everything that has been learned, copied out of the table."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.mind.motor_maps import Acts, values_from_maps
from aginao.pipeline.mind.values import Values
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.life import ENTRY
from aginao.shm.memory import Memory
from aginao.shm.policy import MOST_CUES
from aginao.shm.schema import PIXEL, Schema
from aginao.shm.table import MAX_LEVEL, MAX_LINKS, MAX_SOURCES, UNLISTED, Kind, Table, fanout_places

# How the table happens to hold them, rather than what was learned.
_BOOKKEEPING = {"version", "links", "dormant", "admitted", "generation", "position"}
# What files, digests and users' tables call some fields.
LINK_NAMES = {"value": "q", "runs": "trials", "trial_left": "credit", "chance_matches": "shadow_matches"}
_STORED_NAMES = {"links": LINK_NAMES, "concepts": {"explore_probability": "explore_chance"}}


@dataclass(frozen=True, eq=False)
class Snapshot:
    slots: Array  # rising; links and callees refer to concepts by slot
    concepts: Array
    memory: Array  # a row for each concept
    link_numbers: Array  # rising
    links: Array
    hash_pool: Array
    last_id: int
    age_s: float
    values: Values
    schema: Schema
    log: Array = field(default_factory=lambda: np.zeros(0, ENTRY))  # oldest first
    motor_maps: Array = field(default_factory=lambda: np.zeros(0, np.int16))  # in formats 2 to 4

    @classmethod
    def of(cls, table: Table) -> "Snapshot":
        """Whole only if the learner is not writing."""
        end = int(table.header["end"])
        slots = np.flatnonzero(table.concepts["kind"][:end] != Kind.FREE)
        numbers = np.flatnonzero(table.links["generation"][: end * MAX_SOURCES] & 1)
        return cls(
            slots,
            table.concepts.take(slots),
            table.memory.reshape(-1, MAX_MEMORY_WORDS).take(slots, axis=0),
            numbers,
            table.links.take(numbers),
            table.hash_pool.copy(),
            int(table.header["last_id"]),
            float(table.header["age_s"]),
            Values.of(table),
            table.schema,
            table.log_between(0, int(table.header["logged"])),
        )

    @cached_property
    def sources(self) -> Array:
        """For each link, the index in `concepts` of where it starts; -1 if there is no such concept."""
        return self._indices(self.links["source"])

    @cached_property
    def targets(self) -> Array:
        return self._indices(self.link_numbers // MAX_SOURCES)

    @cached_property
    def action_values(self) -> Values:
        """Its own, or those that its motor maps stand for."""
        acts = np.flatnonzero(self.concepts["kind"] == Kind.ACTUATOR)
        if self.values.cues.any() or not (self.motor_maps.any() or self.memory[acts].any()):
            return self.values
        acts = acts[np.argsort(self.concepts["level"][acts], stable=True)][:MOST_CUES]
        own = Acts(self.concepts[acts], self.memory[acts], [*map(self.sense_of, acts.tolist())])
        return values_from_maps(self.schema, own, self.motor_maps)

    @property
    def least_capacity(self) -> int:
        return int(max(self.slots.max(initial=0), self.concepts["callee"].max(initial=0))) + 1

    def senses(self) -> Array:
        """For each concept, a bit for every sense in its ancestry."""
        return self._senses

    def senses_reaching(self) -> Array:
        """Likewise over all links. Some may go sideways or down, and bring others."""
        return self._spread_senses(self.sources, self.targets)

    def sources_of(self, index: int) -> list[int]:
        """For each input, its first link from a lower level, as a worker takes it. None if one lacks any."""
        first, levels = self.slots[index] * MAX_SOURCES, self.concepts["level"]
        links = range(*np.searchsorted(self.link_numbers, [first, first + MAX_SOURCES]))
        found = {
            int(self.links["input"][link]): int(self.sources[link])
            for link in reversed(links)
            if levels[self.sources[link]] < levels[index]
        }
        return (
            [found[n] for n in sorted(found)]
            if len(found) == self.concepts[index]["codelet"]["inputs"]
            else []
        )

    def sense_of(self, index: int) -> int:
        """That of its places, which are those of its first input."""
        while sources := self.sources_of(index):
            index = sources[0]
        concept = self.concepts[index]
        return int(concept["device"]) if concept["kind"] == Kind.SENSOR else PIXEL

    def lineage(self, chosen: Array) -> Array:
        """A mask of concepts, with all that they rest on through links from lower levels."""
        (sources, targets), found = self._rising, chosen.copy()
        while len(fresh := sources[found[targets] & ~found[sources]]):
            found[fresh] = True
        return found

    def worths(self) -> Array:
        """For each concept, the value of its best incoming link."""
        worths = np.zeros(len(self.slots), np.float32)
        np.maximum.at(worths, self.targets, self.links["value"])
        return worths

    def on_trial(self) -> Array:
        """For each concept, whether it is pending or all its links are still on credit."""
        judged = np.bincount(self.targets, self.links["trial_left"] == 0, len(self.slots)) > 0
        return self.concepts["pending"] | ~judged & (self.concepts["kind"] != Kind.SENSOR)

    def only(self, kept: Array) -> "Snapshot":
        """The concepts of a mask, and the links between them."""
        ends = np.append(kept, False)  # for an index of -1
        links = ends[self.sources] & ends[self.targets]
        return replace(
            self,
            slots=self.slots[kept],
            concepts=self.concepts.compress(kept),
            memory=self.memory[kept],
            link_numbers=self.link_numbers[links],
            links=self.links.compress(links),
        )

    def with_schema(self, schema: Schema, rich: bool) -> "Snapshot":
        """One that extends its own. A new sense takes the slot of its number, and the rest move up."""
        if schema == self.schema:
            return self
        at, added = len(self.schema.senses), schema.senses[len(self.schema.senses) :]
        new, numbers, links = (
            np.repeat(self.concepts[:1], len(added)),
            at + np.arange(len(added)),
            self.links.copy(),
        )
        new["id"], new["device"], new["uses"] = self.last_id + 1 + numbers - at, numbers, 0
        new["width"] = [sense.width(rich) for sense in added]
        concepts = np.insert(self.concepts, at, new)
        concepts["callee"] += len(added) * (concepts["callee"] >= at)
        links["source"] += len(added) * (links["source"] >= at)
        return replace(
            self,
            slots=np.insert(self.slots + len(added) * (self.slots >= at), at, numbers),
            concepts=concepts,
            memory=np.insert(self.memory, [at] * len(added), 0, axis=0),
            link_numbers=self.link_numbers + len(added) * MAX_SOURCES,
            links=links,
            last_id=self.last_id + len(added),
            values=self.action_values.moved(self.schema, schema),
            motor_maps=self.motor_maps[:0],
            schema=schema,
        )

    def in_table(self, least_capacity: int = 0) -> Table:
        """A private one."""
        self.install(table := Table.carve(Memory(), max(self.least_capacity, least_capacity), self.schema))
        return table

    def install(self, table: Table) -> None:
        """Into an empty table that no stage is using. The learner gives the links their weights."""
        concepts, links, header = self.concepts.copy(), self.links.copy(), table.header
        counts, order = (
            np.bincount(self.sources, minlength=len(concepts)),
            np.argsort(self.sources, stable=True),
        )
        positions = np.arange(len(links)) - np.repeat(np.cumsum(counts) - counts, counts)
        links["position"][order] = np.where(positions < MAX_LINKS, positions, UNLISTED)
        concepts["version"], concepts["links"], links["generation"] = 0, np.minimum(counts, MAX_LINKS), 1
        concepts["dormant"], concepts["admitted"] = False, ~self.on_trial()
        table.log[: len(self.log)], header["logged"] = self.log, len(self.log)
        table.concepts.put(self.slots, concepts)
        table.links.put(self.link_numbers, links)
        table.fanout[fanout_places(links)] = self.link_numbers[links["position"] != UNLISTED] << 32 | 1 << 16
        table.memory.reshape(-1, MAX_MEMORY_WORDS)[self.slots] = self.memory
        table.hash_pool[:] = self.hash_pool
        self.action_values.install(table)
        header["concepts"], header["links"] = len(concepts), len(links)
        header["last_id"], header["age_s"] = self.last_id, self.age_s
        header["end"] = self.slots.max(initial=-1) + 1
        header["edition"] += 1
        header["levels"] = np.bincount(concepts["level"], minlength=MAX_LEVEL + 1)

    def columns(self) -> Iterator[tuple[str, Array]]:
        """Views, field by field, because the padding between fields holds anything."""
        for own in fields(self):
            if own.name not in ("schema", "values"):
                yield from _columns(own.name, np.asarray(getattr(self, own.name)))
        for name, array in vars(self.values).items():
            yield from _columns(f"values.{name}", array)

    def digest(self) -> str:
        """Without the log or columns of zeros, so that a release that adds one keeps old minds' digests."""
        digest = hashlib.sha256()
        for name, column in sorted(self.columns(), key=lambda pair: pair[0]):
            if not name.startswith("log.") and (array := np.ascontiguousarray(column)).any():
                digest.update(f"{name} {column.shape}".encode())
                digest.update(array.data)
        return digest.hexdigest()

    @cached_property
    def _rising(self) -> tuple[Array, Array]:
        """The sources and targets of the links that go up a level."""
        rising = self.concepts["level"][self.sources] < self.concepts["level"][self.targets]
        return self.sources[rising], self.targets[rising]

    @cached_property
    def _senses(self) -> Array:
        return self._spread_senses(*self._rising)

    def _spread_senses(self, sources: Array, targets: Array) -> Array:
        sensors = self.concepts["kind"] == Kind.SENSOR
        masks = sensors << self.concepts["device"].astype(np.int64) * sensors
        while len(fresh := np.flatnonzero(masks[sources] & ~masks[targets])):
            np.bitwise_or.at(masks, targets[fresh], masks[sources[fresh]])
        masks.flags.writeable = False
        return masks

    def _indices(self, slots: Array) -> Array:
        end = int(self.slots.max(initial=-1)) + 1
        indices = np.full(end + 1, -1, np.int64)
        indices[self.slots] = np.arange(len(self.slots))
        return indices[np.clip(slots, -1, end)]


def _columns(name: str, array: Array) -> Iterator[tuple[str, Array]]:
    if array.dtype.names is None:
        yield name, array
    for part in array.dtype.names or ():
        if part not in _BOOKKEEPING:
            yield from _columns(f"{name}.{_STORED_NAMES.get(name, {}).get(part, part)}", array[part])
