"""The end of a round: proven concepts are valued again, and the best trials join them."""

import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.codelet import Family
from aginao.stages.graph.structure import RAREST
from aginao.stages.ridge import Work
from aginao.stages.selection.learner.dependence import are_related
from aginao.stages.selection.learner.form import foretold
from aginao.stages.selection.learner.population import NO_SOURCE, Population, modalities_of
from aginao.stages.selection.learner.rounds import Round
from aginao.stages.selection.learner.valuing import Replayed, Rule, Verdict, unit, verdict_of
from aginao.stages.selection.settings import SelectionSettings

_MOST_PROVEN_LINKS = 40  # out of one concept, which leaves room for trials and actuators
_MOST_SENSE_LINKS = 1024
_MOST_RATE = 0.95  # above it, a concept only repeats its input
_LONE_WEIGHT = 0.5  # of the paper's reward, which stands in for structure where there is no partner
_DEAR_RATIO, _DEAR_SHARE = 3, 0.1
_PASSES_AT_ONCE = 64
_LEADERS_EACH = 6  # for each place
_LEAST_EPISODES, _PASSES_EACH = 6, 8
_STEP = 0.5  # of an old concept's figures towards a round's
_MOST_BITS, _MOST_VALUE = 16, 100


class Scores:
    """By column of a round, from the episodes that have been replayed so far."""

    def __init__(self, round_: Round, population: Population) -> None:
        counts, totals, slots = round_.answers.counts[:, : round_.done], round_.answers.totals, round_.slots
        self.matches = counts.sum(axis=(0, 1), dtype=np.int64)
        self.runs = self.matches[round_.answers.columns[population.sources[slots, 0].clip(0, slots.max())]]
        self.cover = np.count_nonzero(counts[0] | counts[1], axis=0) / round_.done
        self.real, joins = (self.matches / np.maximum(self.runs, 1)).clip(0, 1), population.joins[slots]
        self.chance = np.where(
            joins, (totals["chance_matches"] + self.real) / (totals["chance_runs"] + 1), self.real
        )
        self.structure = _divergences(self.real, self.chance)
        self.bits = np.where(joins, self.structure, _LONE_WEIGHT * -self.real * np.log2(self.real.clip(1e-9)))
        self.costs = totals["cost"] / round_.done + 1
        self._failed = totals["failed"]

    def viable(self, least_cover: float) -> Array:
        return (self.cover >= least_cover) & (self.cover > 0) & (self.real < _MOST_RATE) & ~self._failed

    def too_dear(self, trials: Array) -> Array:
        """Of a mask, the dearest, until those that are far dearer than the rest take a small share."""
        costs = self.costs * trials
        dear = costs > _DEAR_RATIO * np.median(costs[trials] if trials.any() else 0)
        order = np.flatnonzero(dear)[np.argsort(costs[dear], stable=True)]
        dear[order[np.cumsum(costs[order]) <= _DEAR_SHARE * costs[~dear].sum()]] = False
        return dear


