"""Codelets for the tests of this package: the paper's, random ones and the generator's."""

import struct

from aginao.stages.codelet.assembly import assemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.instructions import INSTRUCTIONS, OPCODES

FIGURE_8_FIRST = "0000 MOVI IDX,   0002\n0003 MOVX A, var1[idx]\n0006 SAVI [00],A\n0009 RET"
FIGURE_8_SECOND = "0000 MOV A, var1[00]\n0005 ADD A, var2[00]\n0010 APPEND, A\n0011 JZ 0005\n0014 RET"
FIGURE_13 = "0000 MOV A,var1[00]\n0005 CMP A,var2[00]\n0010 APPEND A\n0011 JNZ 0015\n0014 RET\n0015 EXIT"
FIGURE_14_FIRST = (
    "sources:2 outmax:2 memmax:2 exeestimate:7\n"
    "0000 SIZE A,var1\n0003 SUB A,var2[00]\n0008 EXITM\n0009 APPEND A\n0010 RET"
)
FIGURE_14_SECOND = (
    "sources:2 outmax:1 memmax:1 exeestimate:7\n"
    "0000 MOV A,var1[00]\n0005 CMP A,var2[00]\n0010 EXITZ\n0011 APPEND A\n0012 RET"
)
FIGURES = [FIGURE_8_FIRST, FIGURE_8_SECOND, FIGURE_13, FIGURE_14_FIRST, FIGURE_14_SECOND]


def program(text):
    """Assemble a listing that has ` / ` between its lines."""
    return assemble(text.replace(" / ", "\n"))


def random_codelet(chance, inputs):
    """Well-formed code with small parameters, so that much of it runs to a RET. It obeys no heuristic."""
    common = ["RET", "APPEND A", "APPENDV var{n}", "ADD A,var{n}[{i}]", "JM {line}", "JNZ {line}"]
    choices = [*range(len(INSTRUCTIONS)), *5 * [OPCODES[syntax] for syntax in common]]
    ending = chance.choice(["RET", "RET", "RET", "RET", "EXIT", "JMP {line}"])
    opcodes = [*chance.choices(choices, k=chance.randint(1, 8)), OPCODES[ending]]
    offsets = [sum(INSTRUCTIONS[opcode].size for opcode in opcodes[:at]) for at in range(len(opcodes))]
    ranges = {"n": [0, *8 * [1, inputs]], "i": [0, 0, 0, 1, 2], "k": range(-1, 5), "line": offsets}
    code = b""
    for opcode in opcodes:
        values = [chance.choice(ranges[name]) for name in INSTRUCTIONS[opcode].parameters]
        code += struct.pack(f"<B{len(values)}h", opcode, *values)
    return Codelet(code, inputs, chance.randint(1, 6), chance.randint(0, 3))
