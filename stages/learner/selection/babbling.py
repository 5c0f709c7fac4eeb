"""Links copies of actuators to concepts that are matching. Their deeds then decide whether they last."""

from shm.jit import compiled
from shm.table import MAX_LEVEL, MAX_LINKS, MAX_SOURCES, Kind
from stages.chance import below
from stages.learner.actuators import draft_actuator, launch_actuator
from stages.learner.graph import activate, add_concept, add_link, remove_concept
from stages.learner.learner import Learner
from stages.learner.selection.evidence import Evidence, forget

_DRAWS = 64
_LATELY_S = 0.5


@compiled
def babble(learner: Learner, evidence: Evidence) -> None:
    table = learner.table
    if learner.state.now_s < learner.state.actuator_s:
        return
    for _ in range(_DRAWS if learner.state.free else 0):
        source = below(learner.chance, table.header.end)
        if _can_lead(learner, evidence, source) and draft_actuator(learner, source):
            learner.draft[0].home = table.concepts[source].home
            slot = add_concept(learner)
            forget(evidence, slot)
            add_link(learner, source, slot, 0)
            launch_actuator(learner, slot)
            activate(learner, slot)
            learner.tally.actuators += 1
            return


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
