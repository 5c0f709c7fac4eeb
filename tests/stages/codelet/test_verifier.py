"""The verifier alone. Each rule's rejected program and accepted twin are with the generator's tests."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.rules import Rule
from aginao.stages.codelet.scalar import Outcome
from tests.stages.codelet import samples
from tests.stages.codelet.samples import program, random_codelet
from tests.stages.codelet.verifier import violations
from tests.stages.generator.twins import GATES


@pytest.mark.parametrize("figure", samples.FIGURES)
def test_the_programs_of_the_paper_break_no_rule(figure):
    assert violations(program(figure)) == set()


def test_rules_past_the_gates_are_judged_independently():
    codelet = program("MOV A,var2[0] / ADD A,IDX / SHL A,16 / EXITZ / RET")
    assert violations(codelet) == {Rule.IDX_UNSET, Rule.SHIFT_RANGE, Rule.OUTPUT_UNSET, Rule.INPUT_UNUSED}


def test_a_fact_lost_on_the_second_time_round_a_loop_is_noticed():
    listing = "MOV A,var1[0] / top: APPEND A / FLAGS A / EXITZ / {} / FLAGS var1[1] / JM top / RET"
    assert violations(program(listing.format("MOV A,var1[2]"))) == set()
    assert violations(program(listing.format("MOVI A,2"))) == {Rule.INDEPENDENT_CONDITION}


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.builds(Codelet, st.binary(max_size=130), st.integers(0, 5), st.integers(0, 17), st.integers(0, 17)))
def test_arbitrary_bytes_get_a_verdict_in_which_a_gate_stands_alone(codelet):
    broken = violations(codelet)
    assert len(broken) == 1 or not broken & set(GATES)


@pytest.mark.slow
def test_a_codelet_that_passes_runs_as_the_rules_promise():
    """It stays on its instructions, finds its vectors, and gives no empty output."""
    chance, passed = random.Random(3), 0
    for _ in range(20_000):
        codelet = random_codelet(chance, chance.randint(1, 2))
        if violations(codelet):
            continue
        passed += 1
        inputs = [chance.choices(range(-2, 3), k=16) for _ in range(codelet.inputs)]
        result = trace(codelet, inputs, 100, callees=[program("RET")])
        assert result.fault is None or result.fault.startswith(("index", "the output is full"))
        assert result.output or result.outcome != Outcome.TERMINATED
    assert passed > 30
