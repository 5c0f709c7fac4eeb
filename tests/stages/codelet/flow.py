"""What instructions read and write, and what follows along a codelet's paths, in the terms of `rules`.

Plain Python for the verifier. It shares no analysis with the generator, so that each checks the other.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

from aginao.stages.codelet.decoding import decode_at
from aginao.stages.codelet.instructions import Action, Condition, Operand

# Things that an instruction reads or writes, as bits. The last two make two questions about paths
# look like the others: a conditional jump writes BRANCH, and whatever can end a path reads ENDING.
A, IDX, FLAGS, OUTPUT, BRANCH, ENDING = 1, 2, 4, 8, 16, 32
STATE = A | IDX | FLAGS | OUTPUT  # what PIPE clears

MINUS, ZERO, POSITIVE = 1, 2, 4
ANY_SIGN = MINUS | ZERO | POSITIVE

_REGISTERS = {Operand.A: A, Operand.IDX: IDX}
_INDEXED = {Operand.VAR_IDX, Operand.MEMORY_IDX, Operand.OUTPUT_IDX}
_OUTPUT_PLACES = {Operand.OUTPUT_AT, Operand.OUTPUT_IDX, Operand.OUTPUT_END}
_SIGNS = {
    Condition.ALWAYS: 0,
    Condition.ZERO: ZERO,
    Condition.NONZERO: MINUS | POSITIVE,
    Condition.MINUS: MINUS,
    Condition.PLUS: ZERO | POSITIVE,
}


@dataclass(frozen=True, eq=False, slots=True)
class Operation:
    """An instruction with its parameters. One that it lacks is None."""

    mnemonic: str
    action: Action
    target: Operand
    source: Operand
    vector: int | None
    index: int | None
    constant: int | None
    line: int | None
    signs: int  # those that meet its condition; 0 if it is no conditional
    falls_through: bool
    reads: int
    writes: int


class Facts(NamedTuple):
    """What holds before an instruction, over all paths to it."""

    written: int = 0
    dependent: int = 0
    least_output: int = 0
    signs: int = ANY_SIGN


@functools.lru_cache(maxsize=1 << 14)
def operation(code: bytes) -> Operation | None:
    """The instruction that the bytes begin with; None if it is illegal or cut short."""
    _, _, instruction, parameters = decode_at(code, 0)
    if instruction is None:
        return None
    syntax, action, target, source, condition = instruction
    signs, register, exchange = _SIGNS[condition], _REGISTERS.get(target, 0), action == Action.EXCHANGE
    ends = action in (Action.RETURN, Action.EXIT)
    reads = (
        _REGISTERS.get(source, 0)
        | (register if action not in (Action.MOVE, Action.CALL) else 0)
        | (IDX if _INDEXED & {source, target} else 0)
        | (FLAGS if signs else 0)
        | (ENDING if ends else 0)
    )
    writes = (
        (register if action != Action.COMPARE else 0)
        | (IDX if exchange else 0)
        | (FLAGS if instruction.sets_flags else 0)
        | (OUTPUT if target in _OUTPUT_PLACES else 0)
        | (BRANCH if signs and action == Action.JUMP else 0)
    )
    falls_through = bool(signs) or not (ends or action == Action.JUMP)
    vector, index, constant, line = map(parameters.get, ("n", "i", "k", "line"))
    mnemonic = syntax.split()[0]
    return Operation(
        mnemonic, action, target, source, vector, index, constant, line, signs, falls_through, reads, writes
    )


def facts_before(operations: list[Operation], jumps: dict[int, int]) -> dict[int, Facts]:
    """By position, for each instruction that a path reaches. `jumps` maps positions to their targets."""
    before, pending = {0: Facts()}, [0]
    while pending:
        position = pending.pop()
        for successor, facts in zip(
            (position + 1, jumps.get(position, 0)),
            _ways_out(operations[position], before[position]),
            strict=True,
        ):
            if facts is None:
                continue
            known = before.get(successor)
            joined = _join(known, facts) if known else facts
            if joined != known:
                before[successor] = joined
                pending.append(successor)
    return before


def used_after(operations: list[Operation], jumps: dict[int, int]) -> list[int]:
    """By position, what some path from the instruction reads before anything writes it again."""
    after, needed = [0] * len(operations), [0] * len(operations)
    loops = any(target <= position for position, target in jumps.items())
    while True:
        previous = needed.copy()
        for position in reversed(range(len(operations))):
            current = operations[position]
            used = needed[position + 1] if current.falls_through else 0
            if position in jumps:
                used |= needed[jumps[position]]
            after[position] = used
            needed[position] = current.reads | used & ~(
                STATE if current.mnemonic == "PIPE" else current.writes
            )
        if not loops or needed == previous:
            return after


def _join(one: Facts, other: Facts) -> Facts:
    return Facts(
        one.written & other.written,
        one.dependent & other.dependent,
        min(one.least_output, other.least_output),
        one.signs | other.signs,
    )


@functools.lru_cache(maxsize=1 << 16)
def _ways_out(current: Operation, facts: Facts) -> tuple[Facts | None, Facts | None]:
    """The facts on the way to the next instruction and to the jump's target; None where there is no way."""
    if current.action == Action.PIPE:
        return Facts(written=facts.written & ~STATE), None
    written, dependent = facts.written | current.writes, _dependent_after(current, facts.dependent)
    least_output, signs = _least_output_after(current, facts.least_output), _signs_after(current, facts.signs)
    onward = Facts(written, dependent, least_output, signs & ~current.signs)
    taken = Facts(written, dependent, least_output, signs & (current.signs or ANY_SIGN))
    return onward if current.falls_through else None, taken if current.action == Action.JUMP else None


def _dependent_after(current: Operation, dependent: int) -> int:
    if current.action == Action.EXCHANGE:
        return dependent & ~(A | IDX) | (A if dependent & IDX else 0) | (IDX if dependent & A else 0)
    operands = _REGISTERS.get(current.source, 0)
    if current.action != Action.MOVE:
        operands |= _REGISTERS.get(current.target, 0)
    if current.vector not in (None, 0) or current.action == Action.CALL or dependent & operands:
        return dependent | current.writes & STATE
    return dependent & ~(current.writes & ~OUTPUT)


def _least_output_after(current: Operation, size: int) -> int:
    if current.target == Operand.OUTPUT_END:
        return size + 1
    return max(size, 1, (current.index or 0) + 1) if current.writes & OUTPUT else size


def _signs_after(current: Operation, signs: int) -> int:
    if current.action == Action.ABSOLUTE or (current.action == Action.MASK and (current.constant or 0) >= 0):
        return ZERO | POSITIVE
    return ANY_SIGN if current.writes & FLAGS else signs
