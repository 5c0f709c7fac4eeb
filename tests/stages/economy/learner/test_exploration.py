import pytest

from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.ring import ready
from aginao.shm.table import MAX_SOURCES, Origin
from tests.stages.economy.learner.rig import BRIGHT, CALLER, ODD, PAIR, SENSOR, SLEEPER, Rig, siblings


def with_a_used_concept(**settings):
    """Of two children of the sensor, only the first has been executed."""
    rig = Rig(**settings)
    used, explorer = rig.explore(SENSOR, ODD), rig.explore(SENSOR, BRIGHT)
    rig.report(rig.link(SENSOR, used), 32, 12)
    return rig, used, explorer


def test_exploration_links_to_a_new_concept():
    rig = Rig()
    slot = rig.explore(SENSOR, BRIGHT)
    assert (rig.code(slot), rig.feeds(slot)) == (BRIGHT, [(SENSOR, 0)])
    assert rig.concepts[slot]["origin"] == Origin.GENERATED and not rig.concepts[slot]["pending"]
    assert (rig.tally["generated"], ready(rig.channels.codelets)) == (1, 0)


def test_a_codelet_that_reads_past_the_explorers_output_is_passed_over():
    rig = Rig()
    narrow = rig.explore(SENSOR, ODD)
    assert rig.code(rig.explore(narrow, BRIGHT, ODD)) == ODD
    assert rig.explore(narrow, BRIGHT) is None and rig.tally["refused"] == 1


def test_exploration_copies_a_concept_but_not_what_it_has_learned():
    rig, used, explorer = with_a_used_concept(copy_share=1)
    rig.table.memory[:] = 7
    copy = rig.explore(explorer)
    assert (rig.code(copy), rig.feeds(copy)) == (ODD, [(explorer, 0)])
    assert rig.concepts[copy]["origin"] == Origin.COPIED and rig.tally["copied"] == 1
    assert (rig.concepts[used]["uses"], rig.concepts[copy]["uses"]) == (32, 0)
    memory = rig.table.memory.reshape(-1, MAX_MEMORY_WORDS)
    assert not memory[copy].any() and memory[used].all()


def test_a_concept_does_not_copy_its_own_child():
    rig, *_ = with_a_used_concept(copy_share=1)
    assert rig.explore(SENSOR) is None


def test_exploration_links_to_an_existing_concept_once():
    rig, used, explorer = with_a_used_concept(link_share=1)
    for slot in explorer, explorer, used:
        assert rig.explore(slot) is None
    assert rig.feeds(used) == [(SENSOR, 0), (explorer, 0)]
    assert rig.tally["linked"] == 1


def test_links_into_one_input_learn_apart():
    rig, used, explorer = with_a_used_concept(rate=1)
    links = rig.link(SENSOR, used), rig.connect(explorer, used)
    before = rig.links[links[0]].tolist()
    rig.report(links[1], 64, 4)
    assert rig.links[links[0]].tolist() == before and rig.links[links[1]]["value"] == 0.25


def test_a_concept_takes_a_limited_number_of_links():
    rig = Rig(link_share=1)
    target, *others = rig.chain(12)
    rig.report(rig.link(SENSOR, target), 32, 12)
    for slot in others * 10:
        rig.explore(slot)
    assert len(rig.into(target)) == MAX_SOURCES


def test_one_output_may_feed_every_input_and_each_has_an_aim():
    rig = Rig(own_join_share=1, lagged_join_share=1, join_reach=2, max_trials=50)
    slots = [rig.explore(SENSOR, PAIR) for _ in range(20)]
    assert all(rig.feeds(slot) == [(SENSOR, 0), (SENSOR, 1)] for slot in slots)
    assert not rig.concepts["pending"].any()
    aims = rig.concepts["aims"][slots]
    assert set(aims[:, 0].tolist()) == {(0, 0, 0)} and aims["lag"][:, 1].all()
    assert max(abs(aims["rows"]).max(), abs(aims["columns"]).max()) == 2


def test_the_callee_is_a_sibling():
    rig = Rig()
    sibling = rig.explore(SENSOR, BRIGHT)
    caller = rig.concepts[rig.explore(SENSOR, CALLER)]
    assert (caller["callee"], caller["callee_id"]) == (sibling, rig.concepts[sibling]["id"])
    assert rig.concepts[rig.explore(SENSOR, ODD)]["callee_id"] == 0


@pytest.mark.parametrize("codelets", [[], [SLEEPER], [PAIR]], ids=["none", "waits", "more inputs"])
def test_a_caller_needs_a_sibling_that_it_can_run(codelets):
    rig = Rig()
    rig.explore(SENSOR, *codelets)
    assert rig.explore(SENSOR, CALLER) is None


def test_the_fifty_first_link_replaces_the_least_valuable():
    rig = Rig()
    slots = siblings(rig, [0.1 + (7 * number + 3) % 50 for number in range(50)])
    ids = set(rig.concepts["id"][slots])
    weakest = rig.concepts[min(slots, key=lambda slot: rig.links[rig.link(SENSOR, slot)]["value"])]["id"]
    assert rig.tally["replaced"] == 0 and rig.explore(SENSOR, ODD)
    assert ids - set(rig.concepts["id"]) == {weakest}
    assert (rig.concepts[SENSOR]["links"], rig.tally["replaced"]) == (50, 1)


def test_a_link_on_credit_is_not_replaced():
    rig = Rig(max_links=2)
    siblings(rig, [0.9])
    on_trial = [rig.explore(SENSOR, BRIGHT) for _ in range(2)]
    assert rig.explore(SENSOR, ODD) is None
    assert [rig.code(slot) for slot in on_trial] == [BRIGHT, BRIGHT]
