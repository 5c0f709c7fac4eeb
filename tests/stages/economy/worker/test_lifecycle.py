from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.life import Cause
from aginao.stages.economy.worker.schedule import NONE
from aginao.stages.graph.editing import remove_concept, remove_link
from aginao.stages.runtime.lifecycle import State, runtime_counts
from tests.growing import grow_as_the_paper
from tests.stages.economy.worker.rig import COPY, PIXEL, Rig, line, transitions

# Section 2.2. "-" is no state: a PENDING runtime that expires is gone at once.
PAPER = {
    *(("-", after) for after in ("PENDING", "CREATED")),
    *(("PENDING", after) for after in ("CREATED", "-")),
    *(("CREATED", after) for after in ("EXECUTED", "DISCARD")),
    *(("EXECUTED", after) for after in ("SLEEP", "TERMINATED", "EXITED", "DISCARD")),
    *(("SLEEP", after) for after in ("EXECUTED", "DISCARD")),
}

# Listing, inputs, events, how long the VM stalls after launching, fate, states.
LIVES = [
    ("RET", 1, 1, 0, "terminated", "CREATED EXECUTED TERMINATED"),
    ("EXIT", 1, 1, 0, "exited", "CREATED EXECUTED EXITED"),
    ("MOV A,var1[9] | RET", 1, 1, 0, "faulted", "CREATED EXECUTED DISCARD"),
    ("JMP 0", 1, 1, 0, "out_of_resources", "CREATED EXECUTED DISCARD"),
    ("RET", 1, 1, 85, "expired", "CREATED DISCARD"),
    ("RET", 2, 2, 0, "terminated", "PENDING CREATED EXECUTED TERMINATED"),
    ("RET", 2, 1, 0, "expired", "PENDING -"),
    ("MOVI A,50 | WAIT A | RET", 1, 1, 0, "terminated", "CREATED EXECUTED SLEEP EXECUTED TERMINATED"),
    ("MOVI A,1001 | WAIT A | RET", 1, 1, 0, "expired", "CREATED EXECUTED SLEEP DISCARD"),
]


def steps(states):
    return set(pairwise(["-", *states.split()]))


def test_there_are_seven_states_and_the_lives_below_take_every_transition_of_the_paper():
    assert {state.name for state in State} == {name for step in PAPER for name in step} - {"-"}
    assert len(State) == 7
    assert set().union(*(steps(life[-1]) for life in LIVES)) == PAPER


@pytest.mark.parametrize(("listing", "inputs", "events", "stall_ms", "fate", "states"), LIVES)
def test_a_runtime_goes_through_the_states_of_the_paper(listing, inputs, events, stall_ms, fate, states):
    rig, runtimes = Rig(), inputs * events
    rig.concept(listing, *[PIXEL] * inputs)
    rig.sense(*line(events))
    rig.work(budget=0)
    rig.now_ms += stall_ms
    rig.run(200)
    assert transitions(rig.tally) == dict.fromkeys(steps(states), runtimes)
    assert rig.counts() == {"created": runtimes, fate: runtimes}


def test_a_real_run_takes_only_the_transitions_of_the_paper():
    runner, _ = grow_as_the_paper(seconds=10.0, size=(160, 120), settings={"lockstep.budget": 500_000})
    tally = runner.values["vm0"]["tally"]
    assert steps("PENDING CREATED EXECUTED TERMINATED") <= set(transitions(tally)) <= PAPER
    assert_balanced(tally)


def assert_balanced(tally):
    counts, matrix = runtime_counts(tally), tally["transitions"]
    held = matrix.sum(axis=0) - matrix.sum(axis=1)
    waiting = held[[State.PENDING, State.CREATED, State.SLEEP]]
    assert (held[State.EXECUTED], waiting.sum()) == (0, counts["live"]) and waiting.min() >= 0
    assert counts.pop("created") == sum(counts.values())


def free_count(pool, first):
    count = 0
    while first != NONE and count <= len(pool):
        first, count = pool["next"][first], count + 1
    return count


