"""Match probability, self-information reward and the TD rule (sections 4.1 and 4.2)."""

import math

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.table import MAX_SOURCES, Kind, is_live, outgoing
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.graph.editing import publish_weight

MOST_BITS = 16.0
_FAILURE_MEMORY_RUNTIMES = 10_000


@inlined
def match_probability(link: Record) -> float:
    return link.matches / link.runs if link.runs > 0 else 0.0


@inlined
def self_information(probability: float) -> float:
    return min(-math.log2(probability), MOST_BITS) if 0 < probability < 1 else 0.0


@inlined
def update_link(learner: Learner, report: Record) -> float:
    """Learn from a report. Returns the immediate reward of each of its runtimes."""
    settings, link = learner.learning, learner.table.links[report.link]
    completed = report.executed - report.failed
    runs, matches = link.runs + completed, link.matches + report.matched
    fade = min(1.0, settings.memory_runtimes / max(runs, 1))
    link.runs, link.matches = runs * fade, matches * fade
    probability = match_probability(link)
    link.bits = self_information(probability)
    reward = probability * link.bits * completed / max(report.executed, 1)
    updates = approach(learner, report.link, report.executed, report.unmet, reward)
    link.trial_left = max(
        0, link.trial_left - min(updates, settings.trial_step_runtimes) / settings.trial_runtimes
    )
    publish_weight(learner, report.link)
    return reward


@inlined
def approach(learner: Learner, number: int, executed: int, unmet: int, reward: float) -> float:
    """The TD rule, for many runtimes at once. Returns how many updates that was."""
    settings, link = learner.learning, learner.table.links[number]
    concept = learner.table.concepts[number // MAX_SOURCES]
    # A runtime whose inputs never came has earned nothing, and counts for less as it cost less.
    updates = executed + settings.unmet_weight * unmet
    if updates > 0:
        discount = learner.deeds.settings.discount if concept.kind == Kind.ACTUATOR else settings.discount
        target = (reward + discount * concept.value) * executed / updates
        link.value += (1 - (1 - settings.rate) ** updates) * (target - link.value)
    return updates


@inlined
def update_concept(learner: Learner, concept: Record, report: Record) -> None:
    if report.executed:
        concept.used_s = learner.table.header.age_s
    if report.matched:
        concept.width = report.width
    if report.initiated:
        concept.uses += report.initiated
        step = min(1.0, report.initiated / min(concept.uses, _FAILURE_MEMORY_RUNTIMES))
        concept.failure_share += step * (report.failed / report.executed - concept.failure_share)


@compiled
def appraise(learner: Learner, slot: int) -> None:
    """Refresh a concept's mean value and its probability of exploring."""
    table, settings, concept = learner.table, learner.exploration, learner.table.concepts[slot]
    if concept.kind == Kind.ACTUATOR:
        return
    weighted = weights = total = 0.0
    on_trial = 0
    for position in range(concept.links):
        link = table.links[outgoing(table, slot, position)]
        weight = match_probability(link) if learner.learning.weigh_by_match else max(link.value, 0.0)
        weighted += weight * link.value
        weights += weight
        total += max(link.value, 0.0)
        on_trial += link.trial_left > 0
    concept.value = weighted / weights if weights > 0 else 0.0
    probability = settings.scale * settings.q_const / (settings.q_const + total)
    concept.explore_probability = (
        probability if on_trial < most_trials(learner) and may_explore(learner, slot) else 0.0
    )


@inlined
def most_trials(learner: Learner) -> int:
    return learner.contrast.max_trials if learner.contrasts else learner.exploration.max_trials


@inlined
def may_explore(learner: Learner, slot: int) -> bool:
    """Under contrast a trial is slow and mostly fails, so nothing is built on a concept before it passes."""
    proven = not learner.contrasts or learner.table.concepts[slot].kind == Kind.SENSOR
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        proven |= is_live(learner.table.links[number]) and learner.table.links[number].trial_left == 0
    return proven
