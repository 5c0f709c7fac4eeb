"""What a codelet asks of the place where it is put."""

from aginao.compiler.jit import Array, Record, compiled
from aginao.shm.codelet import MAX_WORDS
from aginao.stages.codelet.instructions import DECODING, Action, Operand, parameters_at, size_at

CALLS, WAITS = 1, 2


@compiled
def demands(codelet: Record, needs: Array) -> int:
    """Fill `needs` with the words that it reads of each input at fixed indices. Returns CALLS and WAITS."""
    needs[:] = 0
    found, at, piped = 0, 0, False
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction = DECODING[codelet.code[at]]
        vector, index = parameters_at(codelet.code, at, size)
        if instruction.source == Operand.VAR_AT and 1 <= vector <= len(needs) and not piped:
            needs[vector - 1] = max(needs[vector - 1], index + 1)
        piped = piped or instruction.action == Action.PIPE
        if instruction.action == Action.CALL:
            found |= CALLS
        if instruction.action == Action.WAIT:
            found |= WAITS
        at += size
    return found


@compiled
def added_words(codelet: Record) -> int:
    """To its first input, if it only tests in a straight line, and returns that with APPENDV. Else -1."""
    at, added = 0, -1
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction, vector = DECODING[codelet.code[at]], parameters_at(codelet.code, at, size)[0]
        if instruction.action == Action.RETURN:
            return added
        if added < 0 and instruction.action == Action.APPEND_VECTOR and vector == 1:
            added = 0
        elif added >= 0 and instruction.action == Action.STORE and instruction.target == Operand.OUTPUT_END:
            added += 1
        elif added >= 0 or not (instruction.action <= Action.EXCHANGE or instruction.action == Action.EXIT):
            return -1
        at += size
    return -1


@compiled
def words_read(codelet: Record, vector: int, with_appended: bool) -> int:
    """A bit for each word of one input that it may read. With a jump or a call, that is any."""
    words = at = 0
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction = DECODING[codelet.code[at]]
        named, index = parameters_at(codelet.code, at, size)
        whole = instruction.source == Operand.VAR_IDX or (
            instruction.source == Operand.VECTOR and with_appended
        )
        if (
            instruction.action == Action.CALL
            or instruction.action == Action.JUMP
            or (whole and named == vector)
        ):
            return (1 << MAX_WORDS) - 1
        if instruction.source == Operand.VAR_AT and named == vector and 0 <= index < MAX_WORDS:
            words |= 1 << index
        at += size
    return words
