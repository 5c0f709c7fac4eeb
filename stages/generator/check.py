"""The compiled checker: which of the rules in `codelet/rules.py` a codelet breaks, as a bit mask."""

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_CODE_BYTES, MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet.instructions import Action, Condition, Operand, parameters_at, size_at
from aginao.stages.codelet.rules import Rule
from aginao.stages.generator.lines import FLAGS, IDX, NO_JUMPER, OUTPUT, REGISTERS, A, set_line
from aginao.stages.generator.status import (
    BRANCHED,
    UNREACHED,
    WAY_OUT,
    dependent,
    spread_needs,
    spread_status,
    undecided,
)


@compiled
def check(codelet: Record, lines: Array) -> int:
    """`lines` is scratch space from `new_lines`."""
    if not _header_holds(codelet):
        return _bit(Rule.HEADER, True)
    count = _decode(codelet, lines)
    if count == 0:
        return _bit(Rule.ENCODING, True)
    if not _link_jumps(lines, count):
        return _bit(Rule.JUMP_TARGET, True)
    if lines[count - 1].kind.goes_on:
        return _bit(Rule.LAST_INSTRUCTION, True)
    spread_status(lines, count)
    spread_needs(lines, count)
    return _flow_gates(lines, count) or _past_gates(codelet, lines, count)


@inlined
def _bit(rule: Rule, is_broken: bool) -> int:
    return (1 << rule.value) * is_broken


@inlined
def _header_holds(codelet: Record) -> bool:
    return (
        1 <= codelet.length <= MAX_CODE_BYTES
        and 1 <= codelet.inputs <= MAX_INPUTS
        and 1 <= codelet.output_max <= MAX_WORDS
        and 0 <= codelet.memory_size <= MAX_MEMORY_WORDS
    )


@inlined
def _decode(codelet: Record, lines: Array) -> int:
    """The number of lines, or 0 if the code is no whole number of instructions."""
    count = offset = section = 0
    while offset < codelet.length:
        size = size_at(codelet.code, codelet.length, offset)
        if size == 0:
            return 0
        first, last = parameters_at(codelet.code, offset, size)
        set_line(lines, count, int(codelet.code[offset]), first, last)
        lines[count].section = section
        section += lines[count].kind.action == Action.PIPE
        count, offset = count + 1, offset + size
    return count


@inlined
def _link_jumps(lines: Array, count: int) -> bool:
    for at in range(count):
        if lines[at].kind.action == Action.JUMP:
            for target in range(count):
                if lines[target].offset == lines[at].first:
                    lines[at].jump, lines[target].jumper = target, min(lines[target].jumper, at)
            if lines[at].jump < 0:
                return False
    return True


@inlined
def _flow_gates(lines: Array, count: int) -> int:
    crosses = False
    for at in range(count):
        line = lines[at]
        if line.status == UNREACHED:
            return _bit(Rule.UNREACHABLE, True)
        crosses |= line.jump >= 0 and lines[line.jump].section != line.section
    return _bit(Rule.JUMP_OVER_PIPE, crosses)


@inlined
def _past_gates(codelet: Record, lines: Array, count: int) -> int:
    returns = remembers = False
    for at in range(count):
        returns |= lines[at].kind.action == Action.RETURN
        remembers |= lines[at].kind.loads_memory
    mask = _bit(Rule.NO_RETURN, not returns) | _bit(Rule.FIRST_INSTRUCTION, _bad_opening(lines[0]))
    inputs, output_max, input_words, named = codelet.inputs, codelet.output_max, MAX_WORDS, 0
    for at in range(count):
        line = lines[at]
        mask |= _status_rules(line) | _constant_rules(line)
        mask |= _bound_rules(line, inputs, input_words, output_max)
        if line.kind.condition != Condition.ALWAYS:
            counts = 0 <= line.jump < at and not remembers
            mask |= _bit(Rule.INDEPENDENT_CONDITION, not (counts or dependent(line.status, FLAGS)))
            mask |= _bit(Rule.DECIDED_CONDITION, not undecided(line.status, line.kind.condition))
        if line.jump >= 0:
            mask |= _jump_rules(lines, at)
        if line.kind.loads_memory or line.kind.action == Action.REMEMBER:
            mask |= _memory_rules(lines, count, line, codelet.memory_size)
        if at > 0 and line.jumper == NO_JUMPER:
            mask |= _pair_rules(lines[at - 1], line)
        if line.kind.names and 1 <= line.first <= inputs:
            named |= 1 << (line.first - 1)
        if line.kind.action == Action.PIPE or at == count - 1:
            mask |= _bit(Rule.INPUT_UNUSED, named != (1 << inputs) - 1)
            inputs, output_max, input_words, named = 1, line.last, output_max, 0
    return mask


