from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.life import Cause
from aginao.shm.messages import Stream
from aginao.shm.table import MAX_SOURCES
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.scalar import Outcome
from aginao.stages.graph import editing as graph
from aginao.stages.runtime.lifecycle import runtime_counts
from aginao.stages.selection.worker.watcher import MomentWatcher
from tests.numbering import Sense
from tests.stages.economy.worker.rig import COPY, PIXEL
from tests.stages.selection.worker.rig import ABSENT, THERE, Rig, nearest, pixels, random_event, summed

GUARD = "SIZE A,var2 | FLAGS A | EXITZ | "
LONE = [
    "MOV A,var1[02] | CMPI A,100 | EXITM | " + COPY,
    "APPENDV var1 | MOV A,var1[02] | SHR A,1 | SAVI [02],A | RET",
]
JOINS = [
    THERE,
    ABSENT,
    GUARD + "MOV A,var2[02] | SUB A,var1[02] | EXITM | " + COPY,
    "APPENDV var1 | " + GUARD + "MOV A,var2[02] | SAVI [02],A | MOV A,var2[01] | APPEND A | RET",
    "MOV A,var2[02] | CMPI A,60 | EXITM | " + COPY,  # faults without a partner
    GUARD + "MOVI A,5 | WAIT A | APPENDV var2 | RET",
]


@pytest.mark.slow
@settings(max_examples=40, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([Sense.PIXEL, Sense.SOUND]), st.integers(1, 3))
def test_random_hierarchies_match_as_a_plain_model_does_on_any_number_of_workers(seed, sense, workers):
    random, rig, wiring = np.random.default_rng(seed), Rig(workers), {}
    for _ in range(12):
        first, second = (int(slot) for slot in random.choice([sense, *wiring], 2))
        aim, tolerances = (*random.integers(-3, 4, 2), random.integers(3)), random.integers((6, 3))
        if random.random() < 0.2:
            wiring[rig.concept(random.choice(LONE), first)] = first, None
        else:
            slot = rig.join(random.choice(JOINS), first, second, aim, *tolerances, home=random.integers(4))
            wiring[slot] = first, second, aim, *tolerances
    outputs = {slot: [] for slot in (sense, *wiring)}
    for _ in range(5):
        places = np.argwhere(
            random.random((4 if sense == Sense.SOUND else 9, 12)) < random.choice([0, 0.1, 0.6])
        )
        events = {(row, column): random_event(random, sense, row, column) for row, column in places.tolist()}
        outputs[sense].append(events)
        reports = rig.moment(list(events.values()), sense)
        for slot, (first, second, *how) in wiring.items():
            codelet, matches = Codelet.from_record(rig.table.concepts[slot]["codelet"]), {}
            for place, own in outputs[first][-1].items():
                partner = (
                    [] if second is None else [nearest(outputs[second], place, *how, sense == Sense.PIXEL)]
                )
                if (traced := trace(codelet, [own, *partner], 64)).outcome == Outcome.TERMINATED:
                    matches[place] = list(traced.output)
            outputs[slot].append(matches)
            assert summed(reports, "executed")[slot] == len(outputs[first][-1])
            assert summed(reports)[slot] == len(matches)
    for executor in rig.executors:
        counts = runtime_counts(executor.tally)
        assert counts.pop("created") == sum(counts.values()) and not counts["dropped"]


def test_a_join_takes_the_nearest_partner_within_its_tolerance_or_none():
    rig = Rig()
    slot = rig.join(THERE, PIXEL, PIXEL, (5, 10, 0), tolerance=2)
    rig.moment(pixels((10, 10), (13, 18), (16, 20), (17, 22), (30, 30), (38, 40)))
    seen = MomentWatcher(rig.executors[0]).observe(slot)
    assert seen.places[:, seen.matched].T.tolist() == [[10, 10]]
    assert seen.inputs[1][:3, 0].tolist() == [5, 16, 20] and not seen.inputs[1][0, 1:].any()


def test_a_concept_runs_once_for_a_place_however_many_links_enter_it():
    rig = Rig()
    left, right = rig.concept(COPY, PIXEL), rig.concept(COPY, PIXEL)
    slot = rig.join(THERE, left, right, (0, 0, 0))
    rig.link(right, slot, 0)
    rig.link(slot, left, 0)  # a cycle
    assert summed(rig.moment(pixels((1, 1), (2, 2))), "executed") == {left: 2, right: 2, slot: 2}


def test_a_moment_of_several_packets_has_no_seam():
    rig = Rig(2)
    slot = rig.join(THERE, PIXEL, PIXEL, (1, 0, 0), home=1)
    assert summed(rig.moment(pixels(*np.ndindex(48, 64)))) == {slot: 47 * 64}
    assert not MomentWatcher(rig.executors[0]).running_now().size


def test_a_partner_from_another_sense_is_its_latest_match_within_the_window():
    rig = Rig(join_window_ms=100)
    slot = rig.join(THERE, PIXEL, Sense.SOUND, (0, 0, 0))
    rig.moment([(0, 3, 50, 150)], Sense.SOUND)
    assert [summed(rig.moment(pixels((40, 40)), after_ms=40))[slot] for _ in range(3)] == [1, 1, 0]


def test_chance_is_the_same_test_across_moments():
    rig, random, real, chance = Rig(), np.random.default_rng(0), Counter(), Counter()
    paired, fixed = rig.join(THERE, PIXEL, PIXEL, (0, 2, 0)), rig.join(THERE, PIXEL, PIXEL, (1, 0, 0))
    for _ in range(600):
        row, column = random.integers((10, 0), (48, 60))
        reports = rig.moment(pixels((row, column), (row, column + 2), (0, 0), (1, 0)))
        for sums, stream in ((real, Stream.ORDINARY), (chance, Stream.CHANCE)):
            sums += summed(reports, stream=stream) + Counter(runs=summed(reports, "executed", stream)[paired])
    assert real[paired] == real[fixed] == real["runs"] / 4
    assert chance[paired] < 0.01 * chance["runs"]
    assert chance[fixed] == pytest.approx(chance["runs"] / 4, rel=0.1)  # what never moves is no news


def test_a_new_or_removed_concept_is_taken_in_at_the_next_moment():
    rig = Rig()
    old = rig.concept(COPY, PIXEL)
    assert summed(rig.moment(pixels((1, 1)))) == {old: 1}
    graph.remove_concept(rig.learner, old, Cause.DISUSED.value)
    assert not len(rig.moment(pixels((1, 1))))
    assert rig.concept(LONE[0].replace("100", "101"), PIXEL) == old
    reports = rig.moment(pixels((1, 1)))
    assert reports[["link", "executed", "matched"]].tolist() == [(old * MAX_SOURCES, 1, 0)]


def test_what_outgrows_the_store_is_counted_and_never_misread():
    rig, everything, slot = Rig(), pixels(*np.ndindex(48, 64)), PIXEL
    late = rig.join(THERE, PIXEL, PIXEL, (0, 0, 3))
    for _ in range(30):
        slot = rig.concept(LONE[1], slot)
    rig.join(THERE, PIXEL, slot, (0, 0, 1))  # so that all their words have to last
    for _ in range(5):
        matched = summed(rig.moment(everything))
    assert rig.tally["dropped"] and rig.tally["forgotten"] and not matched[late]
    assert set(matched.values()) <= {0, len(everything)}
