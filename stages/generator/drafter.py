"""Drafts a codelet: weighted random instructions, each drawn again until it fits the branch's status.

The guidance only spares work. The checker has the last word on every draft.
"""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.stages.codelet.instructions import OPCODES, Action, Condition, Operand
from aginao.stages.generator.draft import DELAY_WORD, NO_WORD, Draft
from aginao.stages.generator.lines import FLAGS, IDX, KINDS, OUTPUT, REGISTERS, A, encode, set_line
from aginao.stages.generator.operands import draw_parameters
from aginao.stages.generator.plan import (
    A_READY,
    CONDITIONALS,
    COPY,
    DELAY,
    FEATURES,
    FLAGS_READY,
    FORK,
    LINES_TO_SETTLE,
    PIPE,
    WAIT,
    between,
)
from aginao.stages.generator.ranges import follow_ranges, set_range, splits, within
from aginao.stages.generator.status import dependent, status_after, status_at_target, undecided
from aginao.stages.rng import below, happens

_RET, _EXIT, _ABS = OPCODES["RET"], OPCODES["EXIT"], OPCODES["ABS A"]
_CMPI, _EXITP, _EXITM = OPCODES["CMPI A,{k}"], OPCODES["EXITP"], OPCODES["EXITM"]
_USABLE = REGISTERS | FLAGS


@compiled
def draft_codelet(draft: Draft, codelet: Record) -> bool:
    """Write a codelet to the current plan. False at a dead end."""
    plan, progress, settings = draft.plan, draft.progress, draft.settings
    progress.open_jump, progress.here.owed = -1, plan.features
    _begin_section(progress, plan.inputs, settings.event_words)
    shortest = max(settings.least_instructions, LINES_TO_SETTLE[progress.here.owed] + 1)
    last = between(draft.source, min(shortest, settings.most_instructions), settings.most_instructions) - 1
    for at in range(last):
        opcode = _draw_opcode(draft, at, last - 1 - at)
        if opcode < 0:
            return False
        first, final = draw_parameters(draft, KINDS[opcode])
        set_line(draft.lines, at, opcode, first, final)
        follow_ranges(draft, draft.lines[at])
        _follow_status(draft, draft.lines[at])
        _route(draft, at, last)
    set_line(draft.lines, last, _EXIT if draft.lines[last - 1].kind.opcode == _RET else _RET, 0, 0)
    if progress.open_jump >= 0 or progress.unnamed or progress.here.owed & plan.features:
        return False
    codelet.inputs, codelet.output_max, codelet.memory_size = plan.inputs, plan.output_max, plan.memory_size
    encode(draft.lines, last + 1, codelet)
    return True


@inlined
def _begin_section(progress: Record, inputs: int, input_words: int) -> None:
    progress.inputs, progress.input_words, progress.unnamed = inputs, input_words, (2 << inputs) - 2
    here = progress.here
    here.status = here.flagged = here.output_size = here.a.vector = 0
    here.owed |= OUTPUT
    set_range(here.a, 0, 0)


@inlined
def _draw_opcode(draft: Draft, at: int, lines_left: int) -> int:
    """-1 if none fits."""
    here, features = draft.progress.here, draft.plan.features
    ready = A_READY * dependent(here.status, A)
    if dependent(here.status, FLAGS) and undecided(here.status, Condition.MINUS.value):
        ready |= FLAGS_READY * splits(draft, Condition.MINUS.value)
    due = here.owed & (IDX | WAIT) or draft.progress.open_jump >= 0
    tickets = len(draft.tickets) if due else draft.usual_tickets
    for draw in range(draft.settings.draws_per_line):
        ticket = below(draft.source, len(KINDS) if draft.plan.blind else tickets)
        opcode = ticket if draft.plan.blind else draft.tickets[ticket]
        if draw == 0 and draft.plan.measures:
            opcode = _next_in_distance(draft, at, opcode)
        kind = KINDS[opcode]
        # Few branches here: most draws misfit, and which ones cannot be predicted.
        misfit = kind.reads & ~here.status | FEATURES[opcode] & ~features
        misfit |= kind.writes & ~kind.reads & here.owed & _USABLE
        misfit |= kind.only_flags & (features & CONDITIONALS == 0)
        after = _owed_after(here, kind) | ready & ~(FLAGS_READY * (kind.reads & FLAGS != 0))
        after |= A_READY * (kind.writes & A) | FLAGS_READY * (kind.writes & FLAGS != 0)
        fits = (misfit == 0) & (LINES_TO_SETTLE[after] <= lines_left)
        if fits and _suits(draft, kind, at, lines_left) and (draft.plan.blind or _idiomatic(draft, kind)):
            return opcode
    return -1


@inlined
def _owed_after(here: Record, kind: Record) -> int:
    paid = (
        kind.reads | here.flagged * (kind.reads & FLAGS != 0) | kind.writes & OUTPUT | FEATURES[kind.opcode]
    )
    return here.owed & ~paid | kind.writes & REGISTERS | FLAGS * kind.only_flags


