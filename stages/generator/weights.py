"""The paper's predefined probability distribution over instructions."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.codelet.instructions import INSTRUCTIONS, OPCODES, Action
from aginao.stages.generator.lines import IDX, KINDS
from aginao.stages.generator.plan import FEATURES
from aginao.stages.generator.settings import GeneratorSettings


def lottery(settings: GeneratorSettings) -> Array:
    """Opcodes, each as many times as its weight, so that one uniform draw is a weighted choice."""
    ends = np.array([instruction.action >= Action.RETURN for instruction in INSTRUCTIONS])
    weights = np.where(ends | (FEATURES != 0), settings.control_weight, settings.other_weight)
    for weight, *syntaxes in (
        (settings.load_weight, "MOV A,var{n}[{i}]"),
        (settings.relate_weight, "SUB A,var{n}[{i}]", "CMP A,var{n}[{i}]"),
        (settings.threshold_weight, "SUBI A,{k}", "CMPI A,{k}"),
        (settings.store_weight, "APPEND A", "SAVI [{i}],A"),
        (settings.sign_weight, "EXITM", "EXITP"),
        (settings.planned_weight, "APPENDV var{n}", "DELAY A,var{n}", "CALL", "WAIT A", "PIPE {k}"),
        (settings.control_weight, "ADD A,var{n}[{i}]", "ABS A"),
    ):
        weights[[OPCODES[syntax] for syntax in syntaxes]] = weight
    return np.repeat(KINDS["opcode"], weights)


def follow_ups(settings: GeneratorSettings) -> Array:
    """More tickets for instructions that only fit in rare places, and would else hardly ever occur."""
    due = (KINDS["reads"] & IDX != 0) | ~KINDS["goes_on"]
    due[OPCODES["MOVI A,{k}"]] = True
    return np.repeat(KINDS["opcode"][due], settings.follow_up_weight)
