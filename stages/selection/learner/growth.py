"""Round after round: propose trials, have them replayed, judge them, and fit the mind to its workers."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from aginao.compiler.jit import Array, compiled, precompile
from aginao.shm.codelet import Family
from aginao.shm.episodes import SENSE
from aginao.shm.ring import compile_producer
from aginao.shm.stage import MEMORIES, StageContext, State, part, under
from aginao.shm.table import announce_change
from aginao.stages.engine import OwnRule
from aginao.stages.graph.editing import admit
from aginao.stages.graph.editor import Editor
from aginao.stages.graph.tally import EXPLORE, REVIEW
from aginao.stages.phases import enter
from aginao.stages.ridge import Work
from aginao.stages.selection.fitting import Fitter
from aginao.stages.selection.learner.budget import Budget, Efforts, speed_reserve
from aginao.stages.selection.learner.evidence import Evidence, settle
from aginao.stages.selection.learner.families import Families
from aginao.stages.selection.learner.form import find_colour_tests
from aginao.stages.selection.learner.judging import Judgement, Scores
from aginao.stages.selection.learner.novelty import by_novelty
from aginao.stages.selection.learner.panel import draw_panel
from aginao.stages.selection.learner.population import Population
from aginao.stages.selection.learner.prediction import by_prediction
from aginao.stages.selection.learner.proposals import propose, source_weights
from aginao.stages.selection.learner.replay_buffer import ReplayBuffer
from aginao.stages.selection.learner.retiring import even_out, surplus, to_retire
from aginao.stages.selection.learner.rounds import Answers, Round, collect
from aginao.stages.selection.learner.saving import restore_traits, save_traits
from aginao.stages.selection.learner.surprise import Surprise
from aginao.stages.selection.learner.trials import PROPOSAL, put_on_trial, remove_all
from aginao.stages.selection.learner.turns import Turns
from aginao.stages.selection.learner.valuing import Rule, checked
from aginao.stages.selection.settings import SelectionTables

_RULES: dict[str, Rule] = {"prediction": by_prediction, "novelty": by_novelty}
_FIT_S = 10.0  # the mind is fitted to the workers' means this often, also if no round ends
_FIRST_PROPOSALS, _PROPOSALS_PER_SOURCE = 500, 100
_PANEL = 2048  # on each worker
_MOST_TRIALS = 16384  # on all workers
_SCREENING = 64  # episodes, after which the trials that are far from viable go
_PROVEN_SHARE = 7 / 8  # of the table. Trials need the rest
_HURRIED_CONCEPTS, _HURRY = 1024, 12  # a mind that must answer every frame is small, and its rounds rarer
_ROUND = f"{MEMORIES}round."


class Growth:
    def __init__(
        self,
        context: StageContext,
        settings: SelectionTables,
        editor: Editor,
        evidence: Evidence,
        efforts: Efforts,
        rule: str | OwnRule,
        buffer: ReplayBuffer,
        review: Callable[[int, Array, Array], None],
    ) -> None:
        """After a round, `review` gets its sense, its concepts, and how far those explain the TD errors."""
        (table, channels, tally, seed), selection = context, settings.selection
        self.editor, self.tally, self._table, self._evidence = editor, tally, table, evidence
        self._workers = channels.workers
        self._settings, self._joins = selection, settings.joins
        self._rule = _RULES[rule] if isinstance(rule, str) else checked(rule)
        reserve = partial(speed_reserve, settings.actuators, channels)  # known once the body is open
        # Of proven concepts: a control is held to its mind's.
        self.quotas = np.full(len(table.kinds), math.inf)
        self._budget = Budget(lambda: selection.load / reserve(), evidence, efforts)
        self._buffer, self._review, self._by_frame = buffer, review, channels.by_frame
        self._turns = Turns(table.schema, selection.round_s, not selection.selects)
        self._families = Families(settings.grammar.first_shares(), channels.shares, tally)
        self._surprise = Surprise(table, evidence, tally)
        self._random, self._fitter = np.random.default_rng([seed, *b"selection"]), Fitter.new(editor.random)
        self._round: Round | None = None
        self._no_answers = Answers.new(-1, np.zeros(1, np.int64), 0, len(self._workers))
        self._fit_s, self._now_s = _FIT_S, math.nan
        self._adopt(table.schema.widths(settings.sensory.rich))
        self._life = self._live()
        precompile(find_colour_tests, table.concepts, np.zeros(0, np.bool_))
        self._recall_panel({})  # compiles
        precompile(admit, table, 0)
        precompile(enter_phase, editor, 0)
        precompile(collect, self._no_answers, channels.workers[0].answers, 0)
        compile_producer(channels.workers[0].replays)
        put_on_trial(editor, evidence, np.zeros(0, PROPOSAL), np.zeros(1, np.int64), self._fitter)

    def advance(self, now_s: float) -> bool:
        """By a short piece of work. Returns whether there is more to do at once."""
        remembered = self._remembered()
        self.tally["memories"][: len(remembered)] = remembered
        self.tally["memory_bytes"] = self._buffer.bytes.sum()
        elapsed_s, self._now_s = 0 if math.isnan(self._now_s) else now_s - self._now_s, now_s
        self._turns.keep_time(elapsed_s / (_HURRY if self._by_frame[0] else 1), remembered)
        self._budget.keep_time(elapsed_s)
        self._surprise.look(now_s)
        answers = self._round.answers if self._round else self._no_answers
        for number, rings in enumerate(self._workers):
            self.tally["chance_runtimes"] += collect(answers, rings.answers, number)
        return next(self._life)

    def state(self) -> State:
        return (
            under("traits.", save_traits(self._table, self._evidence, self._budget))
            | under("families.", self._families.state())
            | under("predictors.", self._surprise.state())
            | under(MEMORIES, self._turns.state() | self._buffer.state())
            | under(_ROUND, self._round.state() if self._round else {})
        )

    def restore(self, state: State) -> None:
        restore_traits(self._table, self._evidence, self._budget, part("traits.", state))
        announce_change(self._table)
        self._families.restore(part("families.", state))
        self._surprise.restore(part("predictors.", state))
        self._buffer.restore(part(MEMORIES, state))
        self._turns.restore(part(MEMORIES, state))
        self._turns.follow_motion(self._evidence.traits["usual"])
        self._life = self._live(part(_ROUND, state))

    def _adopt(self, widths: dict[int, int]) -> None:
        """A mind that another engine grew may have pending concepts, and build on those on trial."""
        remove_all(self.editor, np.flatnonzero(self._population().concepts["pending"]))
        population = self._population()
        population.links["trial_left"][population.fed(population.coded | population.actuators) > 0] = 0
        self._evidence.traits["sense"][: len(population.coded)] = population.senses
        population.concepts["width"][list(widths)] = list(widths.values())
        population.concepts["dormant"] |= self._population().on_trial
        announce_change(self._table)

    def _live(self, saved: State | None = None) -> Iterator[bool]:
        """One round after another. Yields whether it has more to do at once."""
        population = self._population()
        if len(trials := np.flatnonzero(population.on_trial)):  # of the round in which the mind was saved
            sense = int(population.senses[trials[0]])
            kept = self._of_sense(sense)[trials] & bool(self._buffer.episodes[sense])
            self._remove(trials[~kept], "rejected")
            if kept.any():
                self._recall_panel(saved or {})
                yield from self._run_round(sense, saved or {})
        while True:
            if (due := self._turns.take(self._remembered())) is None:
                self._fit_if_due()
                yield False
            else:
                yield from self._enter_trials(due)
                yield from self._run_round(due, {})

    def _recall_panel(self, saved: State) -> None:
        """That of the round in which the mind was saved, or else what its trials are built on."""
        population = self._population()
        wanted = population.on_trial | np.isin(population.concepts["id"], saved.get("ids", ()))
        self._table.panel[: len(wanted)] = draw_panel(population, wanted, len(wanted), self._random)

    def _enter_trials(self, sense: int) -> Iterator[bool]:
        enter_phase(self.editor, EXPLORE)
        settings, population, of_sense = self._settings, self._survey(), self._of_sense(sense)
        proven = np.count_nonzero(population.proven & of_sense)
        most = min(settings.most_trials, max(settings.most_trials, _MOST_TRIALS) // len(self._workers))
        count = min(2 * most, _FIRST_PROPOSALS + _PROPOSALS_PER_SOURCE * proven)
        count *= proven < self.quotas[sense]
        heard = np.unique(self._buffer.episodes[sense][-1].moments[:, SENSE])
        traits, drawn = self._evidence.traits[: len(of_sense)], []
        panel = draw_panel(population, population.proven & of_sense, min(_PANEL, most), self._random)
        self._table.panel[: len(panel)] = panel
        for worker in range(len(self._workers)):
            weights = source_weights(self._joins, population, traits, worker)
            weights *= of_sense & (panel | population.sensors)
            drawn.append(
                propose(self._joins, population, weights, heard[heard != sense], sense, count, self._random)
            )
            drawn[-1]["home"] = worker
        proposals, allowed = np.concatenate(drawn, dtype=PROPOSAL), np.full(len(drawn), most)
        proposals = proposals.take(self._random.permutation(len(proposals)))
        while True:
            done = put_on_trial(self.editor, self._evidence, proposals, allowed, self._fitter)
            if not len(proposals := proposals[done:]):
                return
            yield False  # for the generator

    def _run_round(self, sense: int, saved: State) -> Iterator[bool]:
        if not saved:  # so that the first episodes are a fair sample
            self._random.shuffle(self._buffer.episodes[sense])
        population, of_sense = self._population(), self._of_sense(sense)
        panel = self._table.panel[: len(of_sense)]
        panel |= population.on_trial
        proven, trials = (
            np.flatnonzero(own & of_sense & panel) for own in (population.proven, population.on_trial)
        )
        proven = proven[np.argsort(population.concepts["id"][proven])]
        episodes = self._buffer.episodes[sense][: None if self._settings.selects else _SCREENING]
        if (count := saved.get("episodes", np.zeros(0))).shape == (1,) and 0 < count[0] < len(episodes):
            episodes = episodes[: int(count[0])]
        announce_change(self._table)  # gives the round its own mark
        self._round = round_ = Round(self._table, sense, proven, trials, episodes, len(self._workers))
        round_.restore(saved)
        while round_.done < len(episodes):
            if self._budget.may_replay():
                round_.send(self._workers)
            if round_.done >= _SCREENING and not round_.screened:
                self._screen(round_)
            self._fit_if_due()
            yield False
        for _ in self._judge(round_):
            yield True
        self._round = None

    def _screen(self, round_: Round) -> None:
        round_.screened, population = True, self._population()
        scores, trials = Scores(round_, population), population.on_trial[round_.slots]
        hopeful = scores.viable(self._settings.least_cover / 3) & trials
        hopeful &= ~scores.too_dear(hopeful & (round_.families != Family.OWN))
        self._remove(round_.slots[trials & ~hopeful], "rejected")

    def _judge(self, round_: Round) -> Work[None]:
        enter_phase(self.editor, REVIEW)
        settings, population, sense = self._settings, self._survey(), round_.sense
        room = max(self.quotas[sense] - np.count_nonzero(population.proven & self._of_sense(sense)), 0)
        passes = settings.most_passes * len(self._workers) * self._turns.lengths[sense]
        judgement = Judgement(settings, round_, population, min(room, passes))
        for _ in judgement.deliberate(self._rule, self._random):
            yield
            enter_phase(self.editor, REVIEW)
        passed, scores = judgement.conclude(self._random), judgement.scores
        trials, standing = slice(round_.first_trial, None), judgement.standing
        traits, slots = self._evidence.traits, round_.slots[standing]
        traits["usual"][slots], traits["generation"][slots] = (scores.matches / round_.done)[standing], 0
        traits["interpreted"][slots] = round_.answers.totals["interpreted"][standing]
        if judgement.verdict and judgement.verdict.predictor:
            scale = float(np.mean([episode.scale for episode in round_.episodes]))
            self._surprise.adopt(sense, judgement.known, scale, judgement.verdict.predictor)
        if len(round_.slots) > round_.first_trial:
            mask = np.isin(np.arange(len(round_.slots)), passed)
            self._families.learn(round_.families[trials], scores.costs[trials], mask[trials])
        self._admit(population, round_.slots[passed])
        self._remove(np.setdiff1d(round_.slots[trials][standing[trials]], round_.slots[passed]), "rejected")
        self._buffer.thin(sense, partial(judgement.roots, 0), self._random)
        self._turns.follow_motion(traits["usual"])
        self.tally["rounds"] += 1
        self.tally["verdicts"] += judgement.verdict is not None
        self._review(sense, slots, judgement.relevance[standing])
        self._fit_means(round_.slots[passed])

    def _admit(self, population: Population, slots: Array) -> None:
        """Until they have run on the present, their first inputs' outputs stand for theirs."""
        traits, sources = self._evidence.traits, population.sources[slots, 0]
        passes = population.concepts["width"][slots] == population.concepts["width"][sources]
        self._evidence.samples[slots] = self._evidence.samples[sources]
        traits["sampled"][slots] = traits["sampled"][sources] * passes
        traits["width"][slots], traits["cost_s"][slots] = population.concepts["width"][slots], 0
        population.concepts["dormant"][slots] = False
        self.tally["admitted"] += len(slots)
        for slot in slots.tolist():
            admit(self._table, slot)

    def _fit_if_due(self) -> None:
        if self._now_s >= self._fit_s:
            self._fit_means(np.zeros(0, np.int64))

    def _fit_means(self, newcomers: Array) -> None:
        """What a worker cannot afford lies dormant until it can, unless a newcomer has taken its place."""
        settings, population, self._fit_s = self._settings, self._survey(), self._now_s + _FIT_S
        even_out(population)
        costs, dormant = self._budget.costs, population.on_trial.copy()
        affordable = (1 - settings.trial_share) * self._budget.means()
        room = int(_PROVEN_SHARE * len(self._table.concepts)) // len(self._workers)
        most = min(settings.most_concepts, room, _HURRIED_CONCEPTS if self._by_frame[0] else room)
        for worker, means in enumerate(affordable if settings.selects else ()):
            spare = surplus(population, costs, worker, float(means), most)
            gone = to_retire(population, spare, int(np.count_nonzero(population.homes[newcomers] == worker)))
            dormant[np.setdiff1d(spare, gone)] = True
            self._remove(gone, "retired")
        population.concepts["dormant"] = dormant
        announce_change(self._table)

    def _remembered(self) -> Array:
        return np.array([len(own) for own in self._buffer.episodes])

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
def enter_phase(editor: Editor, phase: int) -> None:
    enter(editor.tally.stopwatch, phase)
