import re

import pytest

from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.inspection.conditions import word_names
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.sentences import _qualities
from aginao.pipeline.library.mind import load
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from tests.growing import BRISK, grow
from tests.numbering import RICH, Sense
from tests.product import ROOT
from tests.stages.economy.worker.rig import PIXEL
from tests.stages.selection.worker.rig import ABSENT, THERE, Rig

BRIGHT = "MOV A,var1[2] | CMPI A,100 | EXITM | APPENDV var1 | RET"


def saved(table):
    return MindView(Checkpoint(Snapshot.of(table), Config(), Origins()))


def test_tests_and_joins_along_the_first_inputs_make_one_sentence():
    rig = Rig()
    bright = rig.concept(BRIGHT, PIXEL)
    stroke = rig.join(THERE, bright, PIXEL, (0, 3, 0))
    end = rig.join(ABSENT, stroke, bright, (2, 0, 1))
    pair = rig.join(THERE, PIXEL, stroke, (-1, -2, 0))
    mind, ids = saved(rig.table), rig.table.concepts["id"]
    assert [mind.sentence(ids[slot]) for slot in (bright, stroke, end, pair)] == [
        "An edge (brighter than 99).",
        "An edge (brighter than 99), with an edge 3 to the right.",
        "An edge (brighter than 99), with an edge 3 to the right, "
        "and with no edge (brighter than 99) 2 below (1 frame earlier).",
        f"An edge, with pattern #{ids[stroke]} at 1 above and 2 to the left.",
    ]


@pytest.mark.parametrize(("ends", "words"), [((128, 7999), "90° to 180°"), ((-8000, 63), "0° to 45°")])
def test_an_open_range_of_angles_ends_with_the_turn(ends, words):
    word = word_names(RICH.senses[Sense.STILL]).index("orientation")
    assert _qualities(RICH.senses[Sense.STILL], {word: ends}) == [f"orientation {words}"]


@pytest.mark.slow
@pytest.mark.parametrize("released", [False, True])
def test_every_concept_has_one_that_names_no_register(released):
    if released:
        mind = load(ROOT / "tests" / "fixtures" / "mind-1.mind")
    else:
        mind = saved(grow("shapes", 12, BRISK, size=(80, 60))[0].wiring.table)
    sentences = [mind.sentence(concept_id) for concept_id in mind.concepts()["id"]]
    assert len(set(sentences)) > 20 and all(sentences)
    assert [own for own in sentences if re.search(r"var\d", own)] == []