@inlined
def _suits(draft: Draft, kind: Record, at: int, lines_left: int) -> bool:
    """Whether the instruction makes sense here, and is unlikely to fault."""
    progress, here = draft.progress, draft.progress.here
    if kind.condition != Condition.ALWAYS:
        if kind.action == Action.JUMP and (progress.open_jump >= 0 or (draft.plan.loops and at < 2)):
            return False
        open_question = dependent(here.status, FLAGS) and undecided(here.status, kind.condition)
        return open_question and splits(draft, kind.condition)
    if not kind.goes_on:  # only an open jump can reach the next line
        if kind.action == Action.JUMP:  # between two arms, with more than a RET where they meet
            return 0 <= progress.open_jump < at - 1 and lines_left >= 2
        owing = OUTPUT | _USABLE if kind.action == Action.RETURN else 0
        return progress.open_jump >= 0 and here.owed & (owing | FORK) == 0
    if kind.action == Action.PIPE:
        settled = progress.open_jump < 0 and progress.unnamed == 0 and here.owed & _USABLE == 0
        return settled and here.owed & PIPE != 0 and dependent(here.status, OUTPUT)
    if kind.action == Action.WAIT:
        constant = here.a.low == here.a.high and not dependent(here.status, A)
        return constant and within(here.a, 1, draft.settings.longest_wait_ms)
    if kind.action == Action.ACCUMULATE and here.status & OUTPUT == 0:
        return False
    if kind.indexed:
        words = draft.plan.output_max if kind.writes & OUTPUT else draft.plan.memory_size
        return within(here.idx, 0, (progress.input_words if kind.names else words) - 1)
    return kind.target != Operand.OUTPUT_END or here.output_size < draft.plan.output_max


@inlined
def _idiomatic(draft: Draft, kind: Record) -> bool:
    """Whether the instruction treats the words of a pixel event as what they are."""
    here = draft.progress.here
    if kind.writes & OUTPUT and here.owed & COPY:  # a copy comes first, so its words keep their indices
        return kind.action == Action.APPEND_VECTOR
    if here.owed & DELAY and here.owed & CONDITIONALS:  # the first test is to be about the delay
        return kind.source == Operand.DELAY
    if kind.reads & A == 0:
        return kind.action != Action.TEST  # no word of a pixel event is ever minus, and few are zero
    subtracts = kind.action == Action.SUBTRACT or kind.action == Action.COMPARE
    if here.a.word == DELAY_WORD:
        return (
            not here.owed & A
            or not here.owed & CONDITIONALS
            or (subtracts and kind.source == Operand.CONSTANT)
        )
    if here.a.word != NO_WORD and draft.plan.relates and here.owed & A and draft.progress.unnamed:
        return kind.names and (kind.action == Action.SUBTRACT if draft.plan.measures else subtracts)
    alike = here.a.word != NO_WORD and draft.progress.inputs > 1
    return not kind.names or alike or happens(draft.source, draft.settings.mixing_share)


@inlined
def _next_in_distance(draft: Draft, at: int, otherwise: int) -> int:
    """A difference goes on with ABS, a threshold and an exit, which random draws would seldom line up."""
    before = draft.lines[max(at - 1, 0)].kind
    if at > 0 and before.action == Action.SUBTRACT and before.names:
        return _ABS
    if at > 0 and before.opcode == _ABS:
        return _CMPI
    if at > 1 and before.opcode == _CMPI and draft.lines[at - 2].kind.opcode == _ABS:
        return _EXITP if happens(draft.source, 0.5) else _EXITM
    return otherwise


@inlined
def _follow_status(draft: Draft, line: Record) -> None:
    progress, here, kind = draft.progress, draft.progress.here, line.kind
    line.status = here.status
    here.status, here.owed = status_after(here.status, line), _owed_after(here, kind)
    here.flagged = kind.writes & REGISTERS if kind.writes & FLAGS else here.flagged & ~kind.writes
    if kind.names:
        progress.unnamed &= ~(1 << line.first)
    if kind.action == Action.APPEND_VECTOR:
        added = progress.input_words if line.first else here.output_size
        here.output_size = min(here.output_size + added, draft.plan.output_max)
    elif kind.target == Operand.OUTPUT_END:
        here.output_size += 1
    elif kind.writes & OUTPUT:
        here.output_size = max(here.output_size, 1 + (here.idx.high if kind.indexed else line.first))
    elif kind.action == Action.PIPE:
        _begin_section(progress, 1, here.output_size)


@inlined
def _route(draft: Draft, at: int, last: int) -> None:
    """Split the status at a jump, and join it where the jump lands. One jump is open at a time."""
    progress, line, open_jump = draft.progress, draft.lines[at], draft.progress.open_jump
    here, jumped = progress.here, progress.jumped
    lands = open_jump >= 0 and not here.owed & FORK and happens(draft.source, draft.settings.landing_share)
    lands |= open_jump >= 0 and not draft.lines[open_jump].kind.goes_on and at + 2 == last
    if not line.kind.goes_on:
        draft.lines[open_jump].jump = at + 1
        progress.ended = progress.here
        progress.here = progress.jumped
        progress.jumped = progress.ended
        here.owed &= jumped.owed | OUTPUT  # what one branch has used or done is settled
        progress.open_jump = at if line.kind.action == Action.JUMP else -1
    elif line.kind.action == Action.JUMP and draft.plan.loops:
        line.jump = between(draft.source, 1, at - 1)
    elif line.kind.action == Action.JUMP:
        progress.jumped = progress.here
        progress.open_jump, jumped.status = at, status_at_target(line.status, line)
    elif open_jump >= 0 and (at + 1 == last or lands):
        draft.lines[open_jump].jump, progress.open_jump = at + 1, -1
        here.status &= jumped.status
        here.owed |= jumped.owed & OUTPUT
        here.output_size = max(here.output_size, jumped.output_size)
