import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.compiler.jit import compiled
from aginao.nao.anatomy import NAO
from aginao.pipeline.config.settings import TableSettings
from aginao.shm.memory import Memory
from aginao.shm.table import (
    CONCEPT,
    MAX_SOURCES,
    Kind,
    Table,
    begin_write,
    end_write,
    entry_generation,
    entry_link,
    entry_weight,
    fanout_entry,
    read_concept,
)
from tests.shm import peers
from tests.shm.peers import SLOTS

seeded = settings(derandomize=True, deadline=None, database=None)


@compiled
def sample(table, copies, protected):
    """Fill `copies` with as many reads as are accepted, and return how many."""
    count = 0
    for turn in range(len(copies)):
        if protected:
            count += read_concept(table, turn % SLOTS, copies, count)
        else:
            copies[count] = table.concepts[turn % SLOTS]
            count += 1
    return count


def torn(copies):
    code = copies["codelet"]["code"]
    return (copies["uses"] != copies["id"]) | (code != (copies["id"] % 251).astype(np.uint8)[:, None]).any(1)


@pytest.mark.slow
def test_a_reader_never_sees_a_torn_concept_where_a_plain_copy_does(segment, start_peer, patience):
    table, copies = peers.carve_table(segment), np.zeros(20_000, CONCEPT)
    writer = start_peer(peers.keep_rewriting, segment.name)
    while not table.concepts["id"].all():
        patience(writer)
    accepted = torn_unprotected = rounds_with_change = last_id = 0
    while accepted < 1_000_000 or torn_unprotected < 1000 or rounds_with_change < 20:
        patience(writer, min(accepted, 1_000_000), min(torn_unprotected, 1000), min(rounds_with_change, 20))
        read = copies[: sample(table, copies, True)]
        assert not torn(read).any()
        accepted += len(read)
        newest = read["id"].max(initial=last_id)
        rounds_with_change, last_id = rounds_with_change + (newest > last_id), newest
        torn_unprotected += torn(copies[: sample(table, copies, False)]).sum()


def test_a_reader_gives_up_on_a_writer_that_died_mid_write(segment, start_peer):
    table, copies = peers.carve_table(segment), np.zeros(1, CONCEPT)
    peers.rewrite(table, 0, SLOTS)
    assert start_peer(peers.die_writing, segment.name).wait() == -signal.SIGKILL
    assert [read_concept(table, slot, copies, 0) for slot in range(SLOTS)] == [True, False, True, True]
    peers.rewrite(table, 1, 1)
    assert read_concept(table, 1, copies, 0), "the next writer makes the slot readable again"


@seeded
@given(
    st.sampled_from([0, -4, 2**31 - 2]),  # versions wrap
    st.lists(st.tuples(st.integers(0, SLOTS - 1), st.integers(0, 9), st.booleans()), max_size=30),
)
def test_a_slot_reads_as_its_last_finished_write(version, writes):
    table, copies, model = Table.carve(Memory(), SLOTS, NAO), np.zeros(1, CONCEPT), [0] * SLOTS
    table.concepts["version"] = version
    for slot, concept_id, finished in writes:
        begin_write(table, slot)
        table.concepts["id"][slot] = concept_id
        table.concepts["kind"][slot] = Kind.CODELET if concept_id else Kind.FREE
        if finished:
            end_write(table, slot)
        model[slot] = concept_id if finished else 0
        assert [read_concept(table, at, copies, 0) and copies["id"][0] for at in range(SLOTS)] == model


@seeded
@given(st.integers(0, (MAX_SOURCES << 24) - 1), st.integers(-(2**15), 2**15 - 1), st.integers(0, 0xFFFF))
def test_a_fanout_entry_holds_any_link_generation_and_weight(link, generation, weight):
    entry = fanout_entry(link, generation, weight)
    assert (entry_link(entry), entry_generation(entry), entry_weight(entry)) == (link, generation, weight)


def test_the_default_table_holds_262144_concepts_in_under_1_kb_each():
    memory, capacity = Memory(), TableSettings().capacity
    assert len(Table.carve(memory, capacity, NAO).concepts) >= 262_144
    assert (
        memory.used - sum(array.nbytes for array in Table.carve(Memory(), 1, NAO).policy) <= 1024 * capacity
    )
