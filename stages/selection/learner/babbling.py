"""Links copies of actuators to concepts that are matching. Their deeds then decide whether they last."""

from aginao.compiler.jit import compiled
from aginao.shm.table import MAX_LEVEL, MAX_LINKS, MAX_SOURCES, Kind
from aginao.stages.economy.learner.actuators import (
    actuator_links,
    draft_actuator,
    fill_draft,
    launch_actuator,
)
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.graph.editing import NONE, activate, add_concept, add_link, remove_concept
from aginao.stages.rng import below
from aginao.stages.selection.learner.evidence import Evidence, forget

_DRAWS, _SEARCHES = 64, 1024
_LATELY_S = 0.5


@compiled
def babble(learner: Learner, evidence: Evidence) -> None:
    """Under the paper's rule: any actuator, to any concept."""
    table = learner.table
    if learner.state.now_s < learner.state.actuator_s:
        return
    for _ in range(_DRAWS if learner.state.free else 0):
        source = below(learner.chance, table.header.end)
        if _can_lead(learner, evidence, source) and draft_actuator(learner, source):
            _enter(learner, evidence, source)
            return


@compiled
def link_actuator(learner: Learner, evidence: Evidence, sense: int, device: int, on_concept: bool) -> int:
    """To a sense, or if one is found, to a concept that has its places. Returns its slot, or NONE."""
    source = sense
    for _ in range(_SEARCHES * on_concept):
        slot = below(learner.chance, learner.table.header.end)
        if (
            evidence.traits[slot].sense == sense
            and _can_lead(learner, evidence, slot)
            and actuator_links(learner, slot) < learner.actuators.max_links
        ):
            source = slot
            break
    if not learner.state.free:
        return NONE
    fill_draft(learner, source, device)
    return _enter(learner, evidence, source)


@compiled
def _enter(learner: Learner, evidence: Evidence, source: int) -> int:
    learner.draft[0].home = learner.table.concepts[source].home
    slot = add_concept(learner)
    forget(evidence, slot)
    evidence.traits[slot].sense = evidence.traits[source].sense
    add_link(learner, source, slot, 0)
    launch_actuator(learner, slot)
    activate(learner, slot)
    learner.tally.actuators += 1
    return slot


@compiled
def forget_disused_actuators(learner: Learner) -> None:
    table, settings = learner.table, learner.removal
    for slot in range(table.header.end):
        concept = table.concepts[slot]
        idle_s = table.header.age_s - concept.used_s
        if (
            concept.kind == Kind.ACTUATOR
            and idle_s > settings.disuse_s + settings.disuse_per_use_s * concept.uses
        ):
            learner.tally.disused += 1
            remove_concept(learner, slot)


@compiled
def _can_lead(learner: Learner, evidence: Evidence, slot: int) -> bool:
    table, concept = learner.table, learner.table.concepts[slot]
    proven = concept.kind == Kind.SENSOR or (
        concept.kind == Kind.CODELET and table.links[slot * MAX_SOURCES].credit == 0
    )
    lately = concept.uses > 0 and table.header.age_s - evidence.traits[slot].used_s < _LATELY_S
    return proven and lately and concept.links < MAX_LINKS and concept.level < MAX_LEVEL - 1
