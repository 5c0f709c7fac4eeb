"""Puts proposals on trial, each with the generator's next codelet, and removes concepts."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.ring import consume, ready, waiting
from aginao.shm.table import AIM, MAX_LINKS, Kind, Origin
from aginao.stages.graph.editing import activate, add_concept, add_link, remove_concept
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.learner.evidence import Evidence, forget
from aginao.stages.selection.learner.fitting import fit

# A codelet takes as many of the sources and aims as it has inputs.
PROPOSAL = layout(
    sources=(np.int32, MAX_INPUTS),
    ids=(np.int64, MAX_INPUTS),
    aims=(AIM, MAX_INPUTS),
    tolerance=np.int8,
    lag_tolerance=np.int8,
    home=np.int8,
    cost=np.float64,
)
_SPARE_SLOTS, MOST_LINKS = 8, MAX_LINKS - 2  # leave room for actuators


@compiled
def put_on_trial(editor: Editor, evidence: Evidence, proposals: Array, allowed: Array, values: Array) -> int:
    """Returns how many proposals it has gone through before the codelets ran out.

    `allowed` has a row for each worker: the cost and the number of trials that it may still take.
    """
    for index in range(len(proposals)):
        proposal = proposals[index]
        left = allowed[proposal.home]
        if left[0] < proposal.cost or left[1] < 1 or editor.state.free <= _SPARE_SLOTS:
            continue
        if not ready(editor.codelets):
            return index
        draft = editor.draft[0]
        draft.codelet = waiting(editor.codelets, 0)
        consume(editor.codelets, 1)
        if _has_room(editor, proposal) and fit(editor, evidence, draft.codelet, proposal.sources, values):
            _enter(editor, evidence, proposal)
            left[0] -= proposal.cost
            left[1] -= 1
    return len(proposals)


@compiled
def remove_all(editor: Editor, slots: Array) -> None:
    for slot in slots:
        if editor.table.concepts[slot].kind != Kind.FREE:
            remove_concept(editor, slot)


@inlined
def _has_room(editor: Editor, proposal: Record) -> bool:
    inputs = editor.draft[0].codelet.inputs
    for number in range(inputs):
        source = editor.table.concepts[proposal.sources[number]]
        full = source.kind != Kind.SENSOR and source.links + inputs > MOST_LINKS
        if source.id != proposal.ids[number] or full:
            return False
    return True


@inlined
def _enter(editor: Editor, evidence: Evidence, proposal: Record) -> None:
    draft = editor.draft[0]
    draft.kind, draft.origin, draft.home = Kind.CODELET.value, Origin.GENERATED.value, proposal.home
    draft.callee = draft.callee_id = draft.device = draft.word = 0
    draft.width = editor.table.concepts[proposal.sources[0]].width
    joins = draft.codelet.inputs > 1
    draft.tolerance, draft.lag_tolerance = proposal.tolerance * joins, proposal.lag_tolerance * joins
    for number in range(MAX_INPUTS):
        aim, wanted, used = draft.aims[number], proposal.aims[number], number < draft.codelet.inputs
        aim.rows, aim.columns, aim.lag = wanted.rows * used, wanted.columns * used, wanted.lag * used
    slot = add_concept(editor)
    for number in range(draft.codelet.inputs):
        add_link(editor, proposal.sources[number] + 0, slot, number)
    forget(evidence, slot)
    evidence.traits[slot].sense = evidence.traits[proposal.sources[0]].sense
    editor.tally.generated += 1
    activate(editor, slot)
