"""The paper's status word for each branch. Its bits are certainties, so branches join by AND."""

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.stages.codelet.instructions import Action, Condition, Operand
from aginao.stages.generator.lines import FLAGS, IDX, OUTPUT, A

# Bits 0 to 3 say that A, IDX, FLAGS and OUTPUT are set, and the same bits shifted that they are dependent.
DEPENDENT_SHIFT = 4
NOT_MINUS, NOT_ZERO, NOT_POSITIVE = 1 << 8, 1 << 9, 1 << 10
SIGNS = NOT_MINUS | NOT_ZERO | NOT_POSITIVE
BRANCHED = 1 << 11  # a conditional jump lies behind
UNREACHED = -1
WAY_OUT = 16  # in a line's `needed`, beside A, IDX and FLAGS: some path from it ends


@inlined
def dependent(status: int, what: int) -> bool:
    return (status >> DEPENDENT_SHIFT) & what != 0


@inlined
def meeting(condition: int) -> int:
    """The signs that meet a condition, as the bits that would rule them out."""
    if condition <= Condition.NONZERO:
        return NOT_ZERO if condition == Condition.ZERO else NOT_MINUS | NOT_POSITIVE
    return NOT_MINUS if condition == Condition.MINUS else NOT_ZERO | NOT_POSITIVE


@inlined
def undecided(status: int, condition: int) -> bool:
    possible = ~status & SIGNS
    return possible & meeting(condition) != 0 and possible & ~meeting(condition) != 0


@compiled
def status_after(status: int, line: Record) -> int:
    """The status on the way to the next line."""
    kind = line.kind
    if kind.action == Action.PIPE:
        return status & BRANCHED
    if kind.condition != Condition.ALWAYS:
        return status | meeting(kind.condition) | BRANCHED * (kind.action == Action.JUMP)
    informed = dependent(status, kind.source_register) or (kind.names and line.first != 0)
    if kind.action == Action.EXCHANGE:
        gained = A * informed | IDX * dependent(status, A)
    else:
        informed |= dependent(status, kind.target_register & kind.reads * (kind.action != Action.MOVE))
        gained = kind.writes * (informed or kind.action == Action.CALL)
    status &= ~((kind.writes & ~OUTPUT) << DEPENDENT_SHIFT)
    if kind.writes & FLAGS:
        natural = kind.action == Action.ABSOLUTE or (kind.action == Action.MASK and line.last >= 0)
        status = status & ~SIGNS | NOT_MINUS * natural
    return status | kind.writes | gained << DEPENDENT_SHIFT


@inlined
def status_at_target(status: int, line: Record) -> int:
    if line.kind.condition == Condition.ALWAYS:
        return status
    return status | SIGNS & ~meeting(line.kind.condition) | BRANCHED


@compiled
def spread_status(lines: Array, count: int) -> None:
    """Give each line the status and least output size of all paths to it."""
    for at in range(count):
        lines[at].status, lines[at].least_output = UNREACHED, 1 << 30
    lines[0].status = lines[0].least_output = 0
    again = True
    while again:
        again = False
        for at in range(count):
            line = lines[at]
            if line.status == UNREACHED:
                continue
            if line.kind.goes_on:
                _join(lines[at + 1], status_after(line.status, line), _least_output_after(line))
            if line.jump >= 0:
                changed = _join(lines[line.jump], status_at_target(line.status, line), line.least_output)
                again |= changed and line.jump <= at


@compiled
def spread_needs(lines: Array, count: int) -> None:
    """Give each line what at least one branch after it reads."""
    loops = False
    for at in range(count):
        lines[at].needed = 0
        loops |= 0 <= lines[at].jump <= at
    again = True
    while again:
        again = False
        for at in range(count - 1, -1, -1):
            line = lines[at]
            needed = WAY_OUT * (line.kind.action == Action.RETURN or line.kind.action == Action.EXIT)
            if line.kind.goes_on:
                needed |= _needed_before(lines[at + 1])
            if line.jump >= 0:
                needed |= _needed_before(lines[line.jump])
            again |= loops and needed != line.needed
            line.needed = needed


@inlined
def _needed_before(line: Record) -> int:
    if line.kind.action == Action.PIPE:
        return line.needed & WAY_OUT
    return line.needed & ~line.kind.writes | line.kind.reads


@inlined
def _least_output_after(line: Record) -> int:
    if line.kind.target == Operand.OUTPUT_END:
        return line.least_output + 1
    if line.kind.writes & OUTPUT:
        return max(line.least_output, line.first + 1, 1)
    return 0 if line.kind.action == Action.PIPE else line.least_output


@inlined
def _join(line: Record, status: int, least_output: int) -> bool:
    changed = line.status & ~status != 0 or least_output < line.least_output
    line.status &= status
    line.least_output = min(line.least_output, least_output)
    return changed
