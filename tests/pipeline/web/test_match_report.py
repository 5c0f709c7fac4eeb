"""Concepts whose meaning is known, as the page explains them."""

import numpy as np
import pytest

from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.inspection.conditions import Conditions
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.ring_reader import Grid, RecentEvents, Sight, packets_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.web.match_report import match_report
from aginao.shm.messages import Stream
from tests.growing import PAPER
from tests.numbering import Sense
from tests.stages.economy.worker.rig import COPY, PIXEL, Rig
from tests.stages.selection.worker import rig as dataflow

BRIGHT = "MOV A,var1[2] | CMPI A,100 | EXITM | APPENDV var1 | RET"
EDGE = "MOV A,var1[2] | SUB A,var2[2] | CMPI A,20 | EXITM | APPEND A | RET"
GRIDS = {Sense.PIXEL: Grid(2, 8)}
EVENTS = [(row, column, 150 if column < 3 + row else 50) for row in range(2) for column in range(8)]


def tried_out(rig, slot):
    whole = isinstance(rig, dataflow.Rig)
    for rig.now_ms in (5000, 5100):
        if whole:
            rig.moment([(*event, 128, 128) for event in EVENTS], after_ms=0)
        else:
            rig.sense(*EVENTS)
    config = Config().changed({"learning.reward": "novelty" if whole else "paper"})
    sample = RecentEvents(
        packets_of(rig.channels, GRIDS), Sight(0, np.zeros((2, 8, 2), np.uint8), GRIDS), "a test"
    )
    saved = MindView(Checkpoint(Snapshot.of(rig.table), config, Origins()))
    return match_report(saved, int(rig.table.concepts["id"][slot]), sample)


@pytest.fixture(params=[Rig, dataflow.Rig], ids=["paper", "novelty"])
def rig(request):
    return request.param()


@pytest.mark.parametrize("start", ["", "MOVI A,20 | WAIT A | "])
def test_the_map_has_tries_and_matches_by_place(rig, start):
    found = tried_out(rig, rig.concept(start + BRIGHT, rig.concept(COPY, PIXEL)))
    assert found["maps"][0]["tried"] == [[2] * 8] * 2
    assert found["maps"][0]["matched"] == [[2] * 3 + [0] * 5, [2] * 4 + [0] * 4]
    assert found["traces"]["match"]["output"][2] == 150
    assert found["traces"]["miss"]["inputs"][0][2] == 50


def test_a_join_is_traced_on_the_inputs_that_met(rig):
    trace = tried_out(rig, rig.concept(EDGE, PIXEL, PIXEL, aims=[(0, 0, 0), (0, 1, 0)]))["traces"]["match"]
    (row, column, bright, *_), (_, beside, dark, *_) = trace["inputs"]
    assert (column, beside, bright, dark) == (2 + row, 3 + row, 150, 50)


def test_a_callee_is_brought_along(rig):
    caller = rig.concept("CALL | EXITZ | RET", PIXEL, callee=rig.concept(BRIGHT, rig.concept(COPY, PIXEL)))
    found = tried_out(rig, caller)
    assert np.sum(found["maps"][0]["matched"]) == 14
    assert {step["depth"] for step in found["traces"]["match"]["steps"]} == {0, 1}


def test_shadows_copies_and_torn_packets_are_left_out():
    rig = Rig()
    for stream in (Stream.CHANCE, *[Stream.ORDINARY] * 5):
        rig.sense(*EVENTS, stream=stream)
    packets = rig.channels.workers[0].packets.records
    packets["for_joins"][1], packets["events"][2], packets["words"][3, 0], packets["sense"][4] = (
        True,
        9,
        1,
        77,
    )
    assert packets_of(rig.channels, GRIDS)["events"].tolist() == [len(EVENTS)]


@pytest.mark.parametrize(
    ("listing", "inputs", "sentence"),
    [
        (BRIGHT, 1, "Matches when brightness ≥ 100."),
        (EDGE, 2, "Matches when brightness₁ ≥ brightness₂ + 20."),
        ("MOVI A,9 | SUB A,var1[0] | EXITP | RET", 1, "Matches when row > 9."),
        ("MOV A,var1[3] | SUB A,var1[4] | ABS A | EXITNZ | RET", 1, "Matches when |blueness - redness| = 0."),
        (
            "FLAGS var1[0] | JZ yes | FLAGS var1[1] | EXITNZ | yes: RET",
            1,
            "Matches when row ≠ 0 and column = 0, or row = 0.",
        ),
        ("MOVI A,1 | FLAGS A | EXITZ | RET", 1, "It always matches."),
        ("on: JMP on", 1, "Its test is too intricate for one line; the trace follows it step by step."),
    ],
)
def test_a_test_is_put_in_words(listing, inputs, sentence):
    rig = Rig()
    slot = rig.concept(listing, *[rig.concept(COPY, PIXEL)] * inputs)
    assert (
        Conditions(Snapshot.of(rig.table), Config().changed(PAPER).engine.traits).sentence(slot) == sentence
    )


def test_a_word_that_an_ancestor_computed_is_explained():
    rig = Rig()
    edge = rig.concept(EDGE, PIXEL, PIXEL)
    slot = rig.concept("FLAGS var1[0] | EXITZ | RET", rig.concept(COPY, edge))
    expected = f"Matches when [brightness₁ - brightness₂ in #{rig.table.concepts['id'][edge]}] ≠ 0."
    assert (
        Conditions(Snapshot.of(rig.table), Config().changed(PAPER).engine.traits).sentence(slot) == expected
    )
