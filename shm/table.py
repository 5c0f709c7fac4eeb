"""The concept table. The learner is its only writer, and readers take no lock.

A concept owns its incoming links: link number `slot * MAX_SOURCES + k`. Its outgoing links are
listed in `fanout`, one atomic word each. Slots are recycled, so nothing refers to a slot alone: a
concept has an id that is never used again, and a link has a generation, odd while it lives.

Writer: 1. `begin_write` (version odd); 2. change the concept or add or remove its links; 3. `end_write`.
Reader: 1. acquire the version; 2. copy; 3. fence, and accept the copy if the version is even and the same.
Statistics are single words, updated in place outside that protocol.
"""

from enum import IntEnum

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.atomics import (
    fence_acquire,
    fence_release,
    load_acquire,
    load_relaxed,
    store_relaxed,
    store_release,
)
from aginao.shm.codelet import CODELET, MAX_INPUTS, MAX_MEMORY_WORDS
from aginao.shm.life import ENTRY, LOG_ENTRIES
from aginao.shm.memory import Memory
from aginao.shm.policy import MOST_CUES, Policy
from aginao.shm.schema import Schema

MAX_LINKS = 50  # out of one concept: the paper's limit
UNLISTED = -1  # the position of a sense's further links. Only removal needs the list, and senses stay
MAX_SOURCES = 8  # into one concept, over all its inputs
MAX_LEVEL = 1023
MAX_REACH, MAX_TOLERANCE = 60, 7  # of a join, in places
MAX_LAG = 31  # moments, with the tolerance
# Work is counted, not timed, so that lockstep repeats. Its unit is a filter's pass over one tile of places.
COHORT_COST = 12  # of running a concept in a moment at all
VISIT_COST = 3  # of a place that is handled by itself
INTERPRETED_COST = 10  # of a runtime that is interpreted
HASH_POOL_SIZE = 1 << 14
WEIGHT_PER_BIT = 8192
_READ_ATTEMPTS = 200  # then give up: the writer may be dead


class Kind(IntEnum):
    FREE = 0
    SENSOR = 1
    CODELET = 2
    ACTUATOR = 3


class Origin(IntEnum):
    ATOMIC = 0
    GENERATED = 1
    COPIED = 2
    FUSED = 3


# Where an input's runtime should lie, and how many moments earlier, relative to the first input's.
AIM = layout(rows=np.int8, columns=np.int8, lag=np.int8)

CONCEPT = layout(
    version=np.int32,
    kind=np.int8,
    pending=np.bool_,  # an input has no link yet
    links=np.int16,  # outgoing, as listed in its fanout
    id=np.int64,
    explore_probability=np.float32,  # per terminated runtime
    value=np.float32,  # the mean of its links' values, or an actuator's own
    callee=np.int32,
    level=np.int16,
    width=np.int16,  # words in its output, as last seen
    callee_id=np.int64,  # 0: none
    aims=(AIM, MAX_INPUTS),
    origin=np.int8,
    word=np.int8,  # the first of the input words that an actuator takes
    device=np.int16,  # which sense or actuator
    codelet=CODELET,
    failure_share=np.float32,
    uses=np.int64,  # executed runtimes, or an actuator's deeds
    born_s=np.float64,
    used_s=np.float64,
    tended_s=np.float64,
    tolerance=np.int8,  # places by which a partner may miss its aim
    lag_tolerance=np.int8,  # and moments
    home=np.int8,  # the worker that answers for it, modulo their number
    dormant=np.bool_,  # not run on the present: it is on trial, or the workers lack the time
    admitted=np.bool_,  # its trial is over, so the log tells of its end
)

LINK = layout(
    source=np.int32,
    generation=np.int16,
    input=np.int8,  # from 0
    position=np.int8,  # in the source's fanout
    bits=np.float32,  # self-information of a match
    value=np.float32,  # in bits, as its engine estimates it: the paper's Q
    runs=np.float32,  # runtimes that terminated or exited; old ones fade
    matches=np.float32,
    trial_left=np.float32,  # the share of its trial that is still to come; 0 once it is proven
    born_s=np.int32,
    # Where chance is measured:
    chance_matches=np.float32,  # in as many runtimes
    structure=np.float32,  # bits
    novelty=np.float32,  # the share of those that it is paid
)

HEADER = layout(
    last_id=np.int64,
    concepts=np.int64,
    links=np.int64,
    end=np.int64,  # no slot from here on has been used
    edition=np.int64,  # rises after every change to the graph
    age_s=np.float64,  # time that the mind has spent with input; every time in the table is on this clock
    logged=np.int64,  # entries, which rises once each is whole
    levels=(np.int32, MAX_LEVEL + 1),  # concepts at each level
)

