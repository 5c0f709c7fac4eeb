"""Acting by the paper's rule: any actuator is linked to any concept, and judged by the average reward."""

from aginao.compiler.jit import Array, compiled, precompile
from aginao.shm.life import Cause
from aginao.shm.table import Kind
from aginao.stages.acting.deeds import Deeds, draft_actuator, follow_deeds, follow_reward
from aginao.stages.graph.editing import is_disused, remove_concept
from aginao.stages.graph.editor import Editor
from aginao.stages.rng import below
from aginao.stages.selection.acting.linking import can_lead, enter_actuator
from aginao.stages.selection.learner.evidence import Evidence

_DRAWS = 64


class PaperRule:
    def __init__(self, editor: Editor, deeds: Deeds, evidence: Evidence) -> None:
        self._editor, self._deeds, self._evidence = editor, deeds, evidence
        precompile(follow_reward, editor, deeds)
        precompile(follow_deeds, editor, deeds)
        precompile(_remove_disused, editor)
        precompile(_link_any, editor, deeds, evidence)

    def begin_step(self) -> None:
        follow_reward(self._editor, self._deeds)

    def look(self, now_s: float) -> None:
        _link_any(self._editor, self._deeds, self._evidence)

    def review(self, sense: int, slots: Array, relevance: Array) -> None:
        _remove_disused(self._editor)

    def end_step(self) -> float:
        """Returns when it must step again."""
        return follow_deeds(self._editor, self._deeds)


@compiled
def _link_any(editor: Editor, deeds: Deeds, evidence: Evidence) -> None:
    if editor.state.now_s < deeds.state.copy_s:
        return
    for _ in range(_DRAWS if editor.state.free else 0):
        source = below(editor.random, editor.table.header.end)
        if can_lead(editor, evidence, source) and draft_actuator(editor, deeds, source):
            enter_actuator(editor, deeds, evidence, source)
            return


@compiled
def _remove_disused(editor: Editor) -> None:
    for slot in range(editor.table.header.end):
        concept = editor.table.concepts[slot]
        if concept.kind == Kind.ACTUATOR and is_disused(editor, concept):
            editor.tally.disused += 1
            remove_concept(editor, slot, Cause.DISUSED.value)
