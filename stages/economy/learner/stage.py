"""The learner's step: learn from the workers' reports, explore where they ask, and forget."""

import math

from aginao.compiler.jit import Record, compiled, inlined, precompile
from aginao.compiler.lanes import prefetch
from aginao.shm.life import Cause
from aginao.shm.messages import Stream
from aginao.shm.ring import Ring, consume, ready, waiting
from aginao.shm.stage import Stage, StageContext
from aginao.shm.table import CONCEPT, MAX_LINKS, MAX_SOURCES, Kind
from aginao.stages.acting.deeds import follow_deeds, follow_reward
from aginao.stages.economy.learner.contrast import contrast_link
from aginao.stages.economy.learner.exploration import explore
from aginao.stages.economy.learner.learner import Learner, new_learner
from aginao.stages.economy.learner.removal import sweep, tend
from aginao.stages.economy.learner.values import update_concept, update_link
from aginao.stages.economy.learner.wiring import expire_pending, offer
from aginao.stages.economy.settings import EconomyTables
from aginao.stages.graph.clock import advance_clock
from aginao.stages.graph.editing import open_table, remove_concept
from aginao.stages.graph.tally import EXPLORE, REVIEW, VALUES
from aginao.stages.phases import begin_step, enter
from aginao.stages.rng import uniform

_AHEAD, _CONCEPT_WORDS = 4, CONCEPT.itemsize // 4


class Learning(Stage):
    def __init__(self, context: StageContext, settings: EconomyTables, contrasts: bool) -> None:
        channels = context.channels
        self.tally, self._workers = context.tally, channels.workers
        self.learner = new_learner(context, settings, contrasts)
        open_table(self.learner)
        precompile(_keep_time, self.learner, 0.0)
        precompile(follow_deeds, self.learner, self.learner.deeds)
        precompile(_listen, self.learner, channels.workers[0].reports, channels.workers[0].explorations)

    def step(self, now_s: float) -> float:
        _keep_time(self.learner, float(now_s))
        for rings in self._workers:
            _listen(self.learner, rings.reports, rings.explorations)
        return follow_deeds(self.learner, self.learner.deeds)


@compiled
def _keep_time(learner: Learner, now_s: float) -> None:
    begin_step(learner.tally.stopwatch, REVIEW)
    lived_s = advance_clock(learner, now_s)
    follow_reward(learner, learner.deeds)
    learner.search.matches *= math.exp(-learner.state.elapsed_s)
    expire_pending(learner)
    sweep(learner, lived_s)
    enter(learner.tally.stopwatch, VALUES)


@compiled
def _listen(learner: Learner, reports: Ring, explorations: Ring) -> None:
    count = ready(reports)
    for offset in range(count):
        _look_ahead(learner, reports, offset, count)
        _learn(learner, waiting(reports, offset))
    consume(reports, count)
    if count:
        learner.tally.reports += count
        learner.state.active_s = learner.state.now_s
    enter(learner.tally.stopwatch, EXPLORE)
    for _ in range(ready(explorations)):
        explore(learner, waiting(explorations, 0))
        consume(explorations, 1)
    enter(learner.tally.stopwatch, VALUES)


@inlined
def _look_ahead(learner: Learner, reports: Ring, offset: int, count: int) -> None:
    """A report's link and concept are seldom in the cache, nor then its place in its source's fanout."""
    table = learner.table
    far = max(waiting(reports, min(offset + 2 * _AHEAD, count - 1)).link, 0)
    prefetch(table.links, far)
    prefetch(table.concepts, far // MAX_SOURCES)
    prefetch(table.versions, (far // MAX_SOURCES + 1) * _CONCEPT_WORDS - 1)
    near = table.links[max(waiting(reports, min(offset + _AHEAD, count - 1)).link, 0)]
    prefetch(table.fanout, near.source * MAX_LINKS + near.position)


@inlined
def _learn(learner: Learner, report: Record) -> None:
    table, tally, settings = learner.table, learner.tally, learner.removal
    slot = -1 - report.link if report.link < 0 else report.link // MAX_SOURCES
    concept, concept_id = table.concepts[slot], table.concepts[slot].id
    if report.link < 0:
        concept.uses += report.matched
        concept.used_s = table.header.age_s
    elif table.links[report.link].generation == report.generation:
        reward = contrast_link(learner, report) if learner.contrasts else update_link(learner, report)
        reward *= report.initiated
        if report.stream == Stream.CHANCE:
            tally.chance_runtimes += report.initiated
            return
        if concept.kind == Kind.ACTUATOR:  # its value and uses come from its deeds
            return
        update_concept(learner, concept, report)
        tally.runtimes += report.initiated
        tally.reward += reward
        tally.average_reward += reward
        if concept.uses >= settings.failure_runtimes and concept.failure_share > settings.failure_share:
            tally.faulty += 1
            remove_concept(learner, slot, Cause.FAULTY.value)
            return
    else:
        return  # the link has gone since
    if report.matched == 0:
        return
    if table.header.age_s - concept.tended_s >= settings.tend_ms / 1000:
        enter(learner.tally.stopwatch, REVIEW)
        tend(learner, slot)
        enter(learner.tally.stopwatch, VALUES)
    search, exploration = learner.search, learner.exploration
    search.matches += report.matched
    needed = min(exploration.partner_matches, search.matches / exploration.least_offers)
    chosen = search.pending and uniform(learner.random) * needed < report.matched
    if chosen and concept.id == concept_id:
        offer(learner, slot)
