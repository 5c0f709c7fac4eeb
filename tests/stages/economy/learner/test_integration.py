import pytest

from aginao.compiler.bundle import record
from aginao.shm.codelet import CODELET
from aginao.shm.table import Origin
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.fusion import fuse
from tests.stages.economy.learner.rig import BRIGHT, ODD, PAIR, SENSOR, TRIPLE, Rig


def fused(first, second):
    result = record(CODELET)
    assert fuse(first.to_record(), second.to_record(), result)
    return Codelet.from_record(result)


def prove(rig, *slots):
    for slot in slots:
        for link in rig.into(slot):
            rig.prove(link)


def test_two_linked_concepts_fuse_into_a_rival_path():
    rig = Rig(fusion_share=1)
    head = rig.explore(SENSOR, BRIGHT)
    tail, proven = rig.chain(2, head)
    untried = rig.explore(tail, ODD)
    prove(rig, head, tail, proven)
    slot = rig.explore(tail)
    assert rig.code(slot) == fused(BRIGHT, ODD) and rig.concepts[slot]["origin"] == Origin.FUSED
    assert rig.feeds(slot) == rig.feeds(head) == [(SENSOR, 0)]
    assert rig.feeds(proven) == [(tail, 0), (slot, 0)] and rig.feeds(untried) == [(tail, 0)]
    assert (rig.code(head), rig.code(tail), rig.feeds(tail)) == (BRIGHT, ODD, [(head, 0)])


def test_a_fused_concept_fuses_again():
    rig = Rig(fusion_share=1)
    head, tail = rig.chain(2)
    prove(rig, head, tail)
    once = rig.explore(tail)
    last = rig.explore(once, ODD)
    prove(rig, once, last)
    assert rig.code(rig.explore(last)) == fused(fused(ODD, ODD), ODD)


@pytest.mark.parametrize("proven", [0, 1])
def test_links_on_credit_do_not_fuse(proven):
    rig = Rig(fusion_share=1)
    chain = rig.chain(2)
    prove(rig, chain[proven])
    assert rig.explore(chain[1]) is None


def test_a_join_cannot_be_the_second_part():
    rig = Rig(fusion_share=1, own_join_share=1)
    head = rig.explore(SENSOR, ODD)
    tail = rig.explore(head, PAIR)
    prove(rig, head, tail)
    assert rig.explore(tail) is None


@pytest.mark.parametrize("seed", range(12))
def test_a_fused_join_gets_the_inputs_of_its_first_part(seed):
    rig = Rig(seed=seed, fusion_share=1, partner_matches=1)
    sources = [rig.explore(SENSOR, ODD) for _ in range(3)]
    head = rig.explore(sources[0], TRIPLE)
    for source in sources[1:]:
        rig.report(rig.link(SENSOR, source), 2, 1)
    tail = rig.explore(head, ODD)
    prove(rig, head, tail)
    slot = rig.explore(tail)
    assert rig.feeds(slot) == rig.feeds(head) and not rig.concepts[slot]["pending"]
