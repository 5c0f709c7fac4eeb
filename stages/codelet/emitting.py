"""Appends instructions to a codelet's record."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.codelet import OPEN
from aginao.stages.codelet.instructions import (
    DECODING,
    OPCODES,
    Action,
    Operand,
    parameters_at,
    read_word,
    size_at,
    write_word,
)

_SIZE, _FLAGS, _EXITZ = OPCODES["SIZE A,var{n}"], OPCODES["FLAGS A"], OPCODES["EXITZ"]
GUARD_BYTES = int(DECODING["size"][[_SIZE, _FLAGS, _EXITZ]].sum())


@compiled
def emit(codelet: Record, opcode: int, parameter: int) -> None:
    """A second parameter is left open."""
    codelet.code[codelet.length] = opcode
    for at in range(1, DECODING[opcode].size, 2):
        write_word(codelet.code, codelet.length + at, parameter if at == 1 else OPEN)
    codelet.length += DECODING[opcode].size


@inlined
def guard(codelet: Record, vector: int) -> None:
    """It exits unless that input is there."""
    emit(codelet, _SIZE, vector)
    emit(codelet, _FLAGS, 0)
    emit(codelet, _EXITZ, 0)


@compiled
def copy_guarded(codelet: Record, draft: Record, partners: int) -> None:
    """Into an empty one, after a guard for each input whose bit is set."""
    codelet.inputs, codelet.output_max = draft.inputs, draft.output_max
    for vector in range(2, draft.inputs + 1):
        if partners >> vector - 1 & 1:
            guard(codelet, vector)
    start, at = codelet.length + 0, 0
    for index in range(draft.length):
        codelet.code[start + index] = draft.code[index]
    while size_at(draft.code, draft.length, at):
        if DECODING[draft.code[at]].action == Action.JUMP:
            write_word(codelet.code, start + at + 1, start + read_word(draft.code, at + 1))
        at += DECODING[draft.code[at]].size
    codelet.length += draft.length


@compiled
def unasked_inputs(codelet: Record) -> int:
    """A bit for each partner whose size it never reads."""
    unasked, at = (1 << codelet.inputs) - 2, 0
    while size_at(codelet.code, codelet.length, at):
        instruction = DECODING[codelet.code[at]]
        vector = parameters_at(codelet.code, at, instruction.size)[0]
        if instruction.source == Operand.SIZE and 0 < vector <= codelet.inputs:
            unasked &= ~(1 << vector - 1)
        at += instruction.size
    return unasked
