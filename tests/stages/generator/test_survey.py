import itertools
import struct

import pytest

from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.instructions import INSTRUCTIONS, OPCODES
from aginao.stages.codelet.rules import Rule
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.survey import Sampler, blind_rejections, draft_rejections, estimate_space
from tests.stages.generator.checking import broken


@pytest.mark.slow
def test_the_estimate_matches_an_exhaustive_count_of_three_instructions():
    """Two instructions and RET. No jump fits so short a program, so no other ending does."""
    values = {"n": range(3), "i": range(5), "k": [1], "line": range(3)}
    forms = [
        struct.pack(f"<B{len(parameters)}h", opcode, *parameters)
        for opcode, instruction in enumerate(INSTRUCTIONS)
        for parameters in itertools.product(*(values[name] for name in instruction.parameters))
    ]
    valid = sum(
        not broken(Codelet(one + two + bytes([OPCODES["RET"]]), inputs, 5, 5))
        for one, two, inputs in itertools.product(forms, forms, (1, 2))
    )
    space = estimate_space(Sampler.new(0, 3, range(1, 2)), 2_000_000)
    assert space.programs == 2 * len(forms) ** 3
    assert space.error < 0.1 * valid
    assert space.valid == pytest.approx(valid, abs=3 * space.error)


def test_blind_programs_nearly_all_fail_and_drafts_mostly_pass():
    blind = blind_rejections(0, 50_000, range(4, 9), range(256))
    drafts = draft_rejections(GeneratorSettings(), 0, 20_000)
    assert 0 < blind.accepted < 0.01 < 0.5 < drafts.accepted < 1
    assert blind.by_rule[Rule.A_UNSET] > blind.by_rule_alone[Rule.A_UNSET] > 0
    assert blind.by_rule[Rule.ENCODING] == blind.by_rule[Rule.JUMP_TARGET] == 0
