"""The rules of value, on made-up counts whose causes are known."""

import numpy as np
import pytest

from aginao.shm.codelet import Family
from aginao.shm.episodes import UNNAMED
from aginao.stages.graph.tally import TALLY
from aginao.stages.selection.learner.dependence import are_related
from aginao.stages.selection.learner.families import Families
from aginao.stages.selection.learner.novelty import by_novelty
from aginao.stages.selection.learner.prediction import by_prediction
from aginao.stages.selection.learner.valuing import Replayed, verdict_of
from aginao.stages.selection.settings import GrammarSettings

EPISODES, PROVEN = 600, 100


class World:
    def __init__(self, episodes=EPISODES):
        """Its sense and proven concepts see four lasting causes, and the last only dimly."""
        self.random, self.episodes = np.random.default_rng(0), episodes
        self.causes = self.random.normal(size=(5, episodes))
        weights = self.random.normal(size=(PROVEN, 4)) * (1, 1, 1, 0.15)
        self.known = [self.seen(0), *(self.seen(own @ self.causes[:4], 1) for own in weights)]

    def seen(self, cause, noise=0.3):
        return 20 + cause + noise * self.random.normal(size=(2, self.episodes))

    def values(self, rule, trials, context=None, bits=1.0, unforetold=(), errors=None):
        early, late = np.array(self.known + trials, np.float32).transpose(1, 2, 0)
        context = np.zeros((self.episodes, 1)) if context is None else context
        bits = np.full(early.shape[1], bits, np.float32)
        foretold = ~np.isin(np.arange(len(bits)), unforetold)
        replayed = Replayed(
            early,
            late,
            len(self.known),
            bits,
            foretold,
            context.astype(np.float32),
            np.full(self.episodes, UNNAMED),
            self.random,
        )
        replayed = replayed if errors is None else replayed._replace(errors=np.float32(errors))
        work = verdict_of(rule, replayed, 99)
        with pytest.raises(StopIteration) as end:
            while True:
                next(work)
        self.verdict = end.value.value
        return (self.verdict.merits * self.verdict.novelties)[len(self.known) :]


def test_a_trial_is_worth_what_it_adds_to_the_proven_concepts_together():
    world = World()
    dim, mixture = world.seen(world.causes[3]), sum(world.known[1:9])
    flicker, unrelated = world.seen(0), world.seen(world.causes[4])
    best, *others = world.values(by_prediction, [dim, mixture, flicker, unrelated])
    assert best > 2 * max(others)


def test_a_cause_that_only_unforetold_concepts_see_is_not_worth_seeing():
    world = World()
    world.known += [world.seen(world.causes[4], 2) for _ in range(30)]
    trial, last = [world.seen(world.causes[4])], range(1 + PROVEN, len(world.known))
    assert world.values(by_prediction, trial) > 10 * world.values(by_prediction, trial, unforetold=last)


def test_a_concept_that_foretells_another_sense_gains_by_it():
    world = World()
    trial, heard = [world.seen(world.causes[4])], np.column_stack([world.causes[4]] * 3)
    assert world.values(by_prediction, trial, heard) > 10 * world.values(by_prediction, trial)


def test_a_concept_that_explains_the_td_errors_gains_by_it():
    world = World()
    trial, errors = [world.seen(world.causes[4])], world.seen(world.causes[4], 1)[..., None]
    assert world.values(by_prediction, trial, errors=errors) > 10 * world.values(by_prediction, trial)


def test_the_predictor_errs_by_about_1_on_its_memories_and_more_across_a_cut():
    world = World()
    world.values(by_prediction, [world.seen(0)])
    centres, weights = world.verdict.predictor
    foretold, found = (np.array(world.known).transpose(1, 2, 0) - centres[:, None]) @ weights
    assert np.square(found - foretold).sum(axis=1).mean() == pytest.approx(1, abs=0.2)
    assert np.square(found[1:] - foretold[:-1]).sum(axis=1).mean() > 1.2


def test_novelty_pays_for_what_lasts_has_structure_and_is_unlike_the_proven():
    world = World()
    trials = [world.seen(world.causes[4]), 2 * world.known[1]]
    fresh, twin = world.values(by_novelty, trials)
    assert fresh > 0.5 and twin == pytest.approx(0, abs=1e-3)
    assert not world.values(by_novelty, trials, bits=0).any()


@pytest.mark.parametrize("episodes", [20, 100, 600])
def test_memories_are_told_from_noise_however_busy_that_is(episodes):
    world = World(episodes)
    busy = 3 * world.causes[0]
    noises = ([world.seen(busy, 0), *(world.seen(busy) for _ in range(PROVEN))] for _ in range(10))
    found = [
        are_related(*np.array(own, np.float32).transpose(1, 2, 0), world.random)
        for own in (world.known, *noises)
    ]
    assert found == [True] + [False] * 10


def test_a_familys_share_follows_its_passes_for_their_cost():
    shares = np.zeros(len(Family))
    families = Families(GrammarSettings(drafted=False).first_shares(), shares, np.zeros(1, TALLY)[0])
    kinds, number = (
        np.repeat([Family.FILTER, Family.EITHER, Family.TALLY, Family.WORD], 1000),
        np.arange(4000),
    )
    families.learn(
        kinds, np.where(kinds == Family.TALLY, 3, 1), number % np.repeat([10, 5, 10, 9999], 1000) == 1
    )
    assert shares[Family.EITHER] / shares[Family.FILTER] == pytest.approx(2, rel=0.1)
    assert shares[Family.FILTER] / shares[Family.TALLY] == pytest.approx(9, rel=0.1)
    assert shares[Family.DRAFTED] == 0 < shares[Family.WORD] < 0.03 and shares.sum() == pytest.approx(1)
