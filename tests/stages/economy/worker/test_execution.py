import numpy as np
import pytest

from aginao.shm.life import Cause
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH
from aginao.stages.graph.editing import remove_concept
from tests.numbering import CHANGE_SENSES
from tests.stages.economy.worker.rig import COPY, PIXEL, Rig, line

COUNT = "MEMMOVI A,[0] | INC A | MEMSAVI [0],A | APPEND A | RET"
CALLER = "CALL | EXITZ | INC A | APPEND A | RET"


def test_a_match_passes_its_output_and_place_on_and_an_exit_nothing():
    rig = Rig()
    bright = rig.concept("MOV A,var1[2] | SUBI A,100 | EXITM | APPEND A | RET", PIXEL)
    slot = rig.watched("MOV A,var1[0] | NEG A | APPEND A | RET", bright)
    rig.sense((1, 2, 99), (3, 4, 107), (5, 6, 0), (7, 8, 255))
    rig.run()
    assert [output[:2] for output in rig.outputs(slot)] == [((3, 4), (-7,)), ((7, 8), (-155,))]


def test_wait_resumes_each_runtime_at_its_own_tick_with_its_state():
    rig = Rig()
    slot = rig.watched(
        "MOV A,var1[2] | APPEND A | MOVI IDX,1 | WAIT A | ADDX A,var1[IDX] | APPEND A | RET", PIXEL
    )
    rig.sense((0, 0, 200), (0, 1, 0), (0, 2, 12), (0, 3, 35), (0, 4, 11))
    rig.run(300)
    assert [(output.ended_ms, output.place[1], output.words) for output in rig.outputs(slot)] == [
        (0, 1, (0, 1)),
        (15, 2, (12, 14)),
        (15, 4, (11, 15)),
        (35, 3, (35, 38)),
        (200, 0, (200, 200)),
    ]
    assert {output.resources for output in rig.outputs(slot)} == {64 - 7}, "sleep is free"


def test_a_wait_of_whole_ticks_takes_exactly_that_long():
    rig = Rig()
    slot = rig.watched("MOV A,var1[2] | WAIT A | APPEND A | RET", PIXEL)
    rig.sense(*[(0, tick, 5 * tick) for tick in range(200)])
    rig.run(1000)
    assert [(output.ended_ms,) for output in rig.outputs(slot)] == rig.words(slot)
    assert len(rig.words(slot)) == 200


def test_a_worker_asks_to_be_stepped_while_a_runtime_sleeps():
    rig, now_s = Rig(), 0.0
    slot = rig.watched("MOVI A,50 | WAIT A | RET", PIXEL)
    rig.sense(*line(1))
    for _ in range(30):
        now_s = rig.executors[0].step(now_s) if now_s < np.inf else now_s
    assert ([output.ended_ms for output in rig.outputs(slot)], now_s) == ([50], np.inf)


def test_a_sleeper_that_is_woken_after_its_deadline_expires():
    rig = Rig()
    rig.concept("MOVI A,50 | WAIT A | RET", PIXEL)
    rig.sense(*line(2))
    for rig.now_ms in (0, 5000):
        rig.work()
    assert rig.counts() == {"created": 2, "expired": 2}


def test_sleepers_beyond_the_pool_are_dropped():
    rig = Rig(sleepers=3)
    rig.concept("MOVI A,10 | WAIT A | RET", PIXEL)
    rig.sense(*line(5))
    rig.run(20)
    assert rig.counts() == {"created": 5, "terminated": 3, "dropped": 2}


def test_delay_is_the_time_between_the_creation_of_a_runtime_and_of_its_input():
    rig = Rig()
    slow = rig.concept("MOVI A,30 | WAIT A | RET", PIXEL)
    direct, after = (rig.watched("DELAY A,var1 | APPEND A | RET", source) for source in (PIXEL, slow))
    rig.sense(*line(1))
    rig.now_ms = 10
    rig.work(budget=0)
    rig.now_ms = 25
    rig.run(50)
    assert (rig.words(direct), rig.words(after)) == ([(10,)], [(15 + 30,)])


