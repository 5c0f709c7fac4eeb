"""Puts proposals on trial, each with the generator's next codelet, and removes concepts."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS, Family
from aginao.shm.life import Cause
from aginao.shm.messages import SAMPLE_WORDS
from aginao.shm.ring import consume, ready, waiting
from aginao.shm.schema import is_picture
from aginao.shm.table import AIM, MAX_LINKS, Kind, Origin
from aginao.stages.codelet.demands import added_words
from aginao.stages.codelet.filters import decode_filter
from aginao.stages.graph.editing import activate, add_concept, add_link, remove_concept
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.fitting import SAMPLES, Fitter, drop_own_test, fit
from aginao.stages.selection.learner.evidence import Evidence, forget

# A codelet takes as many of the sources and aims as it has inputs.
PROPOSAL = layout(
    sources=(np.int32, MAX_INPUTS),
    ids=(np.int64, MAX_INPUTS),
    aims=(AIM, MAX_INPUTS),
    tolerance=np.int8,
    lag_tolerance=np.int8,
    home=np.int8,
    shape_only=np.bool_,
)
_SPARE_SLOTS, MOST_LINKS = 8, MAX_LINKS - 2  # leave room for actuators


@compiled
def put_on_trial(editor: Editor, evidence: Evidence, proposals: Array, allowed: Array, fitter: Fitter) -> int:
    """Returns how many proposals it has gone through before the codelets ran out.

    `allowed` is how many trials each worker may still take.
    """
    for index in range(len(proposals)):
        proposal = proposals[index]
        if allowed[proposal.home] < 1 or editor.state.free <= _SPARE_SLOTS:
            continue
        if not ready(editor.codelets):
            return index
        draft = editor.draft[0]
        draft.codelet = waiting(editor.codelets, 0)
        consume(editor.codelets, 1)
        _suit(draft.codelet, proposal, fitter.tests)
        if _can_enter(editor, proposal) and _fit(editor, evidence, fitter, proposal):
            _enter(editor, evidence, proposal)
            allowed[proposal.home] -= 1
    return len(proposals)


@compiled
def remove_all(editor: Editor, slots: Array) -> None:
    """Trials, which the log leaves out; or proven concepts, for which newcomers have come."""
    for slot in slots:
        if editor.table.concepts[slot].kind != Kind.FREE:
            remove_concept(editor, slot, Cause.DISPLACED.value)


@inlined
def _suit(codelet: Record, proposal: Record, tests: Record) -> None:
    """Either of two partners is sought in one place, and a tally counts one partner on two sides."""
    one, other = proposal.aims[1], proposal.aims[2]
    is_own_filter = codelet.family == Family.OWN and decode_filter(codelet, tests)
    if codelet.family == Family.EITHER or is_own_filter:
        other.rows, other.columns, other.lag = one.rows, one.columns, one.lag
    elif codelet.family == Family.TALLY:
        other.rows, other.columns = -one.rows, -one.columns
        proposal.sources[2], proposal.ids[2] = proposal.sources[1], proposal.ids[1]
    if proposal.shape_only and codelet.inputs > 1 and Family.FILTER <= codelet.family <= Family.EITHER:
        drop_own_test(codelet)
    if codelet.counted:
        proposal.tolerance = max(proposal.tolerance, 1)


@inlined
def _fit(editor: Editor, evidence: Evidence, fitter: Fitter, proposal: Record) -> bool:
    """A partner's place is set by the aim, and a thing in a picture is the same anywhere."""
    codelet = editor.draft[0].codelet
    for number in range(codelet.inputs):
        own, slot = fitter.inputs[number], proposal.sources[number]
        traits, source = evidence.traits[slot], editor.table.concepts[slot]
        own.width = source.width * (traits.sampled > 0)
        own.first_word = 2 if number or is_picture(evidence.kinds[traits.sense]) else 0
        own.computed = source.width > editor.table.concepts[traits.sense].width
        for row in range(SAMPLES):
            for word in range(SAMPLE_WORDS):
                own.samples[row][word] = evidence.samples[
                    slot, row % max(min(traits.sampled, SAMPLES), 1), word
                ]
    side = 2 * proposal.tolerance + 1
    sees = is_picture(evidence.kinds[evidence.traits[proposal.sources[0]].sense])
    return fit(fitter, codelet, side * side if sees else side)


@inlined
def _can_enter(editor: Editor, proposal: Record) -> bool:
    inputs = editor.draft[0].codelet.inputs
    if editor.draft[0].codelet.family == Family.EITHER and proposal.sources[1] == proposal.sources[2]:
        return False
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
    added = max(added_words(draft.codelet), 0) * (draft.codelet.family != Family.DRAFTED)
    draft.width = min(editor.table.concepts[proposal.sources[0]].width + added, MAX_WORDS)
    joins = draft.codelet.inputs > 1
    draft.tolerance, draft.lag_tolerance = proposal.tolerance * joins, proposal.lag_tolerance * joins
    for number in range(MAX_INPUTS):
        aim, wanted, used = draft.aims[number], proposal.aims[number], number < draft.codelet.inputs
        aim.rows, aim.columns, aim.lag = wanted.rows * used, wanted.columns * used, wanted.lag * used
    draft.dormant = True
    slot = add_concept(editor)
    draft.dormant = False
    for number in range(draft.codelet.inputs):
        add_link(editor, proposal.sources[number] + 0, slot, number)
    forget(evidence, slot)
    evidence.traits[slot].sense = evidence.traits[proposal.sources[0]].sense
    editor.tally.generated += 1
    activate(editor, slot)