LISTINGS = [
    COPY,
    "MOV A,var1[2] | ANDI A,1 | EXITZ | APPENDV var1 | RET",
    "MOV A,var1[2] | WAIT A | WAIT A | APPENDV var1 | RET",
    "MOV A,var1[1] | MOV IDX,A | MEMMOVX A,[IDX] | APPENDV var1 | RET",
    "MOV A,var1[1] | again: DEC A | JP again | APPENDV var1 | RET",
]
CONCEPTS = st.tuples(
    st.sampled_from(LISTINGS), st.lists(st.integers(0, 9), min_size=1, max_size=4), st.sampled_from([0.1, 2])
)
MOMENTS = st.tuples(st.integers(1, 300), st.sampled_from([0, 50, 10**6]), st.integers(0, 90), st.booleans())


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.lists(CONCEPTS, min_size=3, max_size=10), st.lists(MOMENTS, min_size=3, max_size=12), st.booleans())
def test_counts_add_up_and_nothing_leaks_even_with_tiny_pools_and_removals(concepts, moments, tiny):
    rig, slots = Rig(**({"cohorts": 16, "sleepers": 5} if tiny else {})), [PIXEL]
    for listing, sources, value in concepts:
        slots.append(rig.concept(listing, *(slots[at % len(slots)] for at in sources), value=value, bits=4))
    for events, budget, gap_ms, removing in moments:
        rig.sense(*[(at // 40, at % 40, at * 7 % 256) for at in range(events)], packet_events=70)
        rig.work(budget)
        rig.now_ms += gap_ms
        if removing and len(slots) > 2:
            remove_concept(rig.learner, slots.pop(), Cause.DISUSED.value)
        assert_balanced(rig.tally)
    rig.run(1100)
    assert_balanced(rig.tally)
    assert set(transitions(rig.tally)) <= PAPER
    schedule = rig.executors[0].worker.schedule
    assert rig.tally["live"] == 0
    assert free_count(schedule.cohorts, schedule.state["free_cohort"]) == rig.settings.cohorts
    assert free_count(schedule.sleepers, schedule.state["free_sleeper"]) == rig.settings.sleepers


def test_the_runtimes_of_a_worker_that_died_count_as_dropped():
    rig = Rig()
    rig.concept("RET", PIXEL)
    rig.sense(*line(5))
    rig.work(budget=0)
    rig.new_executor(0, rig.tally)
    assert rig.counts() == {"created": 5, "dropped": 5}


def test_a_cycle_of_links_dies_without_input():
    rig = Rig(chain_life_ms=300)
    slot = rig.concept("MOVI A,10 | WAIT A | RET", PIXEL, bits=8)
    rig.link(slot, slot, bits=8)
    rig.sense(*line(1))
    rig.run(400)
    assert rig.counts()["terminated"] == pytest.approx(30, abs=1)
    assert rig.work() == (0, float("inf"))


def test_a_cycle_that_never_waits_keeps_to_the_budget_and_dies_too():
    rig = Rig(chain_life_ms=300)
    first = rig.concept("RET", PIXEL, bits=8)
    rig.link(rig.concept("RET", first, bits=8), first, bits=8)
    rig.sense(*line(1))
    ran = []
    for rig.now_ms in range(0, 500, 50):
        ran.append(rig.work(budget=100)[0])
    assert ran == [100] * 7 + [0] * 3
    assert "live" not in rig.counts()


def test_a_cycle_that_earns_nothing_runs_out_of_resources():
    rig = Rig()
    slot = rig.concept("RET", PIXEL)
    rig.link(slot, slot)
    rig.sense(*line(1))
    rig.work(budget=1000)
    assert rig.counts() == {"created": 5, "terminated": 5}  # with 64, 55, 46, 37 and 28 resources


@pytest.mark.parametrize(
    ("listing", "inputs", "budget"),
    [("RET", 1, 0), ("RET", 2, 0), ("MOVI A,20 | WAIT A | RET", 1, 9)],
    ids=["CREATED", "PENDING", "SLEEP"],
)
def test_a_recycled_slot_never_runs_the_runtimes_of_the_old_concept(listing, inputs, budget):
    rig = Rig()
    old = rig.concept(listing, *[PIXEL] * inputs)
    rig.sense(*line(1))
    rig.work(budget)
    remove_concept(rig.learner, old, Cause.DISUSED.value)
    assert rig.concept(listing, *[PIXEL] * inputs) == old
    rig.run(200)
    counts = rig.counts()
    assert counts.get("dropped", 0) + counts.get("expired", 0) == counts["created"] == inputs


def test_a_recycled_link_never_runs_the_runtimes_of_the_old_one():
    rig = Rig()
    slot = rig.concept("RET", PIXEL)
    rig.link(PIXEL, slot)
    link = rig.last_link(PIXEL)
    rig.sense(*line(1))
    rig.work(budget=0)
    remove_link(rig.learner, link, Cause.DISUSED.value)
    rig.link(PIXEL, slot)
    assert rig.last_link(PIXEL) == link
    rig.run()
    assert rig.counts() == {"created": 2, "terminated": 1, "dropped": 1}


def test_a_runtime_whose_input_was_overwritten_is_dropped():
    rig, packets = Rig(), 100
    rig.concept("MOV A,var1[2] | CMPI A,1 | EXITNZ | RET", PIXEL)
    for number in range(packets):
        rig.sense(*line(1000, luminance=number < 10))
    rig.run()
    counts, held = rig.counts(), (1 << 19) / 9  # a MiB of words, and nine for each event
    assert set(counts) == {"created", "exited", "dropped"}, "only the overwritten events would match"
    assert held - 2000 < counts["exited"] <= held
