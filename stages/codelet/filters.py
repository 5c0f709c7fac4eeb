"""Decodes a codelet that only filters its first input, so that it can run on many places at once.

A filter is most of what the grammar makes. It has these parts, in this order:

1. Perhaps a test of a word of the first input.
2. In a join, a test of whether the partner is there, or whether either of two is.
3. If one must be there, perhaps a test of one of its words, less perhaps a word of the first input.
4. `APPENDV var1` and `RET`.
"""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.codelet import MAX_WORDS
from aginao.stages.codelet.instructions import DECODING, OPCODES, parameters_at, size_at

NO_WORD = -1
LONGEST_FILTER = 16  # instructions
_FAR = 8000  # with constants and words within this, no arithmetic wraps
_NOT_A_FILTER = -1

_LOAD, _SUBTRACT = OPCODES["MOV A,var{n}[{i}]"], OPCODES["SUB A,var{n}[{i}]"]
_SIZE, _FLAGS, _ABSOLUTE = OPCODES["SIZE A,var{n}"], OPCODES["FLAGS A"], OPCODES["ABS A"]
_OTHER_SIZE, _ADD = OPCODES["SIZE IDX,var{n}"], OPCODES["ADD A,IDX"]
_SHIFT, _COMPARE = OPCODES["SUBI A,{k}"], OPCODES["CMPI A,{k}"]
_EXITZ, _EXITNZ, _EXITM, _EXITP = (OPCODES[f"EXIT{flag}"] for flag in ("Z", "NZ", "M", "P"))
_PASS_ON, _RETURN = OPCODES["APPENDV var{n}"], OPCODES["RET"]

# It is passed if the word, less the first input's word `minus`, lies from `low` to `high`.
TEST = layout(word=np.int8, minus=np.int8, instructions=np.int8, low=np.int16, high=np.int16)
FILTER = layout(own=TEST, partner=TEST, absent=np.bool_, presence_instructions=np.int8)
RETURN_INSTRUCTIONS = 2


@compiled
def decode_filter(codelet: Record, found: Record) -> bool:
    """False if the codelet is no filter. What it finds holds for inputs whose words are from 0 to 255."""
    at = _decode_test(codelet, 0, 1, found.own)
    found.absent, found.partner.word, found.partner.minus = False, NO_WORD, NO_WORD
    found.partner.instructions = 0
    found.presence_instructions = (1 + codelet.inputs) * (codelet.inputs > 1)
    if codelet.inputs > 1:
        at, either = _past(codelet, at, _SIZE, 2), codelet.inputs > 2
        at = (
            _past(codelet, _past(codelet, at, _OTHER_SIZE, 3), _ADD, 0)
            if either
            else _past(codelet, at, _FLAGS, 0)
        )
        found.absent = _is(codelet, at, _EXITNZ)
        at = _past(codelet, at, _EXITNZ if found.absent else _EXITZ, 0)
        at = at if found.absent or either else _decode_test(codelet, at, 2, found.partner)
    ends = _is(codelet, _past(codelet, at, _PASS_ON, 1), _RETURN)
    return ends and codelet.inputs <= 3 and not codelet.counted and found.own.minus == NO_WORD


@compiled
def _decode_test(codelet: Record, at: int, vector: int, test: Record) -> int:
    """Returns where the code goes on, which is `at` if no test begins there."""
    test.word, test.minus, test.instructions = NO_WORD, NO_WORD, 0
    if not _is(codelet, at, _LOAD):
        return at
    word, minus, centre, instructions = _last(codelet, at), NO_WORD, 0, 3
    at, valid = _past(codelet, at, _LOAD, vector), 0 <= word < MAX_WORDS
    if _is(codelet, at, _SUBTRACT):
        minus = _last(codelet, at)
        at, valid, instructions = _past(codelet, at, _SUBTRACT, 1), valid and 0 <= minus < MAX_WORDS, 4
    near = _is(codelet, at, _SHIFT)
    if near:
        centre = _last(codelet, at)
        at, instructions = _past(codelet, at + DECODING[_SHIFT].size, _ABSOLUTE, 0), instructions + 2
    if not (valid and _is(codelet, at, _COMPARE)):
        return _NOT_A_FILTER
    bound = _last(codelet, at)
    at += DECODING[_COMPARE].size
    below = near or _is(codelet, at, _EXITP)
    test.word, test.minus, test.instructions = word, minus, instructions
    test.low = centre - bound + 1 if near else -_FAR if below else bound
    test.high = centre + bound - 1 if below else _FAR
    at = _past(codelet, at, _EXITP if below else _EXITM, 0)
    return at if abs(centre) < _FAR and abs(bound) < _FAR else _NOT_A_FILTER


@inlined
def _is(codelet: Record, at: int, opcode: int) -> bool:
    return size_at(codelet.code, codelet.length, at) > 0 and codelet.code[at] == opcode


@inlined
def _last(codelet: Record, at: int) -> int:
    return parameters_at(codelet.code, at, DECODING[codelet.code[at]].size)[1]


@compiled
def _past(codelet: Record, at: int, opcode: int, first: int) -> int:
    """The end of an instruction that must be there, with that first parameter."""
    size = DECODING[opcode].size
    stands = _is(codelet, at, opcode) and parameters_at(codelet.code, at, size)[0] == first
    return at + size if stands else _NOT_A_FILTER
