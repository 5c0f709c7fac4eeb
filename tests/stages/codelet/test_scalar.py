"""Resources, calls, and safety on arbitrary code."""

import random
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.codelet import MAX_CODE_BYTES, MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.instructions import INSTRUCTIONS
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH, Machine, Outcome, load, run, start
from tests.stages.codelet.samples import program

GUARD, RESOURCES = 0x5A5A, 200
RELAY = program("sources:1 / CALL / INC A / APPEND A / RET")
LEAF = program("MOV A,var1[0] / APPEND A / RET")


@pytest.mark.parametrize(
    ("resources", "outcome"),
    [(0, Outcome.OUT_OF_RESOURCES), (2, Outcome.OUT_OF_RESOURCES), (3, Outcome.TERMINATED)],
)
def test_each_instruction_costs_one(resources, outcome):
    result = trace(LEAF, [[1]], resources)
    assert (result.outcome, len(result.steps)) == (outcome, resources)


def test_the_cost_of_an_instruction_is_a_setting():
    machine = Machine.new(instruction_cost=3)
    load(machine, 0, program("JMP 0").to_record(), 0)
    start(machine, 11)
    assert run(machine, 100) == Outcome.OUT_OF_RESOURCES
    assert (machine.frames[0]["instructions"], machine.frames[0]["resources"]) == (3, 2)


def test_running_off_the_end_faults():
    result = trace(program("INC A"), [])
    assert (result.outcome, len(result.steps)) == (Outcome.FAULTED, 1)


def test_a_jump_may_land_inside_an_instruction():
    assert trace(program("JMP 4 / MOVI A,47 / EXIT"), []).steps[-1].instruction == "RET"


def test_calls_nest_to_the_bound_and_no_further():
    assert trace(RELAY, [[10]], callees=[RELAY, RELAY, LEAF]).output == [13]
    result = trace(RELAY, [[10]], callees=[RELAY] * MAX_CALL_DEPTH)
    assert (result.outcome, result.fault) == (Outcome.FAULTED, "calls nest at most 3 deep")
    assert [step.depth for step in result.steps] == [0, 1, 2, 3]


def test_the_caller_pays_for_the_callee():
    assert trace(RELAY, [[1]], 7, callees=[LEAF]).outcome == Outcome.TERMINATED
    assert trace(RELAY, [[1]], 6, callees=[LEAF]).outcome == Outcome.OUT_OF_RESOURCES
    endless = trace(RELAY, [[1]], 50, callees=[program("JMP 0")])
    assert (endless.outcome, len(endless.steps)) == (Outcome.OUT_OF_RESOURCES, 50)


@pytest.mark.parametrize(
    ("callee", "acc", "zero"),
    [("SAV [0],-4 / SAV [1],9 / RET", -4, False), ("RET", 0, False), ("SAV [0],4 / EXIT", 0, True)],
)
def test_a_call_leaves_the_first_word_and_whether_it_matched(callee, acc, zero):
    last = trace(program("MOVI A,-7 / FLAGS A / CALL / RET"), [], callees=[program(callee)]).steps[-1]
    assert (last.acc, last.zero, last.minus) == (acc, zero, False)


def test_a_callee_has_its_own_registers_output_and_static_memory():
    caller = program("MOVI IDX,3 / SAV [0],9 / MEMSAV [0],50 / CALL / CALL / APPEND A / RET")
    counter = program("MEMMOVI A,[0] / ADD A,IDX / INC A / MEMSAVI [0],A / APPEND A / INC IDX / RET")
    result = trace(caller, [], callees=[counter])
    assert (result.output, result.memory, result.steps[-1].idx) == ([9, 2], [50], 3)


@pytest.mark.parametrize(
    ("callees", "fault"),
    [
        ([], "there is no callee"),
        (["WAIT A / RET"], "a callee cannot sleep"),
        (["SIZE A,var2 / RET"], "there is no var2 (sources:1)"),
    ],
)
def test_a_fault_in_a_call_ends_the_runtime(callees, fault):
    result = trace(RELAY, [[1]], callees=[program(text) for text in callees])
    assert (result.outcome, result.fault) == (Outcome.FAULTED, fault)


