"""Likely values of the registers, so that constants and tests suit what the senses deliver.

These are guesses that steer the draws, not rules: an input may also be a sound or another concept's output.
"""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.stages.codelet.instructions import Action, Condition, Operand
from aginao.stages.generator.draft import DELAY_WORD, NO_WORD, Draft
from aginao.stages.generator.lines import FLAGS, REGISTERS
from aginao.stages.generator.plan import between

_ROW, _COLUMN, _U, _V = 0, 1, 3, 4  # words of a pixel event
_BYTE, _GREY = 255, 128


@inlined
def set_range(values: Record, low: int, high: int) -> None:
    values.low, values.high, values.word = low, high, NO_WORD


@inlined
def within(values: Record, low: int, high: int) -> bool:
    return (low <= values.low) & (values.high <= high)


@inlined
def splits(draft: Draft, condition: int) -> bool:
    """Whether a test of the flags is likely to go both ways."""
    flags = draft.progress.here.flags
    if condition >= Condition.MINUS:
        margin = (flags.high - flags.low) >> 4  # 0 at the very edge of a range splits off next to nothing
        return draft.plan.blind or flags.low + margin < 0 <= flags.high - margin
    narrow = 0 < flags.high - flags.low <= draft.settings.equality_range
    return draft.plan.blind or (narrow and flags.low <= 0 <= flags.high)


@compiled
def follow_ranges(draft: Draft, line: Record) -> None:
    """Carry the ranges of the current branch past a line."""
    kind, here, operand = line.kind, draft.progress.here, draft.progress.operand
    if kind.writes & (REGISTERS | FLAGS) == 0:
        return
    held = here.idx if kind.target == Operand.IDX else here.a
    _estimate_operand(draft, line, operand)
    if kind.action == Action.EXCHANGE:
        _copy(here.idx, here.a)
    elif kind.action != Action.MOVE:
        if kind.action != Action.TEST:
            _calculate(draft, kind.action, held, operand)
        _copy(here.flags, operand)
    if not kind.only_flags:
        _copy(held, operand)


@inlined
def _copy(target: Record, values: Record) -> None:
    target.low, target.high, target.word, target.vector = values.low, values.high, values.word, values.vector


@inlined
def _estimate_operand(draft: Draft, line: Record, operand: Record) -> None:
    source, progress = line.kind.source, draft.progress
    if line.kind.source_register:
        _copy(operand, progress.here.a if source == Operand.A else progress.here.idx)
    elif source == Operand.ONE or source == Operand.CONSTANT:
        value = 1 if source == Operand.ONE else line.last
        set_range(operand, value, value)
    elif source == Operand.SIZE:
        size = progress.input_words if line.first else progress.here.output_size
        set_range(operand, size, size)
    elif line.kind.names and line.first != 0:
        word = progress.here.idx.low if line.kind.indexed else line.last
        _estimate_word(draft, DELAY_WORD if source == Operand.DELAY else word, operand)
        operand.vector = line.first
    else:
        set_range(operand, 0, _BYTE)


@inlined
def _estimate_word(draft: Draft, word: int, operand: Record) -> None:
    """Pictures, colours and delays come at several scales, so each estimate draws one."""
    settings, halvings = draft.settings, between(draft.source, 0, 2)
    if word == _ROW:
        set_range(operand, 0, settings.coordinate_range * 3 // 4 >> halvings)
    elif word == _COLUMN:
        set_range(operand, 0, settings.coordinate_range >> halvings)
    elif word in (_U, _V):
        spread = settings.chroma_range >> halvings
        set_range(operand, _GREY - spread, _GREY + spread)
    elif word == DELAY_WORD:
        set_range(operand, 0, settings.delay_range_ms >> halvings)
    else:
        set_range(operand, 0, _BYTE)
    operand.word = word


@inlined
def _calculate(draft: Draft, action: int, held: Record, operand: Record) -> None:
    """The result replaces the operand."""
    low, high = held.low, held.high
    if action == Action.ADD:
        low, high = low + operand.low, high + operand.high
    elif action <= Action.COMPARE and held.word == operand.word != NO_WORD:
        # Joined inputs arrive near each other, so the same word of two differs little.
        spread = max(
            1, draft.settings.difference_range >> between(draft.source, 0, 1 if draft.plan.measures else 3)
        )
        high = spread * (held.vector != operand.vector)
        low = -high
    elif action <= Action.COMPARE:
        low, high = low - operand.high, high - operand.low
    elif action == Action.NEGATE:
        low, high = -high, -low
    elif action == Action.ABSOLUTE:
        low, high = max(0, low, -high), max(-low, high)
    elif action == Action.SHIFT_LEFT:
        low, high = low << operand.low, high << operand.low
    elif action == Action.SHIFT_RIGHT:
        low, high = low >> operand.low, high >> operand.low
    elif action == Action.MASK:
        low, high = 0, operand.low
    else:  # what a callee leaves
        low, high = 0, _BYTE
    set_range(operand, min(max(low, -0x7FFF), 0x7FFF), min(max(high, -0x7FFF), 0x7FFF))