@inlined
def _reads_output(line: Record) -> bool:
    return (line.kind.names & (line.first == 0)) | (line.kind.action == Action.ACCUMULATE)


@inlined
def _bad_opening(line: Record) -> bool:
    return (line.kind.reads != 0) | _reads_output(line) | (line.kind.action >= Action.PIPE)


@inlined
def _status_rules(line: Record) -> int:
    kind, status = line.kind, line.status
    unset, no_output = kind.reads & ~status, status & OUTPUT == 0
    unused = 0 if kind.writes & line.needed & FLAGS else kind.writes & ~line.needed
    gives_up = (kind.action == Action.EXIT) & (kind.condition == Condition.ALWAYS)
    return (
        _bit(Rule.A_UNSET, unset & A != 0)
        | _bit(Rule.IDX_UNSET, unset & IDX != 0)
        | _bit(Rule.FLAGS_UNSET, unset & FLAGS != 0)
        | _bit(Rule.A_UNUSED, unused & A != 0)
        | _bit(Rule.IDX_UNUSED, unused & IDX != 0)
        | _bit(Rule.FLAGS_UNUSED, kind.only_flags & (unused != 0))
        | _bit(Rule.NO_WAY_OUT, line.needed & WAY_OUT == 0)
        | _bit(Rule.EXIT_WITHOUT_BRANCH, gives_up & (status & BRANCHED == 0))
        | _bit(Rule.OUTPUT_UNSET, (kind.action == Action.RETURN) & no_output)
        | _bit(Rule.OUTPUT_READ_EARLY, _reads_output(line) & no_output)
        | _bit(Rule.PIPE_WITHOUT_OUTPUT, (kind.action == Action.PIPE) & (not dependent(status, OUTPUT)))
    )


@inlined
def _constant_rules(line: Record) -> int:
    action, constant = line.kind.action, line.last
    if line.kind.source != Operand.CONSTANT:
        return 0
    if action == Action.MOVE:
        return _bit(Rule.IDX_RANGE, line.kind.target == Operand.IDX and not 0 <= constant < MAX_WORDS)
    if action == Action.SHIFT_LEFT or action == Action.SHIFT_RIGHT:
        return _bit(Rule.SHIFT_RANGE, not 1 <= constant <= 15)
    if action == Action.PIPE:
        return _bit(Rule.PIPE_SIZE, not 1 <= constant <= MAX_WORDS)
    if action == Action.MASK:
        return _bit(Rule.NEUTRAL_CONSTANT, -1 <= constant <= 0)
    return _bit(Rule.NEUTRAL_CONSTANT, constant == 0 and (line.kind.steps or action == Action.ACCUMULATE))


@inlined
def _bound_rules(line: Record, inputs: int, input_words: int, output_max: int) -> int:
    kind = line.kind
    mask = _bit(Rule.OUTPUT_OVERFLOW, (kind.target == Operand.OUTPUT_END) & (line.least_output >= output_max))
    if kind.target == Operand.OUTPUT_AT:
        return _bit(Rule.OUTPUT_INDEX, not 0 <= line.first < output_max)
    if kind.source == Operand.DELAY:
        mask |= _bit(Rule.DELAY_OPERAND, line.first == 0 or line.section > 0)
    elif kind.source == Operand.VAR_AT and line.first == 0:
        mask |= _bit(Rule.OUTPUT_INDEX, not 0 <= line.last < output_max)
    elif kind.source == Operand.VAR_AT:
        mask |= _bit(Rule.INPUT_INDEX, not 0 <= line.last < input_words)
    return mask | _bit(Rule.VECTOR_RANGE, kind.names and not 0 <= line.first <= inputs)


