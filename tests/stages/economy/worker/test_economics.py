import pytest

from aginao.shm.table import MAX_SOURCES
from tests.stages.economy.worker.rig import COPY, PIXEL, Rig, line

ONE_LAUNCH = 8 + 64  # the default cost of exploitation, and the grant


def test_the_most_valuable_link_runs_first_and_equals_in_order_of_arrival():
    rig = Rig()
    slots = {value: rig.watched(COPY, PIXEL, value=value) for value in (0.1, 7.9, 0.001, 0.5, 0.7)}
    rig.sense(*line(2), packet_events=1)
    for rig.now_ms in range(10):
        rig.work(budget=1)
    order = sorted((out.ended_ms, value, out.place) for value in slots for out in rig.outputs(slots[value]))
    expected = [(value, (0, column)) for value in sorted(slots, reverse=True) for column in (0, 1)]
    assert [entry[1:] for entry in order] == expected


def test_a_full_queue_gives_up_its_least_valuable_runtimes():
    rig = Rig(cohorts=16)
    low, high = (rig.watched(COPY, PIXEL, value=value) for value in (0.1, 2))
    rig.sense(*line(12), packet_events=1)
    rig.run()
    assert (len(rig.outputs(high)), len(rig.outputs(low)), rig.counts()["dropped"]) == (12, 4, 8)


def test_links_are_exploited_in_proportion_to_their_value():
    rig, values = Rig(sensory_resources=ONE_LAUNCH), (0.1, 0.3, 0.6)
    slots = [rig.concept("RET", PIXEL, value=value) for value in values]
    for _ in range(10):
        rig.sense(*line(500), packet_events=1)
        rig.run(20)
    shares = [rig.reported(slot * MAX_SOURCES, "initiated") / 5000 for slot in slots]
    assert shares == pytest.approx(values, abs=0.02)


@pytest.mark.parametrize(
    ("resources", "grants"),
    [(31, []), (32, [24]), (72, [64]), (103, [64]), (104, [24, 64]), (16000, [64, 64, 64])],
)
def test_a_runtime_launches_each_link_at_most_once_until_its_resources_run_out(resources, grants):
    rig = Rig(sensory_resources=resources)
    slots = [rig.watched("RET", PIXEL) for _ in range(3)]
    rig.sense(*line(1))
    rig.run()
    assert sorted(output.resources + 1 for slot in slots for output in rig.outputs(slot)) == grants


@pytest.mark.parametrize("first", ["INC A", "MEMMOVI A,[0]"], ids=["cohort", "scalar"])
@pytest.mark.parametrize(("cost", "bits"), [(1, 0), (5, 0), (1, 2.5)])
def test_instructions_cost_resources_and_self_information_pays(first, cost, bits):
    rig = Rig(instruction_cost=cost)
    slot = rig.watched(f"DEC A | {first} | APPEND A | RET", PIXEL, bits=bits)
    rig.sense(*line(3))
    rig.run()
    assert [output.resources for output in rig.outputs(slot)] == [64 - 4 * cost + 32 * bits] * 3
    assert rig.tally["instructions"] == 3 * 4


@pytest.mark.parametrize(("bits", "children"), [(0, 1), (3, 2), (8, 4)])
def test_a_rarer_match_launches_more_runtimes(bits, children):
    rig = Rig()
    parent = rig.concept("RET", PIXEL, bits=bits)
    for _ in range(6):
        rig.concept("EXIT", parent)
    rig.sense(*line(1))
    rig.run()
    assert rig.counts()["exited"] == children


def test_each_runtime_of_a_batch_spends_only_its_own_resources():
    rig = Rig()
    parent = rig.concept("MOV A,var1[2] | again: DEC A | JNZ again | RET", PIXEL)
    child = rig.watched("RET", parent)
    rig.sense((0, 0, 1), (0, 1, 16), (0, 2, 15), (0, 3, 32))  # each costs 2 Y + 2
    rig.run()
    assert [(out.place, out.resources) for out in rig.outputs(child)] == [((0, 0), 51), ((0, 2), 23)]
    assert rig.counts() == {"created": 6, "terminated": 5, "out_of_resources": 1}


@pytest.mark.parametrize(("cost", "left", "requests"), [(16, 46, 1), (63, 62, 0)])
def test_exploration_is_requested_only_by_a_runtime_that_pays_for_it(cost, left, requests):
    rig = Rig(exploration_cost=cost)
    slot, ring = rig.watched(COPY, PIXEL), rig.channels.workers[0].explorations
    rig.table.concepts["explore_probability"][slot] = 1
    rig.sense(*line(1))
    rig.run()
    assert [output.resources for output in rig.outputs(slot)] == [left]
    assert ring.records[: ring.published].tolist() == [(rig.table.concepts["id"][slot], slot, 5)] * requests


def test_exploration_follows_the_concepts_chance_and_never_waits_for_the_learner():
    rig = Rig()
    rig.table.concepts["explore_probability"][PIXEL] = 0.01
    for _ in range(100):
        rig.sense(*line(1000), packet_events=20)
        rig.run()
    ring = rig.channels.workers[0].explorations
    assert rig.tally["explorations"] == pytest.approx(1000, rel=0.1)
    assert ring.drops == rig.tally["explorations"] - len(ring.records)


@pytest.mark.parametrize(
    ("changes", "stall_ms", "fate"),
    [({}, 80, "terminated"), ({}, 81, "expired"), ({"chain_life_ms": 30}, 31, "expired")],
)
def test_a_queued_runtime_expires_at_its_own_deadline_or_its_chains(changes, stall_ms, fate):
    rig = Rig(**changes)
    rig.concept("RET", PIXEL)
    rig.sense(*line(1))
    rig.work(budget=0)
    rig.now_ms = stall_ms
    rig.run()
    assert rig.counts() == {"created": 1, fate: 1}


def test_runtimes_that_the_vm_never_reaches_still_expire():
    rig = Rig()
    rig.concept("RET", PIXEL)
    rig.sense(*line(3), packet_events=1)
    for rig.now_ms in (0, 100):
        rig.work(budget=0)
    assert rig.counts() == {"created": 3, "expired": 3}


def test_the_learner_is_told_each_links_sums():
    rig = Rig()
    rig.concept("MOV A,var1[2] | FLAGS A | EXITZ | MOV IDX,A | MOVX A,var1[IDX] | APPEND A | RET", PIXEL)
    for _ in range(2):
        rig.sense((0, 0, 0), (0, 1, 1), (0, 2, 2), (0, 3, 3), (0, 4, 99), (0, 5, 99))
    assert rig.work()[1] == rig.settings.report_ms / 1000
    rig.run(20)
    fields = ("executed", "initiated", "matched", "failed", "width")
    assert [rig.reported(rig.last_link(PIXEL), field) for field in fields] == [12, 12, 6, 4, 1]
    assert rig.reported(-1 - PIXEL, "matched") == 12
    assert rig.channels.workers[0].reports.published == 2
