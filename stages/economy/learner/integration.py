"""Concept integration (section 4.5): two linked concepts become one, which competes with the pair."""

from aginao.compiler.jit import compiled, inlined
from aginao.shm.table import MAX_SOURCES, Kind, Origin, is_live, outgoing
from aginao.stages.codelet.fusion import fuse
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.economy.learner.values import appraise
from aginao.stages.economy.learner.wiring import attach_draft, can_be_source, share_inputs
from aginao.stages.graph.editing import NONE, add_link, vacant_link
from aginao.stages.rng import below


@compiled
def integrate(learner: Learner, second: int) -> bool:
    """Fuse a one-input concept with the concept that feeds it over a proven link. Both stay as they are."""
    table, draft = learner.table, learner.draft[0]
    second_link = _proven_link_into(learner, second)
    first_link = (
        NONE if second_link == NONE else _proven_link_into(learner, table.links[second_link].source + 0)
    )
    if first_link == NONE:
        return False
    source, first = table.links[first_link].source + 0, first_link // MAX_SOURCES
    head, tail = table.concepts[first], table.concepts[second]
    head_id, tail_id = head.id, tail.id
    learner.draft[0] = head
    if tail.codelet.inputs != 1 or not fuse(head.codelet, tail.codelet, draft.codelet):
        return False
    draft.origin, draft.width = Origin.FUSED.value, tail.width
    slot = attach_draft(learner, source, table.links[first_link].input + 0, 1)
    if slot == NONE:
        return False
    appraise(learner, source)
    fused = table.concepts[slot]
    share_inputs(learner, slot, first, head_id)
    if fused.kind != Kind.FREE and not fused.pending and tail.id == tail_id:
        _inherit_links(learner, slot, second)
    return True


@inlined
def _proven_link_into(learner: Learner, slot: int) -> int:
    table, start = learner.table, below(learner.random, MAX_SOURCES)
    for turn in range(MAX_SOURCES):
        number = slot * MAX_SOURCES + (start + turn) % MAX_SOURCES
        link = table.links[number]
        if is_live(link) and link.trial_left == 0 and link.matches > 0 and can_be_source(table, link.source):
            return number
    return NONE


@inlined
def _inherit_links(learner: Learner, fused: int, tail: int) -> None:
    """The fusion feeds what the pair feeds, so that the two paths compete on equal terms."""
    table = learner.table
    for position in range(min(table.concepts[tail].links, learner.exploration.max_links)):
        number = outgoing(table, tail, position)
        target = number // MAX_SOURCES
        is_code = table.concepts[target].kind == Kind.CODELET
        room = (
            table.concepts[fused].links < learner.exploration.max_trials
            and vacant_link(table, target) != NONE
        )
        if room and table.links[number].trial_left == 0 and is_code and not table.concepts[target].pending:
            add_link(learner, fused, target, table.links[number].input + 0)
