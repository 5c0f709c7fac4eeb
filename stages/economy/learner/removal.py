"""What the learner gives up: weak links, and faulty, disused, incomplete or crowded-out concepts."""

import math

from aginao.compiler.jit import compiled, inlined
from aginao.compiler.lanes import prefetch
from aginao.shm.life import Cause
from aginao.shm.table import MAX_SOURCES, Kind, is_live, outgoing
from aginao.stages.economy.learner.contrast import weigh_novelty
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.economy.learner.values import appraise
from aginao.stages.graph.editing import (
    NONE,
    is_disused,
    publish_weight,
    remove_concept,
    remove_link,
    settle_level,
    worth,
)
from aginao.stages.rng import below


@compiled
def tend(learner: Learner, slot: int) -> None:
    """End overdue credit, remove links that are worth little beside their rivals, and reappraise."""
    table, concept = learner.table, learner.table.concepts[slot]
    concept.tended_s, best = table.header.age_s, 0.0
    for position in range(concept.links):
        prefetch(table.links, outgoing(table, slot, position))
        prefetch(table.concepts, outgoing(table, slot, position) // MAX_SOURCES)
    floor = learner.contrast.least_value if learner.contrasts else 0.0
    for position in range(concept.links):
        number = outgoing(table, slot, position)
        link = table.links[number]
        if link.trial_left > 0 and table.header.age_s > link.born_s + 1 + learner.learning.trial_s:
            link.trial_left = 0
            publish_weight(learner, number)
        if table.concepts[number // MAX_SOURCES].kind != Kind.ACTUATOR:
            best = max(best, link.value)
    for position in range(concept.links - 1, -1, -1):
        if position < concept.links:  # an avalanche may have taken several
            number = outgoing(table, slot, position)
            link = table.links[number]
            if _competes(learner, number) and link.value < max(learner.removal.low_value_share * best, floor):
                learner.tally.low_value += 1
                remove_link(learner, number, Cause.LOW_VALUE.value)
    if learner.contrasts:
        weigh_novelty(learner, slot)
    appraise(learner, slot)


@compiled
def sweep(learner: Learner, elapsed_s: float) -> None:
    """Review a share of the table, for the concepts that no report brings up."""
    table, search, settings = learner.table, learner.search, learner.removal
    start = int(search.sweep)
    search.sweep += table.header.end * min(1.0, elapsed_s / settings.sweep_s)
    for slot in range(start, min(int(search.sweep), table.header.end)):
        concept = table.concepts[slot]
        if concept.kind == Kind.FREE or concept.pending:
            continue
        if concept.kind != Kind.SENSOR:
            if is_disused(learner, concept):
                learner.tally.disused += 1
                remove_concept(learner, slot, Cause.DISUSED.value)
                continue
            settle_level(table, slot)
        tend(learner, slot)
    if search.sweep >= table.header.end:
        search.sweep = 0


@compiled
def make_room_for_link(learner: Learner, slot: int, links: int, trials_allowed: int) -> bool:
    """Free `links` places in a concept's fanout, at the cost of its least valuable links off credit."""
    table, concept = learner.table, learner.table.concepts[slot]
    while True:
        weakest, on_trial, kept = NONE, 0, 0
        for position in range(concept.links):
            number = outgoing(table, slot, position)
            if table.links[number].trial_left > 0:
                on_trial += 1
            if not _competes(learner, number):
                kept += 1
            elif weakest == NONE or table.links[number].value < table.links[weakest].value:
                weakest = number
        if on_trial >= trials_allowed or kept + links > learner.exploration.max_links:
            return False
        if concept.links + links <= learner.exploration.max_links:
            return True
        learner.tally.replaced += 1
        remove_link(learner, weakest, Cause.REPLACED.value)


@compiled
def make_room_for_concept(learner: Learner) -> None:
    if learner.state.free:
        return
    least, least_worth, senses = NONE, math.inf, len(learner.table.kinds)
    for _ in range(learner.removal.eviction_sample):
        slot = senses + below(learner.random, learner.table.header.end - senses)
        # What it feeds may go with it.
        candidate = concept_worth(learner, slot) * (1 + learner.table.concepts[slot].links)
        if candidate < least_worth:
            least, least_worth = slot, candidate
    learner.tally.evicted += 1
    remove_concept(learner, least, Cause.EVICTED.value)


@inlined
def concept_worth(learner: Learner, slot: int) -> float:
    """That of its best incoming link."""
    best = 0.0
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        if is_live(learner.table.links[number]):
            best = max(best, worth(learner, learner.table.links[number]))
    return best


@inlined
def _competes(learner: Learner, number: int) -> bool:
    """A link on credit does not yet, and one to an actuator stands or falls by the actuator's own value."""
    table = learner.table
    return table.links[number].trial_left == 0 and table.concepts[number // MAX_SOURCES].kind != Kind.ACTUATOR
