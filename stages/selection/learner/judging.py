"""The end of a sense's round: proven concepts are valued again, and the best trials join them."""

import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.stages.selection.learner.evidence import Evidence
from aginao.stages.selection.learner.population import NO_SOURCE, Population
from aginao.stages.selection.learner.scoring import Pause, novelties, novelties_in_turn, score
from aginao.stages.selection.settings import SelectionSettings

_MOST_PROVEN_LINKS = 40  # out of one concept, which leaves room for trials and actuators
_MOST_SENSE_LINKS = 80  # more, as a hierarchy on a handful of first concepts is only as good as their luck
_AT_ONCE = 256  # trials that are compared with the proven concepts
_LEADING = 32  # compared at once, as one product of matrices costs little more than one row of it
_MOST_REVALUED = 2048  # in a round, which bounds the learner's work in a large mind
_LEAST_STEP = 0.05  # of an old concept's figures towards a round's, so a change of scene costs it little
_LEAST_TELLING = 0.1  # of the viable concepts: where fewer have any merit, the round was noise
_MOST_BITS, _MOST_VALUE = 16, 100


class Round:
    def __init__(
        self,
        settings: SelectionSettings,
        population: Population,
        evidence: Evidence,
        sense: int,
        pause: Pause,
    ) -> None:
        """The evidence is copied, so `pause` may add to it."""
        self._pause = pause
        running = population.coded & ~population.dormant
        slots = np.flatnonzero(running & (evidence.traits["sense"][: len(running)] == sense))
        self._slots = slots = slots[np.argsort(population.concepts["id"][slots])]
        self._settings, self._population, self._counts = (
            settings,
            population,
            evidence.traits.take(slots)["counts"],
        )
        activity = evidence.activity_of(slots)
        self._scores = score(
            settings, self._counts, population.joins[slots], activity, evidence.activity[:, sense].copy()
        )
        self._proven, self._trials = (
            np.flatnonzero(of[slots]) for of in (population.proven, population.on_trial)
        )
        cover = np.zeros(len(population.coded))
        cover[slots], cover[sense] = self._scores.cover, np.mean(evidence.activity[:, sense] > 0)
        self._heard = cover[population.sources[slots, 0]] >= settings.least_cover
        self._most_passes = settings.most_passes * population.workers
        most_links = np.where(population.sensors, _MOST_SENSE_LINKS, _MOST_PROVEN_LINKS)
        self._room = (most_links - population.fed(population.proven)).tolist()

    def revalue(self, age_s: float, random: np.random.Generator) -> None:
        """One whose input was silent keeps its value, and in noise all do."""
        if np.count_nonzero(self._scores.merit) < _LEAST_TELLING * np.count_nonzero(self._scores.viable):
            return
        chosen = np.sort(random.permutation(np.flatnonzero(self._heard[self._proven]))[:_MOST_REVALUED])
        indices, settings = self._proven[chosen], self._settings
        lived_s = age_s - self._population.concepts["born_s"][self._slots[indices]]
        steps = (settings.round_windows * settings.window_ms / 1000 / np.maximum(lived_s, 1e-9)).clip(
            _LEAST_STEP, 0.5
        )
        self._record(
            indices, novelties_in_turn(self._scores.signatures[self._proven], chosen, self._pause), steps
        )

    def admit(self, most: float, random: np.random.Generator) -> tuple[Array, Array]:
        """Returns the slots of the trials that pass, and of those that fail."""
        places = int(min(math.ceil(self._settings.pass_share * len(self._trials)), most, self._most_passes))
        viable = self._trials[self._scores.viable[self._trials]]
        passed = (
            self._best(viable, places) if self._settings.selects else self._by_lot(viable, places, random)
        )
        indices = np.array(list(passed), np.int64)
        self._record(indices, np.array(list(passed.values())), np.ones(len(indices)))
        return self._slots[indices], self._slots[np.setdiff1d(self._trials, indices)]

    def _best(self, trials: Array, places: int) -> dict[int, float]:
        """With their novelties. Each that passes is a rival to the rest.

        Most trials are so like their inputs that they cannot pass. So a trial is compared with every
        proven concept only once that bound on its value is above the best that is known.
        """
        scores, least = self._scores, self._settings.least_value
        bounds = scores.merit[trials] * self._unlike_inputs(trials)
        order = np.argsort(-bounds, stable=True)[: np.count_nonzero(bounds > least)]
        trials, bounds = trials[order], np.append(bounds[order], 0)
        merit, signatures, rivals = (
            scores.merit[trials],
            scores.signatures[trials],
            scores.signatures[self._proven],
        )
        novelty, known, passed = np.zeros(len(trials), np.float32), 0, dict[int, float]()
        unlike: dict[int, Array] = {}  # how unlike the known ones the likeliest next ones are
        while len(passed) < places:
            values = merit[:known] * novelty[:known]
            best = int(values.argmax()) if known else None
            if bounds[known] > (value := 0 if best is None else values[best]):
                more, unlike = signatures[known : known + _AT_ONCE], {}
                novelty[known : known + len(more)] = np.minimum(
                    novelties(more, rivals, self._pause), novelties(more, scores.signatures[list(passed)])
                )
                known += len(more)
            elif best is None or value <= least:
                break
            else:
                if best not in unlike:
                    leading = np.append(np.argpartition(values, -min(_LEADING, known))[-_LEADING:], best)
                    rows = 1 - np.abs(signatures[leading] @ signatures[:known].T).clip(0, 1)
                    unlike = dict(zip(leading.tolist(), rows, strict=True))
                    self._pause()
                merit[best] = 0
                if self._take_room(trials[best]):
                    passed[trials[best]] = novelty[best]
                    np.minimum(novelty[:known], unlike[best], out=novelty[:known])
        return passed

    def _unlike_inputs(self, trials: Array) -> Array:
        """Their novelties against those of their inputs that are judged in this round."""
        indices, signatures = np.full(len(self._population.coded) + 1, -1), self._scores.signatures
        indices[self._slots[self._proven]] = self._proven
        own, likeness = signatures[trials], np.zeros(len(trials), np.float32)
        for inputs in indices[self._population.sources[self._slots[trials], :2]].T:
            likeness = np.maximum(
                likeness, np.abs(np.einsum("ij,ij->i", own, signatures[inputs])) * (inputs >= 0)
            )
        return 1 - likeness.clip(0, 1)

    def _by_lot(self, trials: Array, places: int, random: np.random.Generator) -> dict[int, float]:
        passed: dict[int, float] = {}
        for index in random.permutation(trials):
            if len(passed) < places and self._take_room(index):
                passed[index] = 1.0
        return passed

    def _take_room(self, index: int) -> bool:
        sources = [
            source for source in self._population.sources[self._slots[index]].tolist() if source != NO_SOURCE
        ]
        if fits := all(self._room[source] >= sources.count(source) for source in sources):
            for source in sources:
                self._room[source] -= 1
        return fits

    def _record(self, indices: Array, novelty: Array, steps: Array) -> None:
        """In all the links into each concept. The end of the trial is marked last."""
        scores, runs, slots = self._scores, self._counts["runs"][indices], self._slots[indices]
        links = self._population.links
        for name, values in {
            "value": np.minimum(scores.merit[indices] * novelty, _MOST_VALUE),
            "structure": scores.structure[indices],
            "novelty": novelty,
            "bits": -np.log2(scores.real[indices].clip(2.0**-_MOST_BITS, 1)),
            "runs": runs,
            "matches": scores.real[indices] * runs,
            "chance_matches": scores.chance[indices] * runs,
        }.items():
            blend = links[name][slots] + steps[:, None] * (values[:, None] - links[name][slots])
            links[name][slots] = blend.clip(0, links["runs"][slots] if "matches" in name else None)
        links["trial_left"][slots] = 0
