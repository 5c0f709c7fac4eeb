"""The concepts as arrays by slot: who feeds whom, who is on trial, and on which workers each runs."""

from functools import cached_property

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.schema import Schema, SenseKind
from aginao.shm.table import MAX_SOURCES, Kind, Table, is_live

NO_SOURCE = -1
_SIGHT, _HEARING, _BODY = MODALITIES = range(3)


def modalities_of(schema: Schema) -> Array:
    """By sense."""
    return np.array(
        [
            _SIGHT if own.is_picture else _HEARING if own.kind == SenseKind.SOUND else _BODY
            for own in schema.senses
        ]
    )


class Population:
    """A view of the table as it is now. It is stale after the next change to the graph."""

    def __init__(self, table: Table, workers: int) -> None:
        end = int(table.header["end"])
        self.concepts, self.workers = table.concepts[:end], workers
        self.schema = table.schema
        self.links = table.links[: end * MAX_SOURCES].reshape(end, MAX_SOURCES)
        self.levels, kinds = self.concepts["level"].astype(np.int64), self.concepts["kind"]
        self.sensors, self.actuators = kinds == Kind.SENSOR, kinds == Kind.ACTUATOR
        self.coded = (kinds == Kind.CODELET) & ~self.concepts["pending"]
        self.joins = self.concepts["codelet"]["inputs"] > 1
        self.sources, self.values = np.full((end, MAX_INPUTS), NO_SOURCE), np.zeros(end, np.float32)
        on_trial = np.zeros(end, np.bool_)
        _trace(table, self.sources, self.values, on_trial)
        self.on_trial = self.coded & on_trial
        self.proven = self.coded & ~self.on_trial
        self.dormant = self.concepts["dormant"] & self.proven

    def by_level(self) -> list[Array]:
        """The slots of each level from 1 up."""
        slots = np.flatnonzero(self.sources[:, 0] != NO_SOURCE)
        slots = slots[np.argsort(self.levels[slots].astype(np.int16), stable=True)]  # by radix
        return np.split(slots, np.flatnonzero(np.diff(self.levels[slots])) + 1)

    @cached_property
    def senses(self) -> Array:
        senses = np.where(self.sensors, self.concepts["device"], 0)
        for slots in self.by_level():
            senses[slots] = senses[self.sources[slots, 0]]
        return senses

    def fed(self, children: Array) -> Array:
        """For each concept, its links to those of a mask."""
        sources = self.sources[children]
        return np.bincount(sources[sources != NO_SOURCE], minlength=len(self.sources))

    @cached_property
    def homes(self) -> Array:
        return self.concepts["home"].astype(np.int64) % self.workers

    @cached_property
    def runs_on(self) -> Array:
        """By worker and slot: whether a proven concept runs there, as its own or as an ancestor."""
        masks = np.append(np.where(self.proven, 1 << self.homes, 0), 0)  # the last takes NO_SOURCE
        for slots in reversed(self.by_level() if self.workers > 1 else []):
            np.bitwise_or.at(masks, self.sources[slots], masks[slots, None])
        return (masks[:-1] >> np.arange(self.workers)[:, None] & 1).astype(bool) & self.proven


@compiled
def _trace(table: Table, sources: Array, values: Array, on_trial: Array) -> None:
    """As in a worker, each input takes its first link from a lower level. The first input's has the value."""
    for slot in range(len(sources)):
        concept = table.concepts[slot]
        unfed = 0 if concept.kind == Kind.FREE else (1 << concept.codelet.inputs) - 1
        for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
            if not unfed:
                break
            link = table.links[number]
            if (
                is_live(link)
                and unfed >> link.input & 1
                and table.concepts[link.source].level < concept.level
            ):
                unfed ^= 1 << link.input
                sources[slot, link.input] = link.source
                if link.input == 0:
                    values[slot], on_trial[slot] = link.value, link.trial_left > 0
