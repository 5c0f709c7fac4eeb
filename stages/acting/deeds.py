"""Actuator concepts (section 4.3): copies of a template, valued by what they do to the average reward."""

import math

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.channels import Channels
from aginao.shm.life import Cause
from aginao.shm.ring import Ring, consume, ready, waiting
from aginao.shm.table import MAX_SOURCES, Kind, Origin, outgoing
from aginao.stages.acting.settings import ActuatorSettings
from aginao.stages.graph.editing import NONE, publish_weight, remove_concept
from aginao.stages.graph.editor import Editor
from aginao.stages.rng import below

_STATE = layout(
    usual_reward=np.float64,  # a slow mean of the average reward
    copy_s=np.float64,  # when the next actuator may be copied
    slept=np.int64,  # deeds so far
    woken=np.int64,
)

# `reward` is the average reward when it was done, and `company` how many deeds shared its time, with itself.
DEED = layout(id=np.int64, slot=np.int64, wake_s=np.float64, reward=np.float64, company=np.float64)
MAX_SLEEPING = 2048


class Deeds(Bundle):
    settings: ActuatorSettings
    ring: Ring
    offered: Array
    sleeping: Array  # those that await their feedback, round a ring
    state: Record

    @classmethod
    def new(cls, settings: ActuatorSettings, channels: Channels) -> "Deeds":
        return cls(settings, channels.deeds, channels.offered, np.zeros(MAX_SLEEPING, DEED), record(_STATE))


@inlined
def draft_actuator(editor: Editor, deeds: Deeds, source: int) -> bool:
    if editor.state.now_s < deeds.state.copy_s or editor.table.concepts[source].width == 0:
        return False
    device = _choose_template(editor, deeds)
    if device == NONE or actuator_links(editor, source) >= deeds.settings.max_links:
        return False
    fill_draft(editor, source, device)
    return True


@inlined
def fill_draft(editor: Editor, source: int, device: int) -> None:
    table, draft = editor.table, editor.draft[0]
    draft.kind, draft.origin, draft.device = Kind.ACTUATOR.value, Origin.COPIED.value, device
    draft.word = below(editor.random, table.concepts[source].width)
    draft.width = draft.callee = draft.callee_id = 0
    draft.codelet.inputs = 1
    draft.codelet.length = draft.codelet.output_max = draft.codelet.memory_size = 0
    draft.codelet.family = draft.codelet.counted = 0
    draft.tolerance = draft.lag_tolerance = 0


@inlined
def launch_actuator(editor: Editor, deeds: Deeds, slot: int) -> None:
    table, settings = editor.table, deeds.settings
    table.concepts[slot].value = settings.first_value
    link = table.links[slot * MAX_SOURCES]
    link.value, link.trial_left = settings.discount * settings.first_value, 0
    publish_weight(editor, slot * MAX_SOURCES)
    deeds.state.copy_s = editor.state.now_s + settings.copy_every_s


@inlined
def follow_reward(editor: Editor, deeds: Deeds) -> None:
    """After each advance of the clock."""
    step = min(1.0, editor.state.elapsed_s / deeds.settings.usual_s)
    deeds.state.usual_reward += step * (editor.tally.average_reward - deeds.state.usual_reward)


@compiled
def follow_deeds(editor: Editor, deeds: Deeds) -> float:
    """Judge the deeds whose feedback is due, and put new ones to sleep. Returns when the next one wakes."""
    state, sleeping = deeds.state, deeds.sleeping
    while state.woken < state.slept and sleeping[state.woken % len(sleeping)].wake_s <= editor.state.now_s:
        _judge(editor, deeds, sleeping[state.woken % len(sleeping)])
        state.woken += 1
    for _ in range(ready(deeds.ring)):
        if state.slept - state.woken < len(sleeping):
            _sleep(editor, deeds, waiting(deeds.ring, 0))
        consume(deeds.ring, 1)
    return sleeping[state.woken % len(sleeping)].wake_s if state.woken < state.slept else math.inf


@inlined
def _sleep(editor: Editor, deeds: Deeds, deed: Record) -> None:
    state, sleeping, delay_s = deeds.state, deeds.sleeping, deeds.settings.feedback_ms / 1000
    new = sleeping[state.slept % len(sleeping)]
    new.id, new.slot, new.reward = deed.id, deed.slot, editor.tally.average_reward
    new.wake_s, new.company = editor.state.now_s + delay_s, 1
    for number in range(state.woken, state.slept):
        other = sleeping[number % len(sleeping)]
        overlap = (other.wake_s - editor.state.now_s) / delay_s
        other.company += overlap
        new.company += overlap
    state.slept += 1


@inlined
def _judge(editor: Editor, deeds: Deeds, deed: Record) -> None:
    """The paper's delta shares the change among concurrent deeds, and scales it to the reward's own size."""
    settings, tally, concept = deeds.settings, editor.tally, editor.table.concepts[deed.slot]
    if concept.id != deed.id:
        return
    scale = max(tally.average_reward, deed.reward, deeds.state.usual_reward, 1.0)
    gain = (tally.average_reward - deed.reward) / (scale * deed.company)
    concept.value = min(concept.value + settings.rate * (gain - settings.cost), settings.most_value)
    concept.uses += 1
    concept.used_s = editor.table.header.age_s
    if concept.value < settings.least_value:
        tally.useless += 1
        remove_concept(editor, deed.slot + 0, Cause.USELESS.value)


@inlined
def _choose_template(editor: Editor, deeds: Deeds) -> int:
    chosen, seen = NONE, 0
    for device in range(len(deeds.offered)):
        if deeds.offered[device]:
            seen += 1
            if below(editor.random, seen) == 0:
                chosen = device
    return chosen


@inlined
def actuator_links(editor: Editor, source: int) -> int:
    table, count = editor.table, 0
    for position in range(table.concepts[source].links):
        count += table.concepts[outgoing(table, source, position) // MAX_SOURCES].kind == Kind.ACTUATOR
    return count