@compiled
def _jump_rules(lines: Array, at: int) -> int:
    target = lines[at].jump
    there, conditional = lines[target].kind, lines[at].kind.goes_on
    mask = _bit(Rule.JUMP_TO_SELF, target == at) | _bit(Rule.JUMP_TO_NEXT, target == at + 1)
    mask |= _bit(Rule.JUMP_TO_ENTRY, target == 0)
    if not there.goes_on:
        mask |= _bit(Rule.JUMP_TO_JUMP, there.action == Action.JUMP or not conditional)
        if conditional and there.action != Action.JUMP:
            mask |= _bit(Rule.SAME_ENDINGS, there.opcode == lines[at + 1].kind.opcode)
    for between in range(at + 1, target):
        if lines[between].kind.action == Action.RETURN:
            mask |= _bit(Rule.JUMP_BEHIND_RETURN, lines[between + 1].jumper > at)
    written = 0
    for between in range(target, at):
        written |= lines[between].kind.writes
    return mask | _bit(Rule.LOOP_WITHOUT_FLAGS, conditional and target < at and written & FLAGS == 0)


@compiled
def _memory_rules(lines: Array, count: int, line: Record, memory_size: int) -> int:
    loads = line.kind.loads_memory
    mask = _bit(Rule.MEMORY_INDEX, not 0 <= line.first < memory_size)  # `first` is 0 where IDX is the index
    for at in range(count):
        other = lines[at]
        opposite = other.kind.action == Action.REMEMBER if loads else other.kind.loads_memory
        if opposite and (line.kind.indexed or other.kind.indexed or line.first == other.first):
            return mask
    return mask | _bit(Rule.MEMORY_UNWRITTEN if loads else Rule.MEMORY_UNREAD, True)


@inlined
def _pair_rules(earlier: Record, later: Record) -> int:
    one, two = earlier.kind, later.kind
    if one.action == Action.MOVE and two.action == Action.MOVE:
        return _bit(Rule.CANCELLING_PAIR, one.source == two.target and one.target == two.source)
    if two.action == Action.TEST:
        computes = one.writes & FLAGS != 0 and one.action != Action.CALL
        return _bit(Rule.REDUNDANT_FLAGS, computes and one.writes & two.source_register & REGISTERS != 0)
    if one.target != two.target:
        return 0
    if two.action == Action.STORE:
        return _bit(
            Rule.OUTPUT_OVERWRITTEN, two.target != Operand.OUTPUT_END and earlier.first == later.first
        )
    same = (one.source == two.source) & (earlier.first == later.first) & (earlier.last == later.last)
    twice, moves, subtracts = (
        one.action == two.action,
        one.action == Action.MOVE,
        two.action == Action.SUBTRACT,
    )
    undone = (one.action == Action.ADD) & subtracts | (one.action == Action.SUBTRACT) & (
        two.action == Action.ADD
    )
    involution = (two.action == Action.NEGATE) | (two.action == Action.EXCHANGE)
    folds = twice & (two.action >= Action.ABSOLUTE) & (two.action <= Action.MASK)
    folds |= (one.action == Action.NEGATE) & (two.action == Action.ABSOLUTE)
    folds |= two.steps & (one.steps | moves & (one.source == Operand.CONSTANT))
    compares = (two.target == Operand.A) & (subtracts | (two.action == Action.COMPARE))
    return (
        _bit(Rule.CANCELLING_PAIR, twice & involution | undone & same)
        | _bit(Rule.FOLDABLE_PAIR, folds)
        | _bit(Rule.SELF_COMPARISON, moves & compares & same)
    )
