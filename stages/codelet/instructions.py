"""The instruction set. This one table drives the interpreters, assembler, generator and reference page.

An instruction is one opcode byte, its row here, then two bytes for each parameter, low byte first.
Saved minds hold opcodes, so new rows go at the end.
"""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, inlined


class Action(IntEnum):
    MOVE = 0  # target = source
    ADD = 1
    SUBTRACT = 2
    COMPARE = 3  # a subtraction that stores nothing
    TEST = 4  # flags from the source
    NEGATE = 5
    ABSOLUTE = 6
    SHIFT_LEFT = 7
    SHIFT_RIGHT = 8
    MASK = 9
    EXCHANGE = 10
    STORE = 11  # into the output
    ACCUMULATE = 12  # add into the output
    APPEND_VECTOR = 13
    REMEMBER = 14  # into static memory
    WAIT = 15
    CALL = 16
    PIPE = 17
    RETURN = 18
    EXIT = 19
    JUMP = 20


class Operand(IntEnum):
    NONE = 0
    A = 1
    IDX = 2
    ONE = 3
    CONSTANT = 4  # the last parameter
    VAR_AT = 5  # vector: first parameter; index: second parameter
    VAR_IDX = 6
    VECTOR = 7
    SIZE = 8
    DELAY = 9
    MEMORY_AT = 10  # index: first parameter
    MEMORY_IDX = 11
    OUTPUT_AT = 12  # index: first parameter
    OUTPUT_IDX = 13
    OUTPUT_END = 14


class Condition(IntEnum):
    ALWAYS = 0
    ZERO = 1
    NONZERO = 2
    MINUS = 3
    PLUS = 4  # not minus, so zero too


class Instruction(NamedTuple):
    syntax: str  # parameters: {n} vector number, {i} index, {k} constant, {line} byte offset
    action: Action
    target: Operand = Operand.NONE
    source: Operand = Operand.NONE
    condition: Condition = Condition.ALWAYS

    @property
    def parameters(self) -> list[str]:
        return re.findall(r"{(\w+)}", self.syntax)

    @property
    def size(self) -> int:
        return 1 + 2 * len(self.parameters)

    @property
    def sets_flags(self) -> bool:
        return Action.ADD <= self.action <= Action.MASK or self.action == Action.CALL


_I, _A, _O, _C = Instruction, Action, Operand, Condition

