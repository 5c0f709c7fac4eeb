"""The exploration step (section 2.3): a link to a new concept, a copy, an existing concept or a fusion."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.ring import consume, ready, waiting, waiting_index
from aginao.shm.table import MAX_SOURCES, Kind, Origin, Table, is_live, outgoing
from aginao.stages.acting.deeds import draft_actuator, launch_actuator
from aginao.stages.codelet.demands import CALLS, WAITS, demands
from aginao.stages.economy.learner.integration import integrate
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.economy.learner.removal import concept_worth, make_room_for_link
from aginao.stages.economy.learner.values import appraise, may_explore, most_trials
from aginao.stages.economy.learner.variation import vary
from aginao.stages.economy.learner.wiring import aim, attach_draft, can_be_source
from aginao.stages.graph.editing import NONE, add_link, vacant_link
from aginao.stages.rng import below, uniform

_CANDIDATES = 8


@compiled
def explore(learner: Learner, request: Record) -> None:
    settings, tally, slot = learner.exploration, learner.tally, request.slot + 0
    concept = learner.table.concepts[slot]
    if concept.id != request.id or not can_be_source(learner.table, slot):
        tally.refused += 1
        return
    if not may_explore(learner, slot):
        concept.explore_probability = 0
        tally.refused += 1
        return
    concept.width = request.width
    choice = uniform(learner.random)
    if _copy_actuator(learner, slot):
        tally.actuators += 1
    elif (
        learner.contrasts and uniform(learner.random) < learner.contrast.variant_share and vary(learner, slot)
    ):
        tally.copied += 1
    elif concept.id != request.id:  # making room took the explorer
        tally.refused += 1
    elif choice < settings.copy_share and _copy(learner, slot):
        tally.copied += 1
    elif 0 <= choice - settings.copy_share < settings.link_share and _link(learner, slot):
        tally.linked += 1
    elif 1 - choice <= settings.fusion_share and integrate(learner, slot):
        tally.fused += 1
    elif concept.id == request.id and _generate(learner, slot):
        tally.generated += 1
    else:
        tally.refused += 1
    appraise(learner, slot)


@compiled
def _generate(learner: Learner, source: int) -> bool:
    """Take the generator's first codelet that can read the explorer's output.

    Codelets are dear, so those that do not fit stay for other explorers, until nothing fits.
    """
    draft, ring = learner.draft[0], learner.codelets
    candidates = min(ready(ring), _CANDIDATES)
    for turn in range(candidates):
        draft.codelet = waiting(ring, turn)
        draft.kind, draft.origin, draft.width = Kind.CODELET.value, Origin.GENERATED.value, 0
        draft.callee = draft.callee_id = draft.device = draft.word = 0
        if demands(draft.codelet, learner.needs) & CALLS and not _choose_callee(learner, source):
            continue
        aim(learner)
        first_input, inputs = _fitting_inputs(learner, source)
        if inputs:
            if attach_draft(learner, source, first_input, inputs) == NONE:
                return False
            ring.records[waiting_index(ring, turn)] = ring.records[waiting_index(ring, 0)]
            consume(ring, 1)
            return True
    consume(ring, min(candidates, 1))
    return False


@compiled
def _copy(learner: Learner, source: int) -> bool:
    original = _choose_concept(learner)
    if original == NONE:
        return False
    learner.draft[0] = learner.table.concepts[original]
    learner.draft[0].origin = Origin.COPIED.value
    first_input, inputs = _fitting_inputs(learner, source)
    if inputs == 0 or _is_linked(learner.table, source, original):
        return False
    return attach_draft(learner, source, first_input, inputs) != NONE


@compiled
def _link(learner: Learner, source: int) -> bool:
    table, target = learner.table, _choose_concept(learner)
    if target == NONE or target == source or vacant_link(table, target) == NONE:
        return False
    concept, parent = table.concepts[target], table.concepts[source]
    number, ids = below(learner.random, concept.codelet.inputs), (concept.id, parent.id)
    demands(concept.codelet, learner.needs)
    if learner.needs[number] > parent.width or _is_linked(table, source, target):
        return False
    if not make_room_for_link(learner, source, 1, most_trials(learner)) or (concept.id, parent.id) != ids:
        return False
    add_link(learner, source, target, number)
    return True


@compiled
def _choose_concept(learner: Learner) -> int:
    """The most valuable of a few that are drawn from the hierarchy."""
    best, best_worth = NONE, 0.0
    for _ in range(_CANDIDATES):
        slot = below(learner.random, learner.table.header.end)
        concept = learner.table.concepts[slot]
        if concept.kind == Kind.CODELET and concept.uses and concept_worth(learner, slot) > best_worth:
            best, best_worth = slot, concept_worth(learner, slot)
    return best


@inlined
def _choose_callee(learner: Learner, source: int) -> bool:
    """A sibling, which is known to run on the explorer's output."""
    table, draft, links = learner.table, learner.draft[0], learner.table.concepts[source].links
    if links == 0:
        return False
    slot = outgoing(table, source, below(learner.random, links)) // MAX_SOURCES
    callee = table.concepts[slot]
    draft.callee, draft.callee_id = slot, callee.id
    usable = callee.kind == Kind.CODELET and callee.codelet.inputs <= draft.codelet.inputs
    return usable and not demands(callee.codelet, learner.needs) & WAITS


@compiled
def _fitting_inputs(learner: Learner, source: int) -> tuple[int, int]:
    """Which of the draft's inputs the explorer feeds: the first, and how many (0 if it cannot)."""
    inputs, width = learner.draft[0].codelet.inputs + 0, learner.table.concepts[source].width
    demands(learner.draft[0].codelet, learner.needs)
    first_input, count = below(learner.random, inputs), 1
    if uniform(learner.random) < learner.exploration.own_join_share:
        first_input, count = 0, inputs
    for number in range(first_input, first_input + count):
        if learner.needs[number] > width:
            return 0, 0
    return first_input, count


@inlined
def _is_linked(table: Table, source: int, target: int) -> bool:
    for number in range(target * MAX_SOURCES, (target + 1) * MAX_SOURCES):
        if is_live(table.links[number]) and table.links[number].source == source:
            return True
    return False


@compiled
def _copy_actuator(learner: Learner, source: int) -> bool:
    """Link in a copy of one of the actuators that the body offers, if it is time for another."""
    slot = attach_draft(learner, source, 0, 1) if draft_actuator(learner, learner.deeds, source) else NONE
    if slot != NONE:
        launch_actuator(learner, learner.deeds, slot)
    return slot != NONE
