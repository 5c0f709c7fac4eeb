"""The learner's step: listen; and when a sense's round is over, judge it, retire, and open the next."""

import math
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from aginao.compiler.jit import Array, compiled, precompile
from aginao.shm.devices import Sense
from aginao.shm.stage import Stage, StageContext, State
from aginao.shm.table import announce_change
from aginao.stages.acting.deeds import Deeds
from aginao.stages.graph.clock import advance_clock
from aginao.stages.graph.editing import open_table
from aginao.stages.graph.editor import Editor
from aginao.stages.graph.tally import EXPLORE, REVIEW, VALUES
from aginao.stages.phases import begin_step, enter
from aginao.stages.selection.acting.paper_rule import PaperRule
from aginao.stages.selection.acting.practice import Practice
from aginao.stages.selection.learner.budget import Budget, Efforts, speed_reserve
from aginao.stages.selection.learner.evidence import OVERDUE_S, SAMPLES, Evidence, listen, settle
from aginao.stages.selection.learner.judging import Round
from aginao.stages.selection.learner.population import Population
from aginao.stages.selection.learner.proposals import propose, source_weights
from aginao.stages.selection.learner.retiring import remove_disused_actuators, surplus, to_retire
from aginao.stages.selection.learner.saving import restore_rounds, save_rounds
from aginao.stages.selection.learner.trials import PROPOSAL, put_on_trial, remove_all
from aginao.stages.selection.settings import SelectionTables

_REVIEW_S = 0.05  # also the time that workers get to take new trials in
_SETTLE_S = 1.0  # how far the table's counts of uses may lag; less at first, for a short run
_FIRST_WINDOWS = 8  # a new sense is listened to for these, which shows its values and its load
_FIRST_PROPOSALS, _PROPOSALS_PER_SOURCE = 500, 100
_MOST_TRIALS = 16384  # of a sense on all workers, since each is compared with every proven concept
_RELIEF_S = 8.0  # longer than a burst. A worker that has not caught up once in it loses half of its trials


