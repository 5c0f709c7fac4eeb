import pytest

from aginao.shm.table import MAX_SOURCES
from tests.stages.economy.learner.rig import BRIGHT, ODD, PAIR, SENSOR, Rig, one_link, siblings


def fail(rig, slot):
    rig.report(rig.into(slot)[0], 1000, failed=1000)


@pytest.mark.parametrize("scale", [1, 0.01])
def test_a_link_is_removed_for_low_value_beside_its_rivals(scale):
    rig = Rig(low_value_share=0.4)
    slots = siblings(rig, [0, 0, 0])
    for slot, value in zip(slots, [0.39, 1, 0.41], strict=True):
        rig.links[rig.link(SENSOR, slot)]["value"] = scale * value
    on_credit = rig.explore(SENSOR, ODD)
    rig.sense()
    assert rig.alive() == {SENSOR, *slots[1:], on_credit} and rig.tally["low_value"] == 1


@pytest.mark.parametrize(("executed", "failed", "removed"), [(100, 21, 1), (100, 19, 0), (31, 31, 0)])
def test_a_concept_is_removed_for_repeated_faults(executed, failed, removed):
    rig, slot, link = one_link(failure_share=0.2, failure_runtimes=32)
    rig.report(link, executed, failed=failed)
    assert rig.tally["faulty"] == (slot not in rig.alive()) == removed


def test_a_concept_is_removed_for_disuse_and_later_the_more_it_was_used():
    rig = Rig(disuse_s=1, disuse_per_use_s=0.1, sweep_s=0.1)
    unused, used, busy = siblings(rig, [1, 1, 1])
    rig.report(rig.link(SENSOR, used), 20, 5)
    seen = []
    for _ in range(4):
        rig.report(rig.link(SENSOR, busy), 1)
        rig.live(0.8)
        seen.append(rig.alive() - {SENSOR})
    assert seen == [{unused, used, busy}, {used, busy}, {used, busy}, {busy}]
    assert rig.tally["disused"] == 2


def test_a_removal_starts_an_avalanche():
    rig = Rig(partner_matches=1)
    chain, other = rig.chain(4), rig.explore(SENSOR, ODD)
    join = rig.explore(other, PAIR)
    rig.report(rig.into(chain[-1])[0], 10, 5)
    assert len(rig.into(join)) == 2
    fail(rig, chain[1])
    assert rig.alive() == {SENSOR, chain[0], other}
    assert (rig.tally["faulty"], rig.tally["orphaned"], rig.table.header["links"]) == (1, 3, 2)


def test_a_second_link_into_an_input_stops_the_avalanche_and_the_level_follows():
    rig = Rig(sweep_s=0.1)
    first, second, third = rig.chain(3)
    rig.connect(SENSOR, second)
    fail(rig, first)
    rig.live(0.4)
    assert rig.alive() == {SENSOR, second, third}
    assert rig.concepts["level"][[second, third]].tolist() == [1, 2]


def test_a_cycle_does_not_keep_its_concepts_alive():
    rig = Rig()
    first, second, _, fourth = rig.chain(4)
    rig.connect(fourth, second)
    fail(rig, first)
    assert rig.alive() == {SENSOR}


def test_a_full_table_drops_the_least_valuable_concept():
    rig = Rig(capacity=6, eviction_sample=200)
    slots = siblings(rig, [0.5, 0.4, 0.1, 0.3, 0.08])
    rig.connect(slots[4], slots[0])  # what feeds others counts for more
    assert rig.explore(SENSOR, BRIGHT) == slots[2]
    assert (len(rig.alive()), rig.tally["evicted"]) == (6, 1)


def test_learning_goes_on_in_a_full_table():
    rig = Rig(capacity=6, rate=1, eviction_sample=200)
    for matched in [31, 30, 29, 28, 27, 26, 12, 25, 13, 24, 14, 23, 11, 22, 10]:
        rig.prove(rig.explore(SENSOR, ODD) * MAX_SOURCES, matched)
    kept = [rig.links[rig.link(SENSOR, slot)]["matches"] / 8 for slot in rig.alive() - {SENSOR}]
    assert sorted(kept) == [10, 11, 12, 13, 14] and rig.tally["evicted"] == 10