class Judgement:
    def __init__(
        self, settings: SelectionSettings, round_: Round, population: Population, most: float
    ) -> None:
        self._settings, self._round, self._population = settings, round_, population
        self.scores, trials = Scores(round_, population), len(round_.slots) - round_.first_trial
        self.standing = population.concepts["id"][round_.slots] == round_.ids
        judged = self.standing & (self.scores.viable(settings.least_cover) | population.proven[round_.slots])
        judged[0] = True
        self._columns, self._first_trial = np.flatnonzero(judged), int(judged[: round_.first_trial].sum())
        most = min(most, math.ceil(settings.pass_share * trials))
        self._places = int(min(most, _PASSES_EACH * round_.done) if settings.selects else most)
        most_links = np.where(population.sensors, _MOST_SENSE_LINKS, _MOST_PROVEN_LINKS)
        self._room = (most_links - population.fed(population.proven)).tolist()
        self.verdict: Verdict | None = None
        self._passed: dict[int, float] = {}
        self.relevance = np.zeros(len(round_.slots))
        self.known = round_.slots[self._columns[: self._first_trial]]  # the slots of a predictor's columns

    def roots(self, half: int) -> Array:
        return np.sqrt(self._round.answers.counts[half].take(self._columns, axis=1), dtype=np.float32)

    def deliberate(self, rule: Rule, random: np.random.Generator) -> Work[None]:
        """Leaves no verdict if the memories are too few, or noise."""
        if not self._settings.selects or self._round.done < _LEAST_EPISODES:
            return
        early = self.roots(0)
        yield
        late = self.roots(1)
        yield
        if are_related(early, late, random):
            modalities = modalities_of(self._population.schema)
            others = modalities != modalities[self._round.sense]
            context = np.sqrt([own.context[others].ravel() for own in self._round.episodes])
            bits, leading = self.scores.bits[self._columns].astype(np.float32), _LEADERS_EACH * self._places
            targets = foretold(self._population, self._round.sense)[self._round.slots[self._columns]]
            names = np.array([own.name for own in self._round.episodes])
            sense = self._population.schema.senses[self._round.sense].name
            errors = np.array([own.errors for own in self._round.episodes]).swapaxes(0, 1)
            self.relevance[self._columns] = _relevance((early, late), errors)
            replayed = Replayed(
                early, late, self._first_trial, bits, targets, context, names, random, sense, errors
            )
            self.verdict = yield from verdict_of(rule, replayed, leading)
            self._passed = yield from self._best(self.verdict)

    def conclude(self, random: np.random.Generator) -> Array:
        """Returns the columns of the trials that pass."""
        passed = self._passed
        if self.verdict:
            # The memories say nothing of a concept that never ran in them.
            proven = 1 + np.flatnonzero(self.scores.runs[self._columns[1 : self._first_trial]])
            self._record(proven, self.verdict.merits[proven], self.verdict.novelties[proven], _STEP)
        elif not self._settings.selects:
            passed = self._by_lot(random)
        indices = np.array(list(passed), np.int64)
        merits = self.verdict.merits[indices] if self.verdict else np.zeros(len(indices))
        self._record(indices, merits, np.array(list(passed.values())), 1)
        return self._columns[indices]

    def _best(self, verdict: Verdict) -> Work[dict[int, float]]:
        """With their novelties. Each that passes is a rival to the rest."""
        merits = verdict.merits[verdict.leaders] * self._thrift()[self._columns[verdict.leaders]]
        novelties = verdict.novelties[verdict.leaders]
        passed: dict[int, float] = {}
        while len(passed) < self._places and (merits * novelties).max(initial=0) > self._settings.least_value:
            best = int((merits * novelties).argmax())
            merits[best] = 0
            if self._take_room(verdict.leaders[best]):
                passed[verdict.leaders[best]] = novelties[best]
                novelties = np.minimum(
                    novelties, 1 - np.abs(verdict.signatures[:, best] @ verdict.signatures).clip(0, 1)
                )
                if len(passed) % _PASSES_AT_ONCE == 0:
                    yield
        return passed

    def _thrift(self) -> Array:
        """By column. A trial that is far dearer than most has to be better, unless it is a user's."""
        costs, trials = self.scores.costs, self._columns[self._first_trial :]
        usual = np.median(costs[trials]) if len(trials) else 1
        return np.where(
            self._round.families == Family.OWN, 1, np.sqrt(_DEAR_RATIO * usual / costs).clip(0, 1)
        )

    def _by_lot(self, random: np.random.Generator) -> dict[int, float]:
        passed: dict[int, float] = {}
        for index in random.permutation(np.arange(self._first_trial, len(self._columns))):
            if len(passed) < self._places and self._take_room(index):
                passed[index] = 1.0
        return passed

    def _take_room(self, index: int) -> bool:
        inputs = self._population.sources[self._round.slots[self._columns[index]]].tolist()
        sources = [source for source in inputs if source != NO_SOURCE]
        if fits := all(self._room[source] >= sources.count(source) for source in sources):
            for source in sources:
                self._room[source] -= 1
        return fits

    def _record(self, indices: Array, merits: Array, novelties: Array, step: float) -> None:
        """In all the links into each concept. The end of the trial is marked last."""
        scores, links, columns = self.scores, self._population.links, self._columns[indices]
        runs, slots = scores.runs[columns], self._round.slots[columns]
        for name, values in {
            "value": np.nan_to_num(merits * novelties).clip(0, _MOST_VALUE),
            "structure": scores.structure[columns],
            "novelty": novelties,
            "bits": -np.log2(scores.real[columns].clip(2.0**-_MOST_BITS, 1)),
            "runs": runs,
            "matches": scores.real[columns] * runs,
            "chance_matches": scores.chance[columns] * runs,
        }.items():
            blend = links[name][slots] + step * (values[:, None] - links[name][slots])
            links[name][slots] = blend.clip(0, links["runs"][slots] if "matches" in name else None)
        links["trial_left"][slots] = 0


def _relevance(halves: tuple[Array, Array], errors: Array) -> Array:
    """By column: its squared correlation with the TD errors, as both halves agree on it, over chance's."""
    if not errors.any():
        return np.zeros(halves[0].shape[1])
    early, late = (
        unit(own).T @ half / (half.std(axis=0) + 1e-3) for own, half in zip(errors, halves, strict=True)
    )
    return np.einsum("ij,ij->j", early, late) / len(early)


def _divergences(real: Array, chance: Array) -> Array:
    """Binary Kullback-Leibler, in bits."""
    real, chance = real.clip(RAREST, 1 - RAREST), chance.clip(RAREST, 1 - RAREST)
    return np.maximum(real * np.log2(real / chance) + (1 - real) * np.log2((1 - real) / (1 - chance)), 0)
