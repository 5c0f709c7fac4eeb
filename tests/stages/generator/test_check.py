import random
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.decoding import decode
from aginao.stages.codelet.instructions import INSTRUCTIONS
from aginao.stages.codelet.rules import Rule
from tests.stages.codelet.samples import FIGURES, program
from tests.stages.codelet.verifier import violations
from tests.stages.generator.checking import broken
from tests.stages.generator.mix import generated
from tests.stages.generator.twins import COMPANIONS, GATES, TWINS


@pytest.mark.parametrize("judge", [broken, violations], ids=["checker", "verifier"])
@pytest.mark.parametrize("rule", Rule, ids=lambda rule: rule.name)
def test_each_rule_rejects_a_program_and_accepts_its_twin(rule, judge):
    listing, bad, good = TWINS[rule]
    assert judge(program(listing.format(bad))) == {rule} | COMPANIONS.get(rule, set())
    assert judge(program(listing.format(good))) == set()


@pytest.mark.parametrize("figure", FIGURES)
def test_the_programs_of_the_paper_break_no_rule(figure):
    assert broken(program(figure)) == set()


def mutant(codelet, chance):
    """One instruction becomes another of its size, with parameters from around the rules' limits."""
    lines = list(decode(codelet.code))
    line = chance.choice(lines)
    alike = [opcode for opcode, other in enumerate(INSTRUCTIONS) if other.size == line.instruction.size]
    opcode = chance.choice([line.opcode, chance.choice(alike), chance.choice(alike)])
    code = bytes([opcode])
    for name in INSTRUCTIONS[opcode].parameters:
        values = [other.offset for other in lines] if name == "line" else [-1, 0, 0, 1, 1, 2, 4, 15, 16, 17]
        code += chance.choice(values).to_bytes(2, "little", signed=True)
    return replace(codelet, code=codelet.code[: line.offset] + code + codelet.code[line.end :])


@pytest.mark.slow
def test_the_checker_and_the_verifier_agree_on_mutants_that_break_every_rule():
    chance, seen = random.Random(0), Counter()
    twins = [
        program(TWINS[rule][0].format(gap)) for rule in Rule if rule not in GATES for gap in TWINS[rule][1:]
    ]
    unusual = generated(1500, branch_share=0.4, loop_share=0.2, pipe_share=0.2, most_instructions=12)
    for codelet in twins * 30 + unusual:
        for _ in range(3):
            codelet = mutant(codelet, chance)
            verdict = broken(codelet)
            assert verdict == violations(codelet), disassemble(codelet)
            seen.update(verdict)
    assert set(Rule) - set(seen) == {Rule.HEADER, Rule.ENCODING, Rule.JUMP_TARGET}  # mutants are well-formed


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.builds(Codelet, st.binary(max_size=130), st.integers(0, 5), st.integers(0, 17), st.integers(0, 17)))
def test_they_agree_on_arbitrary_bytes(codelet):
    assert broken(codelet) == violations(codelet)
