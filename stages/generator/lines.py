"""A codelet as the generator reasons about it: one record for each instruction."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_CODE_BYTES
from aginao.stages.codelet.instructions import (
    INSTRUCTIONS,
    Action,
    Condition,
    Instruction,
    Operand,
    write_word,
)

# What an instruction reads or writes, as bits.
A, IDX, FLAGS, OUTPUT = 1, 2, 4, 8
REGISTERS = A | IDX
NO_JUMPER = MAX_CODE_BYTES

TRAITS = layout(
    opcode=np.int8,
    size=np.int8,
    action=np.int8,
    target=np.int8,
    source=np.int8,
    condition=np.int8,
    reads=np.int8,
    writes=np.int8,
    source_register=np.int8,
    target_register=np.int8,
    names=np.bool_,  # the first parameter is a vector
    indexed=np.bool_,  # by IDX
    goes_on=np.bool_,  # the next instruction can follow
    only_flags=np.bool_,  # it sets flags intentionally, in the paper's word
    loads_memory=np.bool_,
    steps=np.bool_,  # it adds or subtracts a constant or 1
)

LINE = layout(
    kind=TRAITS,
    first=np.int64,  # parameters, as `parameters_at` gives them
    last=np.int64,
    offset=np.int64,
    jump=np.int64,  # the line that a jump targets, or -1
    jumper=np.int64,  # the first line that targets this one, or NO_JUMPER
    section=np.int64,
    status=np.int64,  # before the line: see status.py
    least_output=np.int64,
    needed=np.int64,  # after the line: what some path goes on to read
)

_REGISTER = {Operand.A: A, Operand.IDX: IDX}
_INDEXED = {Operand.VAR_IDX, Operand.MEMORY_IDX, Operand.OUTPUT_IDX}


def _traits(opcode: int, instruction: Instruction) -> dict[str, int]:
    _, action, target, source, condition = instruction
    source_register, target_register = _REGISTER.get(source, 0), _REGISTER.get(target, 0)
    indexed, conditional = bool({source, target} & _INDEXED), condition != Condition.ALWAYS
    reads = source_register | IDX * indexed | FLAGS * conditional
    reads |= target_register * (action not in (Action.MOVE, Action.CALL))
    writes = target_register * (action != Action.COMPARE) | IDX * (action == Action.EXCHANGE)
    writes |= FLAGS * instruction.sets_flags | OUTPUT * (target >= Operand.OUTPUT_AT)
    return instruction._asdict() | {
        "opcode": opcode,
        "size": instruction.size,
        "reads": reads,
        "writes": writes,
        "source_register": source_register,
        "target_register": target_register,
        "names": "n" in instruction.parameters,
        "indexed": indexed,
        "goes_on": conditional or action not in (Action.RETURN, Action.EXIT, Action.JUMP),
        "only_flags": action in (Action.COMPARE, Action.TEST),
        "loads_memory": source in (Operand.MEMORY_AT, Operand.MEMORY_IDX),
        "steps": action in (Action.ADD, Action.SUBTRACT) and source in (Operand.ONE, Operand.CONSTANT),
    }


KINDS = np.array(  # by opcode
    [tuple(map(_traits(*row).get, TRAITS.names or ())) for row in enumerate(INSTRUCTIONS)], TRAITS
)


def new_lines() -> Array:
    return np.zeros(MAX_CODE_BYTES, LINE)


@inlined
def set_line(lines: Array, at: int, opcode: int, first: int, last: int) -> None:
    line = lines[at]
    line.kind = KINDS[opcode]
    line.first, line.last, line.jump, line.jumper = first, last, -1, NO_JUMPER
    line.offset = lines[at - 1].offset + lines[at - 1].kind.size if at else 0


@compiled
def encode(lines: Array, count: int, codelet: Record) -> None:
    """Write the lines as the codelet's code, with zeros after it."""
    for at in range(MAX_CODE_BYTES):
        codelet.code[at] = 0
    for at in range(count):
        line = lines[at]
        codelet.code[line.offset] = line.kind.opcode
        if line.kind.size == 5:
            write_word(codelet.code, line.offset + 1, line.first)
        if line.kind.size > 1:
            last = lines[line.jump].offset if line.jump >= 0 else line.last
            write_word(codelet.code, line.offset + line.kind.size - 2, last)
        codelet.length = line.offset + line.kind.size