def test_loading_a_codelet_forgets_the_previous_callee():
    machine = Machine.new()
    for depth, codelet in ((0, RELAY), (1, program("RET")), (0, RELAY)):
        load(machine, depth, codelet.to_record(), 0)
    start(machine, 10)
    assert run(machine, 10) == Outcome.FAULTED


def run_between_guards(chain, words):
    """Run a chain of calls, and check that it ends and leaves all that is not its own as it was."""
    stride = 3 * MAX_MEMORY_WORDS
    memory = np.full((len(chain), stride), GUARD, np.int16)
    machine = Machine.new(memory.reshape(-1))
    for depth, codelet in enumerate(chain):
        load(machine, depth, codelet.to_record(), depth * stride + MAX_MEMORY_WORDS)
        memory[depth, MAX_MEMORY_WORDS:][: codelet.memory_size] = 0
    guarded = memory == GUARD
    code, programs = machine.code.tobytes(), machine.programs.tobytes()
    start(machine, RESOURCES)
    runtime = machine.frames[0]
    runtime["sizes"][1:] = len(words)
    runtime["vectors"][1:, : len(words)] = words
    others = runtime["vectors"][2:].copy()  # PIPE replaces var1

    while (outcome := run(machine, RESOURCES + 1)) == Outcome.SLEEPING:
        pass
    assert outcome != Outcome.RUNNING
    assert runtime["instructions"] + runtime["resources"] == RESOURCES
    assert runtime["resources"] >= 0
    assert 0 <= runtime["sizes"][0] <= runtime["output_max"] <= MAX_WORDS
    assert (memory[guarded] == GUARD).all()
    assert (runtime["vectors"][2:] == others).all()
    assert (machine.code.tobytes(), machine.programs.tobytes()) == (code, programs)
    assert not machine.frames[len(chain) :].tobytes().strip(b"\0")
    return Outcome(outcome)


CODELETS = st.builds(
    Codelet,
    st.binary(max_size=MAX_CODE_BYTES),
    st.integers(0, MAX_INPUTS),
    st.integers(0, MAX_WORDS),
    st.integers(0, MAX_MEMORY_WORDS),
)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(CODELETS, min_size=1, max_size=4), st.lists(st.integers(-32768, 32767), max_size=MAX_WORDS))
def test_arbitrary_bytes_are_safe(chain, words):
    run_between_guards(chain, words)


@pytest.mark.slow
def test_legal_opcodes_with_parameters_at_the_edges_are_safe():
    """Arbitrary bytes mostly fault at once. These run further, and the debugger must agree with `run`."""
    chance = random.Random(1)
    edges = [*6 * [0, 1], -1, -16, 2, 3, 4, 5, 15, 16, 17, 119, 120, 32767, -32768]

    def codelet():
        code = b""
        for opcode in chance.choices(range(len(INSTRUCTIONS)), k=12):
            count = INSTRUCTIONS[opcode].size // 2
            code += struct.pack(f"<B{count}h", opcode, *chance.choices(edges, k=count))
        return Codelet(code, chance.randint(1, 4), chance.choice([0, 2, 16]), chance.choice([0, 1, 15, 16]))

    outcomes = set()
    for _ in range(2000):
        chain = [codelet() for _ in range(chance.randint(1, 4))]
        words = chance.choices(edges, k=chance.choice([0, 2, 16]))
        outcome = run_between_guards(chain, words)
        result = trace(chain[0], [words] * chain[0].inputs, RESOURCES, callees=chain[1:])
        assert (result.outcome, result.fault is not None) == (outcome, outcome == Outcome.FAULTED)
        outcomes.add(outcome)
    assert outcomes == set(Outcome) - {Outcome.RUNNING, Outcome.SLEEPING}
