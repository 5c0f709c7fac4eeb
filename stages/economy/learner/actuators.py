"""Actuator concepts (section 4.3): copies of a template, valued by what they do to the average reward."""

import math

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.devices import ACTUATORS
from aginao.shm.ring import consume, ready, waiting
from aginao.shm.table import MAX_SOURCES, Kind, Origin, outgoing
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.economy.learner.wiring import attach_draft
from aginao.stages.graph.editing import NONE, publish_weight, remove_concept
from aginao.stages.rng import below

_TEMPLATES = len(ACTUATORS)


@compiled
def copy_template(learner: Learner, source: int) -> bool:
    """Link in a copy of one of the actuators that the body offers, if it is time for another."""
    slot = attach_draft(learner, source, 0, 1) if draft_actuator(learner, source) else NONE
    if slot != NONE:
        launch_actuator(learner, slot)
    return slot != NONE


@inlined
def draft_actuator(learner: Learner, source: int) -> bool:
    if learner.state.now_s < learner.state.actuator_s or learner.table.concepts[source].width == 0:
        return False
    device = _choose_template(learner)
    if device == NONE or actuator_links(learner, source) >= learner.actuators.max_links:
        return False
    fill_draft(learner, source, device)
    return True


@inlined
def fill_draft(learner: Learner, source: int, device: int) -> None:
    table, draft = learner.table, learner.draft[0]
    draft.kind, draft.origin, draft.device = Kind.ACTUATOR.value, Origin.COPIED.value, device
    draft.word = below(learner.chance, table.concepts[source].width)
    draft.width = draft.callee = draft.callee_id = 0
    draft.codelet.inputs = 1
    draft.codelet.length = draft.codelet.output_max = draft.codelet.memory_size = 0
    draft.tolerance = draft.lag_tolerance = 0


@inlined
def launch_actuator(learner: Learner, slot: int) -> None:
    table, settings = learner.table, learner.actuators
    table.concepts[slot].value = settings.first_value
    link = table.links[slot * MAX_SOURCES]
    link.q, link.credit = settings.discount * settings.first_value, 0
    publish_weight(learner, slot * MAX_SOURCES)
    learner.state.actuator_s = learner.state.now_s + settings.copy_every_s


@compiled
def follow_deeds(learner: Learner) -> float:
    """Judge the deeds whose feedback is due, and put new ones to sleep. Returns when the next one wakes."""
    state, sleeping = learner.state, learner.sleeping
    while state.woken < state.slept and sleeping[state.woken % len(sleeping)].wake_s <= state.now_s:
        _judge(learner, sleeping[state.woken % len(sleeping)])
        state.woken += 1
    for _ in range(ready(learner.deeds)):
        if state.slept - state.woken < len(sleeping):
            _sleep(learner, waiting(learner.deeds, 0))
        consume(learner.deeds, 1)
    return sleeping[state.woken % len(sleeping)].wake_s if state.woken < state.slept else math.inf


@inlined
def _sleep(learner: Learner, deed: Record) -> None:
    state, sleeping, delay_s = learner.state, learner.sleeping, learner.actuators.feedback_ms / 1000
    new = sleeping[state.slept % len(sleeping)]
    new.id, new.slot, new.reward = deed.id, deed.slot, learner.tally.average_reward
    new.wake_s, new.company = state.now_s + delay_s, 1
    for number in range(state.woken, state.slept):
        other = sleeping[number % len(sleeping)]
        overlap = (other.wake_s - state.now_s) / delay_s
        other.company += overlap
        new.company += overlap
    state.slept += 1


@inlined
def _judge(learner: Learner, deed: Record) -> None:
    """The paper's delta shares the change among concurrent deeds, and scales it to the reward's own size."""
    settings, tally, concept = learner.actuators, learner.tally, learner.table.concepts[deed.slot]
    if concept.id != deed.id:
        return
    scale = max(tally.average_reward, deed.reward, learner.state.usual_reward, 1.0)
    gain = (tally.average_reward - deed.reward) / (scale * deed.company)
    concept.value = min(concept.value + settings.rate * (gain - settings.cost), settings.most_value)
    concept.uses += 1
    concept.used_s = learner.table.header.age_s
    if concept.value < settings.least_value:
        tally.useless += 1
        remove_concept(learner, deed.slot + 0)


@inlined
def _choose_template(learner: Learner) -> int:
    chosen, seen = NONE, 0
    for device in range(_TEMPLATES):
        if learner.offered[device]:
            seen += 1
            if below(learner.chance, seen) == 0:
                chosen = device
    return chosen


@inlined
def actuator_links(learner: Learner, source: int) -> int:
    table, count = learner.table, 0
    for position in range(table.concepts[source].links):
        count += table.concepts[outgoing(table, source, position) // MAX_SOURCES].kind == Kind.ACTUATOR
    return count
