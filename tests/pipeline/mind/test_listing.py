import re

import pytest

from aginao.pipeline.mind.listing import Listing, best_concepts, describe_best, millibits
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.stages.codelet.assembly import assemble
from tests.stages.economy.learner.rig import BRIGHT, CALLER, SENSOR, Rig

# The columns of concept 352 in Figure 14.
_P = [1000, 38, 995, 969, 6, 877, 950, 25, 33, 1000, 850, 1000, 823, 1000, 1000]
_B = [0, 4717, 7, 45, 7380, 189, 74, 5321, 4921, 0, 234, 0, 281, 0, 0]


@pytest.mark.parametrize(("p", "b"), list(zip(_P, _B, strict=True)))
def test_b_follows_from_p_as_in_figure_14(rig, p, b):
    link = rig.links[rig.link(9, 11)]
    link["runs"], link["matches"] = 1000, p
    assert f"p:{p:4} b:{b:4}" in Listing(Snapshot.of(rig.table)).describe(9)


def test_a_link_that_never_matched_has_no_information():
    assert millibits(0) == 0


def test_a_concept_is_listed_with_its_code_inputs_and_links(rig):
    *code, header, details, proven, pending = describe_best(Snapshot.of(rig.table), 1).splitlines()
    assert assemble("\n".join(code)) == BRIGHT
    assert header == "0000010[001]<1>-(0000001[000]:0 q:500) cumul:250 value:250"
    assert details == "elapsed:0000.000 uses:256 axonsize:2 origin:generated"
    assert proven == "->0000012:0- d:   256 q: 250 r: 248 p:  62 b:4011 e:0000"
    assert re.fullmatch(r"->0000013:[01]p d:     0 q:   0 r:   0 p:   0 b:   0 e:0000", pending)


def test_the_best_concepts_come_first_and_the_sensor_is_not_among_them(rig):
    mind = Snapshot.of(rig.table)
    assert best_concepts(mind).tolist() == [9, 10, 11, 12]
    assert [describe_best(mind, count).count("axonsize") for count in (0, 2, 99)] == [0, 2, 4]
    assert describe_best(Snapshot.of(Rig().table), 3) == ""


def test_senses_credit_aims_and_callees_are_shown(rig):
    rig.concepts[12]["aims"][1] = (-1, 2, 1)
    caller = rig.explore(10, BRIGHT, width=3) and rig.explore(10, CALLER, width=3)
    listing = Listing(Snapshot.of(rig.table))
    assert listing.describe(SENSOR).startswith("sense:pixel (row, col, Y, U, V)\n")
    assert "->0000011:0c" in listing.describe(SENSOR)
    assert "var2@(-1,+2,earlier)" in listing.describe(12)
    assert "calls:0000014" in listing.describe(caller)