def test_call_runs_the_callee_on_the_callers_inputs_and_resources():
    rig = Rig()
    callee = rig.concept("MOV A,var1[2] | SUBI A,100 | EXITM | APPEND A | RET")
    slot = rig.watched(CALLER, PIXEL, callee=callee)
    rig.sense((0, 0, 50), (0, 1, 150))
    rig.run()
    assert [output[:3] for output in rig.outputs(slot)] == [((0, 1), (51,), 64 - 5 - 5)]
    assert rig.counts() == {"created": 2, "terminated": 1, "exited": 1}


def test_a_callee_that_loops_exhausts_its_caller():
    rig = Rig()
    rig.concept(CALLER, PIXEL, callee=rig.concept("JMP 0"))
    rig.sense(*line(1))
    rig.run()
    assert (rig.counts(), rig.tally["instructions"]) == ({"created": 1, "out_of_resources": 1}, 64)


@pytest.mark.parametrize(("depth", "fate"), [(MAX_CALL_DEPTH, "terminated"), (MAX_CALL_DEPTH + 1, "faulted")])
def test_calls_nest_to_a_bounded_depth(depth, fate):
    rig = Rig()
    callee = rig.concept("RET")
    for _ in range(depth - 1):
        callee = rig.concept(CALLER, callee=callee)
    rig.concept(CALLER, PIXEL, callee=callee)
    rig.sense(*line(1))
    rig.run()
    assert rig.counts() == {"created": 1, fate: 1}


def test_a_call_to_a_recycled_slot_faults():
    rig = Rig()
    callee = rig.concept("RET")
    rig.concept(CALLER, PIXEL, callee=callee)
    remove_concept(rig.learner, callee, Cause.DISUSED.value)
    assert rig.concept("RET") == callee
    rig.sense(*line(1))
    rig.run()
    assert rig.counts() == {"created": 1, "faulted": 1}


def test_static_memory_is_shared_between_workers_and_private_to_a_concept():
    rig = Rig(workers=2)
    slots = [rig.watched(COUNT, PIXEL) for _ in range(2)]
    for worker in (0, 1, 0):
        rig.sense(*line(2), worker=worker)
        rig.run()
    for slot in slots:
        assert (rig.words(slot, 0), rig.words(slot, 1)) == ([(1,), (2,), (5,), (6,)], [(3,), (4,)])


def test_a_recycled_slot_starts_with_clear_static_memory():
    rig = Rig()
    for _ in range(2):
        slot = rig.concept(COUNT, PIXEL)
        rig.sense(*line(1))
        rig.run()
        assert (slot, rig.table.memory.sum()) == (CHANGE_SENSES, 1)
        remove_concept(rig.learner, slot, Cause.DISUSED.value)


def outcomes(packet_events):
    rig, slots = Rig(), [PIXEL]
    for listing in (
        "MOV A,var1[2] | ANDI A,3 | EXITZ | APPENDV var1 | again: APPEND A | DEC A | JNZ again | RET",
        "MOV A,var1[6] | MOV A,var1[2] | ANDI A,12 | JZ done | WAIT A | done: APPENDV var1 | RET",
        "MOV A,var1[2] | SHR A,2 | again: DEC A | JP again | APPENDV var1 | RET",
        COPY,
    ):
        slots.append(rig.watched(listing, slots[-1], bits=0.25))
    luminances = np.random.default_rng(0).integers(0, 256, 500)
    rig.sense(*[(at // 30, at % 30, y) for at, y in enumerate(luminances)], packet_events=packet_events)
    rig.run(50)
    return rig.counts(), rig.tally["instructions"], [sorted(rig.outputs(slot)) for slot in slots]


@pytest.mark.parametrize("packet_events", [7, 32, 33, 500])
def test_batching_does_not_change_a_runtimes_outcome(packet_events):
    counts, _, outputs = alone = outcomes(1)
    assert set(counts) == {"created", "terminated", "exited", "faulted", "out_of_resources"}
    assert all(outputs)
    assert outcomes(packet_events) == alone
