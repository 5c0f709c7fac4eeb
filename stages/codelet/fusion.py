"""Concept integration (section 4.5 of the paper): one codelet that does the work of a chain of two.

The fused code is the first codelet, then `PIPE`, then the second. Each `RET` of the first becomes
a jump to the `PIPE`, except a final one, which becomes the `PIPE` itself.
"""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.codelet import MAX_CODE_BYTES
from aginao.stages.codelet.instructions import (
    DECODING,
    OPCODES,
    Action,
    Condition,
    Operand,
    read_word,
    size_at,
    write_word,
)

_RET, _JMP, _PIPE = OPCODES["RET"], OPCODES["JMP {line}"], OPCODES["PIPE {k}"]
_JMP_BYTES = _PIPE_BYTES = 3

# What `_survey` finds, as bits.
_UNSOUND, _USES_MEMORY, _USES_CONTEXT = 1, 2, 4


@compiled
def fuse(first: Record, second: Record, fused: Record) -> bool:
    """Write to `fused`, a third record, a codelet with the outcome and output of `second` fed by `first`.

    It has the inputs of `first`, and needs its callee if `first` calls. False, with `fused` untouched,
    where the result could differ from the chain's or does not fit.
    """
    of_first, of_second = _survey(first), _survey(second)
    if second.inputs != 1 or (of_first | of_second) & _UNSOUND or of_second & _USES_CONTEXT:
        return False
    if of_first & of_second & _USES_MEMORY:  # IDX could reach from the words of one into the other's
        return False
    pipe = _relocated(first, first.length)
    length = pipe + _PIPE_BYTES + second.length
    if length > MAX_CODE_BYTES:
        return False
    _copy_first(first, fused, pipe)
    fused.code[pipe] = _PIPE
    write_word(fused.code, pipe + 1, second.output_max)
    _copy_second(second, fused, pipe + _PIPE_BYTES)
    for at in range(length, MAX_CODE_BYTES):
        fused.code[at] = 0
    fused.length, fused.inputs, fused.output_max = length, first.inputs, first.output_max
    fused.memory_size = second.memory_size if of_second & _USES_MEMORY else first.memory_size
    return True


@compiled
def _survey(part: Record) -> int:
    if part.length > MAX_CODE_BYTES:
        return _UNSOUND
    found, at, falls_through = 0, 0, True
    while at < part.length:
        size = size_at(part.code, part.length, at)
        if size == 0:
            return _UNSOUND
        instruction = DECODING[part.code[at]]
        action, parameter = instruction.action, read_word(part.code, at + 1) if size > 1 else 0
        if action == Action.JUMP and not _is_boundary(part, parameter):
            return _UNSOUND
        place = instruction.target if action == Action.REMEMBER else instruction.source
        if place == Operand.MEMORY_AT or place == Operand.MEMORY_IDX:
            found |= _USES_MEMORY if 0 <= parameter < part.memory_size else _UNSOUND
        if action == Action.CALL or instruction.source == Operand.DELAY:
            found |= _USES_CONTEXT  # its own concept's callee, or the age of its input
        leaves = action == Action.RETURN or action == Action.EXIT or action == Action.JUMP
        falls_through = not leaves or instruction.condition != Condition.ALWAYS
        at += size
    return _UNSOUND if falls_through else found


@compiled
def _is_boundary(part: Record, offset: int) -> bool:
    at = 0
    while at < offset and size_at(part.code, part.length, at) > 0:
        at += size_at(part.code, part.length, at)
    return at == offset and at < part.length


@compiled
def _relocated(first: Record, offset: int) -> int:
    """Where an offset of the first codelet lies in the fused code. Its end lies at the `PIPE`."""
    at, moved = 0, 0
    while at < offset:
        size = DECODING[first.code[at]].size
        if first.code[at] != _RET:
            moved += size
        elif at + size < first.length:
            moved += _JMP_BYTES
        at += size
    return moved


@inlined
def _copy_first(first: Record, fused: Record, pipe: int) -> None:
    at, to = 0, 0
    while to < pipe:
        instruction = DECODING[first.code[at]]
        if instruction.action == Action.RETURN:
            fused.code[to] = _JMP
            write_word(fused.code, to + 1, pipe)
            to += _JMP_BYTES
        else:
            for byte in range(instruction.size):
                fused.code[to + byte] = first.code[at + byte]
            if instruction.action == Action.JUMP:
                write_word(fused.code, to + 1, _relocated(first, read_word(first.code, at + 1)))
            to += instruction.size
        at += instruction.size


@inlined
def _copy_second(second: Record, fused: Record, start: int) -> None:
    for at in range(second.length):
        fused.code[start + at] = second.code[at]
    at = 0
    while at < second.length:
        instruction = DECODING[second.code[at]]
        if instruction.action == Action.JUMP:
            write_word(fused.code, start + at + 1, start + read_word(second.code, at + 1))
        at += instruction.size
