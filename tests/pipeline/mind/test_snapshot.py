import numpy as np
import pytest

from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.table import CONCEPT, LINK, MAX_SOURCES

_BOOKKEEPING = [
    ("concepts", "version"),
    ("concepts", "links"),
    ("concepts", "dormant"),
    ("concepts", "admitted"),
    ("links", "generation"),
    ("links", "position"),
]
_FIELDS = [("concepts", name) for name in CONCEPT.names] + [("links", name) for name in LINK.names]


def digest(rig):
    return Snapshot.of(rig.table).digest()


def leaves(array):
    if array.dtype.names is None:
        return [array]
    return [leaf for name in array.dtype.names for leaf in leaves(array[name])]


@pytest.mark.parametrize(("part", "field"), _FIELDS)
def test_the_digest_follows_every_learned_field_and_no_other(rig, part, field):
    index = 11 if part == "concepts" else 11 * MAX_SOURCES
    for leaf in leaves(getattr(rig.table, part)[index : index + 1][field]):
        before = digest(rig)
        leaf.flat[-1] = leaf.flat[-1] + 2
        assert (digest(rig) == before) == ((part, field) in _BOOKKEEPING)


def test_the_digest_follows_memory_hash_pool_values_and_header(rig):
    table, digests = rig.table, {digest(rig)}
    places = (table.memory, 11 * MAX_MEMORY_WORDS), (table.hash_pool, 9), (table.cues, 3)
    places += (table.policy.tries, 2), (table.policy.weights, (2, 7)), (table.policy.habits, "mean")
    for holder, key in *places, (table.header, "last_id"), (table.header, "age_s"):
        holder[key] += 1
        digests.add(digest(rig))
    assert len(digests) == 9


def test_the_digest_ignores_free_slots_and_padding(rig):
    before, raw = digest(rig), rig.concepts.view(np.uint8).reshape(16, -1)
    rig.concepts[15]["uses"] = rig.links[15 * MAX_SOURCES]["value"] = rig.table.memory[-1] = 5
    padding = np.ones(CONCEPT.itemsize, bool)
    for dtype, offset in CONCEPT.fields.values():
        padding[offset : offset + dtype.itemsize] = False
    raw[:, padding] = 0xAA
    assert padding.any() and digest(rig) == before


def test_a_mind_is_a_copy_whose_links_skip_free_slots(rig):
    rig.report(rig.link(0, 10), 100, failed=100)
    mind = Snapshot.of(rig.table)
    before = mind.digest()
    rig.report(rig.link(0, 9), 100, failed=100)
    assert mind.slots.tolist() == [*range(10), 11, 12] and mind.digest() == before
    assert (mind.sources.tolist(), mind.targets.tolist()) == ([0, 9, 9], [9, 10, 11])