_VERSION_STRIDE = CONCEPT.itemsize // 4


class Table(Bundle):
    header: Record
    concepts: Array
    versions: Array  # the concepts again, as words that atomics can reach
    links: Array
    fanout: Array
    memory: Array  # static memory, MAX_MEMORY_WORDS a slot; the one part that workers write
    hash_pool: Array  # written by the generator
    cues: Array  # the ids of the actuator concepts that the action values read, or 0
    panel: Array  # by slot: whether the present round of trials replays it
    policy: Policy
    log: Array
    kinds: Array  # of the senses, which have the first slots
    schema: Schema

    @classmethod
    def carve(cls, memory: Memory, capacity: int, schema: Schema) -> "Table":
        header, concepts = memory.array(HEADER, 1)[0], memory.array(CONCEPT, capacity)
        return cls(
            header,
            concepts,
            concepts.view(np.int32),
            memory.array(LINK, capacity * MAX_SOURCES),
            memory.array(np.int64, capacity * MAX_LINKS),
            memory.array(np.int16, capacity * MAX_MEMORY_WORDS),
            memory.array(np.int64, HASH_POOL_SIZE),
            memory.array(np.int64, MOST_CUES),
            memory.array(np.bool_, capacity),
            Policy.carve(memory, schema),
            memory.array(ENTRY, LOG_ENTRIES),
            schema.kinds(),
            schema,
        )

    def log_between(self, first: int, end: int) -> Array:
        """The entries from one running number up to another, as far as they are still held."""
        return self.log.take(np.arange(max(first, end - LOG_ENTRIES), end) % LOG_ENTRIES)

    @property
    def max_level(self) -> int:
        return int(np.flatnonzero(self.header["levels"]).max(initial=0))


@inlined
def begin_write(table: Table, slot: int) -> None:
    store_relaxed(table.versions, slot * _VERSION_STRIDE, table.concepts[slot].version | 1)
    fence_release()


@inlined
def end_write(table: Table, slot: int) -> None:
    store_release(table.versions, slot * _VERSION_STRIDE, table.concepts[slot].version + 1)


@inlined
def announce_change(table: Table) -> None:
    fence_release()
    table.header.edition += 1


@compiled
def read_concept(table: Table, slot: int, copies: Array, index: int) -> bool:
    """Copy a consistent concept to `copies[index]`. False if the slot is free or stays mid-write."""
    for _ in range(_READ_ATTEMPTS):
        version = load_acquire(table.versions, slot * _VERSION_STRIDE)
        copies[index] = table.concepts[slot]
        fence_acquire()
        if version & 1 == 0 and version == load_relaxed(table.versions, slot * _VERSION_STRIDE):
            return copies[index].kind != Kind.FREE
    return False


@inlined
def is_live(link: Record) -> bool:
    return link.generation & 1 == 1


@inlined
def link_stands(table: Table, link: int, generation: int) -> bool:
    """Whether what was read of a link and its concept before this call belonged to that generation."""
    fence_acquire()
    return table.links[link].generation == generation


@inlined
def fanout_entry(link: int, generation: int, weight: int) -> int:
    return link << 32 | (generation & 0xFFFF) << 16 | weight


@inlined
def entry_link(entry: int) -> int:
    return entry >> 32


@inlined
def entry_generation(entry: int) -> int:
    return entry << 32 >> 48


@inlined
def entry_weight(entry: int) -> int:
    """The link's value and credit in 1/WEIGHT_PER_BIT bits; 0 while it must not be chosen."""
    return entry & 0xFFFF


@inlined
def outgoing(table: Table, slot: int, position: int) -> int:
    """A link's number, for the writer."""
    return entry_link(table.fanout[slot * MAX_LINKS + position])


def fanout_places(links: Array) -> Array:
    """Of those that are listed."""
    listed = links.compress(links["position"] != UNLISTED)
    return listed["source"].astype(np.int64) * MAX_LINKS + listed["position"]


def proven(table: Table) -> Array:
    """By slot: whether it has code, all its inputs, and a link whose trial is over."""
    end = int(table.header["end"])
    concepts, links = table.concepts[:end], table.links[: end * MAX_SOURCES]
    judged = (
        ((links["generation"] & 1 == 1) & (links["trial_left"] == 0)).reshape(end, MAX_SOURCES).any(axis=1)
    )
    return (concepts["kind"] == Kind.CODELET) & judged & ~concepts["pending"]
