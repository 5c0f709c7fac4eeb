from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.doorbell import Doorbell
from aginao.shm.memory import Memory
from aginao.shm.ring import (
    Ring,
    consume,
    count_drops,
    pop,
    publish,
    push,
    ready,
    room,
    vacant_index,
    waiting_index,
)
from tests.shm import peers
from tests.shm.peers import RECORD, RECORDS, numbered


def test_two_processes_pass_ten_million_records_none_lost_repeated_or_torn(segment, start_peer, patience):
    assert RECORD.itemsize == 64
    ring, records, received = peers.carve_ring(segment), np.zeros(3001, RECORD), 0
    filled, emptied = (Doorbell(f"{segment.name}-{bell}", create=True) for bell in ("filled", "emptied"))
    producer = start_peer(peers.produce, segment.name)
    while received < RECORDS:
        count = pop(ring, records)
        emptied.ring()
        assert np.array_equal(records["words"][:count], numbered(received, count)["words"])
        received += count
        if not count:
            patience(producer, received)
            filled.wait(0.1)
    assert producer.wait() == 0
    assert (received, ring.published, ready(ring), ring.drops) == (10_000_000, 10_000_000, 0, 0)


@settings(derandomize=True, deadline=None, database=None)
@given(st.sampled_from([1, 2, 8]), st.lists(st.tuples(st.booleans(), st.integers(0, 10)), max_size=40))
def test_a_ring_is_a_bounded_queue(capacity, steps):
    ring, model, sent = Ring.carve(Memory(), RECORD, capacity), deque(), 0
    for pushing, count in steps:
        if pushing:
            records, fitting = numbered(sent, count), min(count, capacity - len(model))
            assert push(ring, records) == fitting
            model.extend(records["words"][:fitting].tolist())
            sent += fitting
        else:
            records, expected = np.zeros(count, RECORD), min(count, len(model))
            assert pop(ring, records) == expected
            assert records["words"][:expected].tolist() == [model.popleft() for _ in range(expected)]
        assert (ready(ring), room(ring)) == (len(model), capacity - len(model))
        assert (ring.fill, ring.published) == (len(model) / capacity, sent)


def test_a_record_changes_sides_only_when_published_or_consumed():
    ring = Ring.carve(Memory(), RECORD, 2)
    ring.records[vacant_index(ring, 0)] = numbered(7, 1)[0]
    assert ready(ring) == 0
    publish(ring, 1)
    assert ring.records[waiting_index(ring, 0)] == numbered(7, 1)[0]
    assert room(ring) == 1
    consume(ring, 1)
    assert room(ring) == 2


def test_a_replacement_side_carries_on_where_the_last_one_stopped(segment):
    push(peers.carve_ring(segment), numbered(0, 5))
    count_drops(peers.carve_ring(segment), 3)
    pop(peers.carve_ring(segment), np.zeros(2, RECORD))
    ring, records = peers.carve_ring(segment), np.zeros(3, RECORD)
    assert (pop(ring, records), ring.drops) == (3, 3)
    assert np.array_equal(records, numbered(2, 3))


@pytest.mark.parametrize("capacity", [0, -4, 3, 1000])
def test_capacity_must_be_a_power_of_two(capacity):
    with pytest.raises(ValueError, match="power of two"):
        Ring.carve(Memory(), RECORD, capacity)
