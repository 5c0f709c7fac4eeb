"""Links copies of actuators to concepts that are matching."""

from aginao.compiler.jit import compiled
from aginao.shm.schema import SenseKind
from aginao.shm.table import MAX_LEVEL, MAX_LINKS, MAX_SOURCES, Kind
from aginao.stages.acting.deeds import (
    Deeds,
    fill_draft,
    launch_actuator,
)
from aginao.stages.graph.editing import activate, add_concept, add_link
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.learner.evidence import Evidence, forget

_LATELY_S = 0.5


@compiled
def link_actuator(editor: Editor, deeds: Deeds, evidence: Evidence, source: int, device: int) -> int:
    """There must be a free slot, which it returns."""
    fill_draft(editor, source, device)
    return enter_actuator(editor, deeds, evidence, source)


@compiled
def enter_actuator(editor: Editor, deeds: Deeds, evidence: Evidence, source: int) -> int:
    editor.draft[0].home = editor.table.concepts[source].home
    slot = add_concept(editor)
    forget(evidence, slot)
    evidence.traits[slot].sense = evidence.traits[source].sense
    add_link(editor, source, slot, 0)
    launch_actuator(editor, deeds, slot)
    activate(editor, slot)
    editor.tally.actuators += 1
    return slot


@compiled
def can_lead(editor: Editor, evidence: Evidence, slot: int) -> bool:
    table, concept = editor.table, editor.table.concepts[slot]
    proven = concept.kind == Kind.SENSOR or (
        concept.kind == Kind.CODELET and table.links[slot * MAX_SOURCES].trial_left == 0
    )
    lately = concept.uses > 0 and table.header.age_s - evidence.traits[slot].used_s < _LATELY_S
    lately &= table.kinds[evidence.traits[slot].sense] != SenseKind.STILL
    return proven and lately and concept.links < MAX_LINKS and concept.level < MAX_LEVEL - 1