INSTRUCTIONS = (
    _I("MOV A,IDX", _A.MOVE, _O.A, _O.IDX),
    _I("MOV IDX,A", _A.MOVE, _O.IDX, _O.A),
    _I("ADD A,IDX", _A.ADD, _O.A, _O.IDX),
    _I("SUB A,IDX", _A.SUBTRACT, _O.A, _O.IDX),
    _I("CMP A,IDX", _A.COMPARE, _O.A, _O.IDX),
    _I("XCHG A,IDX", _A.EXCHANGE, _O.A, _O.IDX),
    _I("MOVI A,{k}", _A.MOVE, _O.A, _O.CONSTANT),
    _I("ADDI A,{k}", _A.ADD, _O.A, _O.CONSTANT),
    _I("SUBI A,{k}", _A.SUBTRACT, _O.A, _O.CONSTANT),
    _I("CMPI A,{k}", _A.COMPARE, _O.A, _O.CONSTANT),
    _I("MOVI IDX,{k}", _A.MOVE, _O.IDX, _O.CONSTANT),
    _I("ADDI IDX,{k}", _A.ADD, _O.IDX, _O.CONSTANT),
    _I("SUBI IDX,{k}", _A.SUBTRACT, _O.IDX, _O.CONSTANT),
    _I("CMPI IDX,{k}", _A.COMPARE, _O.IDX, _O.CONSTANT),
    _I("MOVX A,var{n}[IDX]", _A.MOVE, _O.A, _O.VAR_IDX),
    _I("ADDX A,var{n}[IDX]", _A.ADD, _O.A, _O.VAR_IDX),
    _I("SUBX A,var{n}[IDX]", _A.SUBTRACT, _O.A, _O.VAR_IDX),
    _I("CMPX A,var{n}[IDX]", _A.COMPARE, _O.A, _O.VAR_IDX),
    _I("MOV A,var{n}[{i}]", _A.MOVE, _O.A, _O.VAR_AT),
    _I("ADD A,var{n}[{i}]", _A.ADD, _O.A, _O.VAR_AT),
    _I("SUB A,var{n}[{i}]", _A.SUBTRACT, _O.A, _O.VAR_AT),
    _I("CMP A,var{n}[{i}]", _A.COMPARE, _O.A, _O.VAR_AT),
    _I("APPEND A", _A.STORE, _O.OUTPUT_END, _O.A),
    _I("SAVI [{i}],A", _A.STORE, _O.OUTPUT_AT, _O.A),
    _I("SAVX [IDX],A", _A.STORE, _O.OUTPUT_IDX, _O.A),
    _I("SAV [{i}],{k}", _A.STORE, _O.OUTPUT_AT, _O.CONSTANT),
    _I("ADDSAVI [{i}],A", _A.ACCUMULATE, _O.OUTPUT_AT, _O.A),
    _I("ADDSAVX [IDX],A", _A.ACCUMULATE, _O.OUTPUT_IDX, _O.A),
    _I("ADDSAV [{i}],{k}", _A.ACCUMULATE, _O.OUTPUT_AT, _O.CONSTANT),
    _I("MEMMOVI A,[{i}]", _A.MOVE, _O.A, _O.MEMORY_AT),
    _I("MEMMOVX A,[IDX]", _A.MOVE, _O.A, _O.MEMORY_IDX),
    _I("MEMSAVI [{i}],A", _A.REMEMBER, _O.MEMORY_AT, _O.A),
    _I("MEMSAVX [IDX],A", _A.REMEMBER, _O.MEMORY_IDX, _O.A),
    _I("MEMSAV [{i}],{k}", _A.REMEMBER, _O.MEMORY_AT, _O.CONSTANT),
    _I("INC A", _A.ADD, _O.A, _O.ONE),
    _I("DEC A", _A.SUBTRACT, _O.A, _O.ONE),
    _I("INC IDX", _A.ADD, _O.IDX, _O.ONE),
    _I("DEC IDX", _A.SUBTRACT, _O.IDX, _O.ONE),
    _I("NEG A", _A.NEGATE, _O.A),
    _I("DELAY A,var{n}", _A.MOVE, _O.A, _O.DELAY),
    _I("WAIT A", _A.WAIT, source=_O.A),
    _I("SIZE A,var{n}", _A.MOVE, _O.A, _O.SIZE),
    _I("SIZE IDX,var{n}", _A.MOVE, _O.IDX, _O.SIZE),
    _I("FLAGS A", _A.TEST, source=_O.A),
    _I("FLAGS IDX", _A.TEST, source=_O.IDX),
    _I("FLAGS var{n}[IDX]", _A.TEST, source=_O.VAR_IDX),
    _I("FLAGS var{n}[{i}]", _A.TEST, source=_O.VAR_AT),
    _I("RET", _A.RETURN),
    _I("EXIT", _A.EXIT),
    _I("EXITZ", _A.EXIT, condition=_C.ZERO),
    _I("EXITNZ", _A.EXIT, condition=_C.NONZERO),
    _I("EXITM", _A.EXIT, condition=_C.MINUS),
    _I("CALL", _A.CALL, _O.A),
    _I("JMP {line}", _A.JUMP),
    _I("JZ {line}", _A.JUMP, condition=_C.ZERO),
    _I("JNZ {line}", _A.JUMP, condition=_C.NONZERO),
    _I("JM {line}", _A.JUMP, condition=_C.MINUS),
    # The paper counts 65 codes and lists the 57 above. These eight are ours.
    _I("EXITP", _A.EXIT, condition=_C.PLUS),
    _I("JP {line}", _A.JUMP, condition=_C.PLUS),
    _I("ABS A", _A.ABSOLUTE, _O.A),
    _I("SHL A,{k}", _A.SHIFT_LEFT, _O.A, _O.CONSTANT),
    _I("SHR A,{k}", _A.SHIFT_RIGHT, _O.A, _O.CONSTANT),
    _I("ANDI A,{k}", _A.MASK, _O.A, _O.CONSTANT),
    _I("APPENDV var{n}", _A.APPEND_VECTOR, _O.OUTPUT_END, _O.VECTOR),
    _I("PIPE {k}", _A.PIPE, source=_O.CONSTANT),
)

OPCODES = {instruction.syntax: opcode for opcode, instruction in enumerate(INSTRUCTIONS)}


def _decoding() -> Array:
    fields = ("size", "action", "target", "source", "condition", "sets_flags")
    table = np.zeros(256, layout(**dict.fromkeys(fields, np.int8), padding=np.int16))
    for field in fields:
        table[field][: len(INSTRUCTIONS)] = [getattr(instruction, field) for instruction in INSTRUCTIONS]
    return table


DECODING = _decoding()  # the table for compiled code, by opcode byte; an illegal opcode has size 0


@inlined
def wrap(value: int) -> int:
    """The value as a signed 16-bit word."""
    return ((value + 0x8000) & 0xFFFF) - 0x8000


@inlined
def read_word(code: Array, at: int) -> int:
    return wrap(code[at] + 256 * code[at + 1])


@inlined
def write_word(code: Array, at: int, value: int) -> None:
    code[at] = value & 0xFF
    code[at + 1] = (value >> 8) & 0xFF


@inlined
def size_at(code: Array, length: int, at: int) -> int:
    """Bytes of the instruction at an offset; 0 if it is illegal, cut short or outside the code."""
    if at < 0 or at >= length:
        return 0
    size = DECODING[code[at]].size
    return size if at + size <= length else 0


@inlined
def parameters_at(code: Array, at: int, size: int) -> tuple[int, int]:
    """The first and the last parameter: the same where there is one, zeros where there is none."""
    if size == 1:
        return 0, 0
    return read_word(code, at + 1), read_word(code, at + size - 2)