class Selector(Stage):
    rests = True

    def __init__(self, context: StageContext, settings: SelectionTables, efforts: Efforts) -> None:
        (table, channels, tally, seed), selection = context, settings.selection
        self.tally, self._table, self._workers = tally, table, channels.workers
        self._settings, self._joins = selection, settings.joins
        self._reserve = partial(speed_reserve, settings.actuators, channels.offered)
        self.quotas = np.full(len(Sense), math.inf)  # of proven concepts: a control is held to its mind's
        self.editor = Editor.new(context, settings.learning, settings.removal)
        open_table(self.editor)
        self._evidence = Evidence.new(len(table.concepts), len(self._workers), selection)
        self._budget = Budget(selection.load, self._evidence, efforts)
        self._random, self._values = np.random.default_rng([seed, *b"selection"]), np.zeros(SAMPLES, np.int64)
        # By sense: proposals that lack a codelet, and their means.
        self._waiting: dict[int, tuple[Array, Array]] = {}
        self._review_s = self._settle_s = 0.0
        self._punctual_s: list[float] = []  # by worker: when it was last seen to keep up
        self._adopt()
        deeds = Deeds.new(settings.actuators, channels)
        self._acting: Practice | PaperRule = (
            Practice(self.editor, deeds, self._evidence, channels.bouts, seed)
            if settings.actuators.in_bouts
            else PaperRule(self.editor, deeds, self._evidence)
        )
        threadpool_limits(1)  # more would ignore the pinning, and take the workers' cores
        precompile(remove_disused_actuators, self.editor)
        precompile(announce_change, table)
        precompile(settle, self.editor, self._evidence)
        precompile(_keep_time, self.editor, 0.0)
        precompile(_enter, self.editor, 0)
        precompile(listen, self.editor, self._evidence, channels.workers[0].reports, 0)
        self._evidence.activity_of(nothing := np.zeros(0, np.int64))
        self._evidence.begin_round(0, nothing, 0.0)
        put_on_trial(self.editor, self._evidence, np.zeros(0, PROPOSAL), np.zeros((1, 2)), self._values)

    def step(self, now_s: float) -> float:
        _keep_time(self.editor, float(now_s))
        self._acting.begin_step()
        self._listen()
        if now_s >= self._review_s:
            self._review_s = now_s + _REVIEW_S
            self._budget.keep_time(now_s)
            self._review(now_s)
        _enter(self.editor, VALUES)
        return min(self._acting.end_step(), self._review_s)

    def warm_up(self) -> None:
        self._evidence.activity[:, : self._table.header["end"]] *= 1  # maps its pages

    def state(self) -> State:
        return save_rounds(self._table, self._evidence, self._budget)

    def restore(self, state: State) -> None:
        restore_rounds(self._table, self._evidence, self._budget, state)

    def close(self) -> None:
        settle(self.editor, self._evidence)

    def _listen(self) -> None:
        """Also between the parts of long work, or the workers' rings would overflow."""
        for number, rings in enumerate(self._workers):
            listen(self.editor, self._evidence, rings.reports, number)

    def _adopt(self) -> None:
        """A mind that another engine grew may have pending concepts, and build on those on trial."""
        remove_all(self.editor, np.flatnonzero(self._population().concepts["pending"]))
        population = self._population()
        population.links["trial_left"][population.fed(population.coded | population.actuators) > 0] = 0
        self._evidence.traits["sense"][: len(population.coded)] = senses = population.senses
        self._opened = set(senses[population.coded].tolist())  # their first round judges what is there

    def _review(self, now_s: float) -> None:
        evidence = self._evidence
        if now_s >= self._settle_s:
            self._settle_s = min(now_s + _SETTLE_S, 2 * now_s)
            settle(self.editor, evidence)
        self._acting.look(now_s)
        self._relieve(now_s)
        for sense, windows in enumerate(evidence.rounds["windows"].tolist()):
            if sense in self._waiting:
                self._enter_trials(sense, now_s)
            elif windows == self._settings.round_windows:
                end_s = evidence.end_s(sense)
                if evidence.heard_s.min() >= end_s or now_s > end_s + OVERDUE_S:
                    self._close_round(sense)
                    self._listen()
                    self._open_round(sense, now_s)
                    return  # the reports must not wait for another sense's too
            elif windows >= _FIRST_WINDOWS and sense not in self._opened:
                self._open_round(sense, now_s)

    def _relieve(self, now_s: float) -> None:
        """The senses are throttled meanwhile, which is no state to judge trials in."""
        self._punctual_s = self._punctual_s or [now_s] * len(self._workers)
        for worker, rings in enumerate(self._workers):
            if not rings.packets.fill:
                self._punctual_s[worker] = now_s
            elif now_s > self._punctual_s[worker] + _RELIEF_S:
                self._punctual_s[worker], population = now_s, self._population()
                trials = np.flatnonzero(population.on_trial & (population.homes == worker))
                self._remove(trials[::2], "put_off")

    def _close_round(self, sense: int) -> None:
        _enter(self.editor, REVIEW)
        settings, population = self._settings, self._survey()
        room = self.quotas[sense] - np.count_nonzero(population.proven & self._of_sense(sense))
        round_ = Round(settings, population, self._evidence, sense, self._listen)
        round_.revalue(float(self._table.header["age_s"]), self._random)
        passed, failed = round_.admit(max(room, 0), self._random)
        self.tally["admitted"] += len(passed)
        self._remove(failed, "rejected")
        self._listen()
        remove_disused_actuators(self.editor)
        if settings.selects:
            self._fit_means(passed)

    def _fit_means(self, newcomers: Array) -> None:
        """What a worker cannot afford lies dormant until it can, unless a newcomer has taken its place."""
        settings, population = self._settings, self._population()
        costs, dormant = self._budget.costs(population), np.zeros(len(population.coded), bool)
        for worker, means in enumerate((1 - settings.trial_share) * self._means()):
            spare = surplus(population, costs, worker, float(means), settings.most_concepts)
            gone = to_retire(population, spare, int(np.count_nonzero(population.homes[newcomers] == worker)))
            dormant[np.setdiff1d(spare, gone)] = True
            self._remove(gone, "retired")
        population.concepts["dormant"] = dormant
        announce_change(self._table)

    def _open_round(self, sense: int, now_s: float) -> None:
        """Trials get what proven concepts leave. A sense has its share of that, or what the others leave."""
        _enter(self.editor, EXPLORE)
        settings, population, of_sense = self._settings, self._survey(), self._of_sense(sense)
        costs, outputs = self._budget.costs(population), self._budget.outputs
        share = outputs[sense] / max(outputs[: len(Sense)].sum(), 1e-9)
        proven = np.count_nonzero(population.proven & of_sense)
        most = min(settings.most_trials, max(settings.most_trials, _MOST_TRIALS) // len(self._workers))
        count = min(2 * most, _FIRST_PROPOSALS + _PROPOSALS_PER_SOURCE * proven)
        count *= proven < self.quotas[sense]
        chance_cost = self._budget.chance_costs[of_sense].max()
        allowed, proposals = np.zeros((len(self._workers), 2)), []
        for worker, means in enumerate(self._means()):
            spare = means - costs[population.runs_on[worker] & ~population.dormant].sum()
            others = costs[population.on_trial & (population.homes == worker)].sum()
            allowed[worker] = max(share * spare, spare - others), most
            weights = source_weights(self._joins, population, outputs, worker)
            proposals.append(
                own := propose(self._joins, population, weights, of_sense, sense, count, self._random)
            )
            own["home"], own["cost"] = worker, outputs[own["sources"][:, 0]] + chance_cost
        drawn = np.concatenate(proposals, dtype=PROPOSAL)
        self._waiting[sense] = drawn.take(self._random.permutation(len(drawn))), allowed
        self._opened.add(sense)
        self._evidence.rounds[sense] = math.inf, 0
        self._enter_trials(sense, now_s)

    def _enter_trials(self, sense: int, now_s: float) -> None:
        _enter(self.editor, EXPLORE)
        proposals, allowed = self._waiting.pop(sense)
        done = put_on_trial(self.editor, self._evidence, proposals, allowed, self._values)
        if done < len(proposals):
            self._waiting[sense] = proposals[done:], allowed
        else:
            self._evidence.begin_round(sense, np.flatnonzero(self._of_sense(sense)), now_s + _REVIEW_S)
        _enter(self.editor, VALUES)

    def _means(self) -> Array:
        return self._budget.means() / self._reserve()

    def _remove(self, slots: Array, cause: str) -> None:
        remove_all(self.editor, np.array(slots, np.int64))
        self.tally[cause] += len(slots)

    def _survey(self) -> Population:
        settle(self.editor, self._evidence)
        population = self._population()
        self._budget.update(population.dormant)
        return population

    def _population(self) -> Population:
        return Population(self._table, len(self._workers))

    def _of_sense(self, sense: int) -> Array:
        return self._evidence.traits["sense"][: self._table.header["end"]] == sense


@compiled
def _keep_time(editor: Editor, now_s: float) -> None:
    begin_step(editor.tally.stopwatch, VALUES)
    advance_clock(editor, now_s)


@compiled
def _enter(editor: Editor, phase: int) -> None:
    enter(editor.tally.stopwatch, phase)
