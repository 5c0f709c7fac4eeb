"""Exploration by a variant: a proven sibling with other aims, another word or another constant.

Only under contrast, where so few random codelets earn anything that the search has to climb.
"""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.table import MAX_SOURCES, Kind, Origin, outgoing
from aginao.stages.codelet.instructions import DECODING, Action, Operand, parameters_at, size_at, write_word
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.economy.learner.wiring import aim, attach_draft, share_inputs
from aginao.stages.graph.editing import NONE
from aginao.stages.rng import below, uniform

_CANDIDATES = 8


@compiled
def vary(learner: Learner, source: int) -> bool:
    table, draft, number = learner.table, learner.draft[0], _proven_link(learner, source)
    if number == NONE:
        return False
    original = number // MAX_SOURCES
    original_id = table.concepts[original].id
    learner.draft[0] = table.concepts[original]
    draft.origin, change = Origin.COPIED.value, below(learner.random, 3)
    if change == 0 and draft.codelet.inputs > 1:
        aim(learner)
    elif change == 1:
        _change_word(learner, draft.codelet, table.concepts[source].width + 0)
    else:
        _change_constants(learner, draft.codelet)
    slot = attach_draft(learner, source, table.links[number].input + 0, 1)
    if slot != NONE:
        share_inputs(learner, slot, original, original_id)
    return slot != NONE


@inlined
def _proven_link(learner: Learner, source: int) -> int:
    """The most valuable of a few."""
    table, best, best_value = learner.table, NONE, 0.0
    for _ in range(_CANDIDATES if table.concepts[source].links else 0):
        number = outgoing(table, source, below(learner.random, table.concepts[source].links))
        link = table.links[number]
        if (
            table.concepts[number // MAX_SOURCES].kind == Kind.CODELET
            and link.trial_left == 0
            and link.value > best_value
        ):
            best, best_value = number, link.value
    return best


@inlined
def _change_word(learner: Learner, codelet: Record, width: int) -> None:
    """Wherever the first word that it reads is read."""
    old, new, at = NONE, below(learner.random, width), 0
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        if DECODING[codelet.code[at]].source == Operand.VAR_AT:
            index = parameters_at(codelet.code, at, size)[1]
            old = index if old == NONE else old
            if index == old:
                write_word(codelet.code, at + size - 2, new)
        at += size


@inlined
def _change_constants(learner: Learner, codelet: Record) -> None:
    """Those that it adds, subtracts or compares with, by up to a factor of two."""
    at = 0
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction = DECODING[codelet.code[at]]
        if instruction.source == Operand.CONSTANT and Action.ADD <= instruction.action <= Action.COMPARE:
            old = parameters_at(codelet.code, at, size)[1]
            write_word(
                codelet.code, at + size - 2, round(old * 2 ** (2 * uniform(learner.random) - 1)) or old
            )
        at += size
