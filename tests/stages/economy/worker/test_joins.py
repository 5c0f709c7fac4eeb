import pytest

from aginao.shm.life import Cause
from aginao.shm.table import MAX_SOURCES
from aginao.stages.graph.editing import remove_concept
from tests.stages.economy.worker.rig import COPY, PIXEL, Rig, line, transitions

HERE = (0, 0, 0)  # an aim: rows, columns, lag
LUMINANCES = "MOV A,var1[2] | APPEND A | MOV A,var2[2] | APPEND A | RET"


def only(luminance):
    return f"MOV A,var1[2] | CMPI A,{luminance} | EXITNZ | {COPY}"


def silent(luminance):
    """Its matches spend too much to launch anything, so they are only ever the partner in a join."""
    return f"MOVI A,20 | again: DEC A | JNZ again | {only(luminance)}"


@pytest.mark.parametrize(("rows", "columns"), [(0, 1), (0, -2), (1, 0), (-2, 3)])
def test_a_runtime_is_joined_with_the_neighbour_at_which_its_concept_aims(rows, columns):
    rig = Rig()
    listing = "MOV A,var2[0] | SUB A,var1[0] | APPEND A | MOV A,var2[1] | SUB A,var1[1] | APPEND A | RET"
    slot = rig.watched(listing, PIXEL, PIXEL, aims=[HERE, (rows, columns, 0)])
    rig.sense(*[(row, column, 0) for row in range(10) for column in range(10)])
    rig.run()
    inner = [output.words for output in rig.outputs(slot) if all(3 <= at < 7 for at in output.place)]
    assert inner == [(rows, columns)] * 2 * 16  # either input may be the one that launches


def test_where_the_aim_finds_nothing_the_closer_output_in_scan_order_is_taken():
    rig = Rig()
    sources = [rig.concept(listing, PIXEL) for listing in (only(1), silent(2))]
    slot = rig.watched("MOV A,var2[1] | APPEND A | RET", *sources)
    rig.sense((5, 0, 1), (5, 10, 2), (5, 12, 1), (5, 19, 1), (5, 20, 2), (6, 30, 1))
    rig.run(50)
    assert rig.words(slot) == [(10,), (10,), (20,), (20,)]


@pytest.mark.parametrize("inputs", [2, 3, 4])
@pytest.mark.parametrize("spare", [-1, 0, 40])
def test_an_output_is_never_joined_with_itself(inputs, spare):
    rig, events = Rig(), inputs + spare
    listing = "".join(f"MOV A,var{1 + number}[1] | APPEND A | " for number in range(inputs)) + "RET"
    slot = rig.watched(listing, *[PIXEL] * inputs)
    rig.sense(*line(events))
    rig.run(200)
    assert [len(set(words)) for words in rig.words(slot)] == [inputs] * (inputs * events if spare >= 0 else 0)


def test_a_lag_joins_a_frame_with_an_earlier_one_whichever_input_launches():
    rig = Rig()
    listing = "DELAY A,var2 | APPEND A | DELAY A,var1 | APPEND A | " + LUMINANCES
    slot = rig.watched(listing, PIXEL, PIXEL, aims=[HERE, (0, 0, 1)])
    for frame in (1, 2):
        rig.sense(*line(2, luminance=frame))
        rig.run(25)
        rig.now_ms += 5
    rig.run(200)
    assert sorted(rig.words(slot)) == [(0, -30, 2, 1)] * 2 + [(30, 0, 2, 1)] * 2


def test_a_partner_comes_from_the_packet_that_covers_the_same_part_of_the_picture():
    rig = Rig()
    slot = rig.watched(LUMINANCES, PIXEL, PIXEL, aims=[HERE, (0, 0, 1)])
    for _ in range(2):
        rig.sense(*[(row, column, row) for row in range(4) for column in range(8)], packet_events=8)
        rig.now_ms += 30
    rig.now_ms -= 30
    rig.run(200)
    assert sorted(rig.words(slot)) == [(row, row) for row in range(4) for _ in range(16)]


def test_several_links_into_one_input_each_supply_it():
    rig = Rig()
    first, second, third = (rig.concept(listing, PIXEL) for listing in (only(1), silent(2), silent(3)))
    slot = rig.watched(LUMINANCES, first, second)
    rig.link(third, slot, 1)
    for partner in (2, 3):
        rig.sense((0, 0, 1), (0, 1, partner))
        rig.run(400)
    assert rig.words(slot) == [(1, 2), (1, 3)]
    sums = [
        [rig.reported(slot * MAX_SOURCES + k, field) for k in range(3)] for field in ("matched", "initiated")
    ]
    assert sums == [[2, 1, 1], [2, 0, 0]], "every link that supplied an input learns"


def pair(**changes):
    rig = Rig(**changes)
    sources = [rig.concept(listing, PIXEL) for listing in (only(1), silent(2))]
    return rig, rig.watched(LUMINANCES, *sources), sources[1]


@pytest.mark.parametrize(("life_ms", "late_ms"), [(120, 10), (120, 100), (110, 95), (30, 15)])
def test_a_pending_runtime_completes_when_its_input_comes_in_time(life_ms, late_ms):
    rig, slot, _ = pair(pending_life_ms=life_ms)
    rig.sense((0, 0, 1))
    rig.run(late_ms)
    assert (rig.words(slot), rig.counts().get("live")) == ([], 1)
    rig.sense((0, 0, 2))
    rig.run(200)
    assert rig.words(slot) == [(1, 2)]


def test_a_pending_runtime_expires_when_its_input_comes_too_late_and_its_link_is_told():
    rig, slot, _ = pair()
    rig.sense((0, 0, 1))
    rig.run(125)
    rig.sense((0, 0, 2))
    rig.run(200)
    assert (rig.words(slot), transitions(rig.tally)["PENDING", "-"]) == ([], 1)
    assert rig.reported(slot * MAX_SOURCES, "unmet") == 1


@pytest.mark.parametrize(("age_ms", "joined"), [(295, [(1, 2)]), (305, [])])
def test_an_output_is_available_for_the_join_window(age_ms, joined):
    rig, slot, _ = pair()
    for luminance in (2, 1):
        rig.sense((0, 0, luminance))
        rig.run(age_ms)
    assert rig.words(slot) == joined


def test_a_recycled_slot_never_offers_the_outputs_of_the_old_concept():
    rig, slot, partner = pair()
    rig.sense((0, 0, 2))
    rig.run()
    rig.link(rig.concept("EXIT", PIXEL), slot, 1)  # keeps the join alive meanwhile
    remove_concept(rig.learner, partner, Cause.DISUSED.value)
    assert rig.concept("EXIT", PIXEL) == partner
    rig.link(partner, slot, 1)
    rig.sense((0, 0, 1))
    rig.run(200)
    assert (rig.words(slot), rig.counts()["expired"]) == ([], 1)
