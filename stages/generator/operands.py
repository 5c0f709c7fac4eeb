"""Draws the parameters of an instruction."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.stages.codelet.instructions import Action, Operand
from aginao.stages.generator.draft import Draft
from aginao.stages.generator.lines import OUTPUT
from aginao.stages.generator.plan import WAIT, between
from aginao.stages.rng import happens

_MOST_SHIFT, _MASK_BITS, _BYTE = 4, 6, 255


@compiled
def draw_parameters(draft: Draft, kind: Record) -> tuple[int, int]:
    """The first and the last, as `parameters_at` would read them. A jump gets its target later."""
    first = 0
    if kind.names:
        first = _vector(draft, kind)
    elif kind.target == Operand.OUTPUT_AT:
        size = draft.progress.here.output_size  # at most one past the end, which leaves no gap of zeros
        first = between(draft.source, 0, min(size - (kind.action != Action.STORE), draft.plan.output_max - 1))
    elif kind.target == Operand.MEMORY_AT or kind.source == Operand.MEMORY_AT:
        first = between(draft.source, 0, draft.plan.memory_size - 1)
    if kind.source == Operand.VAR_AT:
        return first, _index(draft, kind, first)
    if kind.source != Operand.CONSTANT:
        return first, first
    constant = _constant(draft, kind)
    return first if kind.size == 5 else constant, constant


@inlined
def _vector(draft: Draft, kind: Record) -> int:
    progress, settings = draft.progress, draft.settings
    may_read_output = progress.here.status & OUTPUT and kind.source != Operand.DELAY and not kind.indexed
    if may_read_output and happens(draft.source, settings.own_output_share):
        return 0
    vector = between(draft.source, 1, progress.inputs)
    if progress.unnamed and happens(draft.source, settings.new_input_share):
        while not progress.unnamed >> vector & 1:
            vector = vector % progress.inputs + 1
    elif kind.writes != OUTPUT and kind.action != Action.MOVE and vector == progress.here.a.vector:
        vector = vector % progress.inputs + 1  # relate A to another input than its own
    return vector


@inlined
def _index(draft: Draft, kind: Record, vector: int) -> int:
    held = draft.progress.here.a
    words = draft.progress.input_words if vector else draft.progress.here.output_size
    relates = kind.reads != 0 and 0 <= held.word < words and vector != held.vector
    if relates and happens(draft.source, draft.settings.same_word_share):
        return held.word
    return between(draft.source, 0, words - 1)


@inlined
def _constant(draft: Draft, kind: Record) -> int:
    here, action = draft.progress.here, kind.action
    if action == Action.PIPE:
        return draft.plan.output_max
    if action == Action.MASK:  # one bit, or all the bits below one
        return (2 << between(draft.source, 0, _MASK_BITS - 1)) - between(draft.source, 0, 1)
    low, high = 1, _BYTE
    if action == Action.SHIFT_LEFT or action == Action.SHIFT_RIGHT:
        high = _MOST_SHIFT
    elif Action.ADD <= action <= Action.COMPARE:  # a threshold inside the register's range
        held = here.idx if kind.target == Operand.IDX else here.a
        low, high = min(held.low + 1, held.high), held.high
    elif kind.target == Operand.IDX:
        low, high = 0, draft.progress.input_words - 1
    elif kind.target == Operand.A and here.owed & WAIT:
        high = draft.settings.longest_wait_ms
    constant = between(draft.source, low, high)
    return -constant if action == Action.ADD else constant
