from aginao.stages.economy.learner.learner import MAX_PENDING
from tests.stages.codelet.samples import program
from tests.stages.economy.learner.rig import ODD, PAIR, SENSOR, Rig


def test_a_pending_concept_is_completed_by_an_active_concept():
    rig = Rig(partner_matches=1)
    *_, partner = chain = rig.chain(3)
    slot, into_partner = rig.explore(SENSOR, PAIR), rig.link(chain[1], partner)
    rig.report(into_partner, 10, 0)  # with no match it has no output to offer
    assert rig.concepts[slot]["pending"] and rig.weight(rig.link(SENSOR, slot)) == 0
    assert rig.explore(slot, ODD) is None
    rig.report(into_partner, 10, 5)
    assert rig.feeds(slot) in ([(SENSOR, 0), (partner, 1)], [(SENSOR, 1), (partner, 0)])
    assert not rig.concepts[slot]["pending"] and all(map(rig.weight, rig.into(slot)))
    assert rig.tally["completed"] == 1


def test_a_level_is_one_above_the_highest_input():
    rig = Rig(partner_matches=1)
    chain = rig.chain(3)
    join = rig.explore(SENSOR, PAIR)
    rig.report(rig.link(chain[1], chain[2]), 10, 5)
    assert rig.concepts["level"][[SENSOR, *chain, join]].tolist() == [0, 1, 2, 3, 4]


def test_a_partner_must_be_wide_enough():
    rig = Rig(partner_matches=1)
    partner = rig.explore(SENSOR, ODD)
    slot = rig.explore(SENSOR, program("MOV A,var1[02] / CMP A,var2[02] / EXITM / APPEND A / RET"))
    rig.report(rig.link(SENSOR, partner), 10, 5, width=2)
    assert rig.concepts[slot]["pending"]
    rig.report(rig.link(SENSOR, partner), 10, 5, width=3)
    assert not rig.concepts[slot]["pending"]


def test_a_pending_concept_expires():
    rig = Rig(pending_s=1)
    slot = rig.explore(SENSOR, PAIR)
    rig.live(0.8)
    assert slot in rig.alive()
    rig.live(0.4)
    assert rig.alive() == {SENSOR} and rig.tally["incomplete"] == 1


def test_a_completed_concept_does_not_expire():
    rig = Rig(pending_s=1, partner_matches=1)
    slot = rig.explore(SENSOR, PAIR)
    rig.live(2)
    assert rig.alive() == {SENSOR, slot}


def test_pending_concepts_are_limited():
    rig = Rig(capacity=256)
    slots = [rig.explore(source, PAIR) for source in rig.chain(MAX_PENDING + 1)]
    assert None not in slots[:-1] and slots[-1] is None
