"""Selection in the whole engine, on the virtual clock."""

import os
import re

import av
import numpy as np
import pytest
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import scale

import aginao
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.features import parallel_replay
from aginao.pipeline.features.counting import count_windows, counted
from aginao.pipeline.growth.growing import finish
from aginao.pipeline.mind import store
from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.shm.codelet import Family
from aginao.shm.table import INTERPRETED_COST, MAX_LINKS, Kind
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.selection.learner.form import foretold
from aginao.stages.selection.learner.judging import Scores
from aginao.stages.selection.learner.population import Population
from tests.growing import grow, started
from tests.letters import FRAMES, ITEM_S, write_letters
from tests.numbering import Sense
from tests.product import ROOT
from tests.stages.generator.checking import broken

BRISK = {
    "selection.round_s": 4,
    "selection.most_trials": 1024,
    "lockstep.tick_ms": 33,
    "lockstep.budget": 1_000_000,
}


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    write_letters(path := tmp_path_factory.mktemp("clip") / "letters.mkv", 300, 0)
    return str(path)


def grown_on(source, seconds, settings=None, **choices):
    runner, summary = grow(source, seconds, BRISK | (settings or {}), **choices)
    assert violations(runner.wiring.table) == []
    return checkpoint_of(runner, runner.snapshot()), summary


@pytest.fixture(scope="module")
def grown(clip):
    return grown_on(clip, 40)


def test_a_hierarchy_grows_and_nothing_proven_is_dropped(grown):
    checkpoint, summary = grown
    states = summary["concepts_by_state"]
    assert states["working"] > 100 and sum(states.values()) == summary["concepts"]
    assert checkpoint.mind.concepts["level"][counted(checkpoint.mind)].max() >= 4
    assert not any(stage["dropped"] for stage in summary["stages"].values())
    assert summary["runtimes"]["expired"] == 0 and all(own["tried"] for own in summary["families"].values())


def test_every_codelet_keeps_the_generators_rules_once_it_is_fitted(grown):
    concepts = grown[0].mind.concepts
    codelets = concepts["codelet"][
        (concepts["kind"] == Kind.CODELET) & (concepts["codelet"]["family"] != Family.DRAFTED)
    ]
    assert len(codelets) > 200 and not any(broken(Codelet.from_record(codelet)) for codelet in codelets)


def test_motion_foretells_the_concepts_with_no_colour_in_their_ancestry_and_the_still_picture_all(grown):
    table = grown[0].mind.in_table()
    mind, population = aginao.Mind(grown[0]), Population(table, 1)
    ids = population.concepts["id"][slots := np.flatnonzero(population.proven)[::5]]
    listings = (" ".join(mind.describe(one) for one in (own, *mind.ancestry(own))) for own in ids)
    plain = [not re.search(r",var[1-4]\[(02|03|04|12)\]", listing) for listing in listings]
    assert foretold(population, Sense.PIXEL)[slots].tolist() == plain and 0.1 < np.mean(plain) < 0.95
    assert foretold(population, Sense.STILL).all()


@pytest.mark.slow
def test_replay_fills_the_spare_time_up_to_the_load(clip, grown):
    hurried = {"selection.round_s": 0.1, "selection.load": 0.5, "selection.most_passes": 1}
    _, summary = grown_on(clip, 20, hurried | {"lockstep.budget": 400_000}, past=grown[0])
    assert 0.4 < summary["stages"]["vm0"]["busy_seconds"] / 20 < 0.56


@pytest.mark.slow
def test_with_less_time_concepts_lie_dormant_and_the_senses_recover(clip, grown):
    smaller, poorer = grown_on(
        clip,
        90,
        {"lockstep.budget": 100_000, "selection.most_trials": 64, "selection.load": 0.4},
        past=grown[0],
    )
    assert len(counted(smaller.mind)) >= len(counted(grown[0].mind))
    assert 20 < poorer["concepts_by_state"]["working"] < grown[1]["concepts_by_state"]["working"]
    assert poorer["senses"]["pixel"]["threshold"] == grown[0].config.sensory.pixel_floor


def test_a_sense_outgrows_its_fanout_and_the_mind_still_runs_in_the_papers_economy(clip):
    checkpoint, summary = grown_on(clip, 20, {"grammar.drafted": False})
    assert summary["runtimes"]["faulted"] == 0  # only a draft may
    assert np.count_nonzero(checkpoint.mind.sources == 0) > 2 * MAX_LINKS
    rules = {"learning.reward": "paper", "removal.disuse_s": 0.5, "removal.sweep_s": 1}
    _, summary = grown_on(clip, 3, rules, past=checkpoint)
    assert summary["runtimes"]["terminated"] > 0 and summary["losses"]["disused"] > MAX_LINKS


def test_noise_grows_next_to_nothing():
    checkpoint, summary = grown_on("noise", 40, {"sensory.event_rate": 10_000}, size=(40, 40))
    assert summary["growth"]["generated"] > 100 and len(counted(checkpoint.mind)) < 10 + 10


@pytest.mark.slow
def test_one_seed_gives_one_mind_with_two_workers(clip):
    first, again, other = (grown_on(clip, 16, workers=2, seed=seed)[0].mind for seed in (1, 1, 2))
    assert first.digest() == again.digest() != other.digest()
    assert set(first.concepts["home"][counted(first)]) == {0, 1}


def test_the_same_input_gives_the_same_matches_whatever_the_seed(clip, grown):
    first, second = (
        count_windows(grown[0], Plan(source=clip, seconds=2, seed=seed), 0.1).counts for seed in (1, 2)
    )
    assert np.array_equal(first, second) and first.any(axis=0).mean() > 0.8


def test_a_released_mind_goes_on_under_selection(clip):
    past = store.load(ROOT / "tests/fixtures/mind-1.mind")
    checkpoint, summary = grown_on(clip, 16, past=past)
    kept = np.isin(checkpoint.mind.concepts["id"][counted(checkpoint.mind)], past.mind.concepts["id"])
    assert kept.sum() > 9 and (~kept).sum() > 9 and summary["runtimes"]["terminated"] > 0


@pytest.mark.slow
def test_threads_that_take_turns_count_as_one_does(clip, monkeypatch):
    checkpoint, _ = grown_on(clip, 40, {"joins.cross_share": 0.3, "joins.lag_share": 0.5})

    def counts(cpus, stretch):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cpus)))
        monkeypatch.setattr(parallel_replay, "_STRETCH", stretch)
        return count_windows(checkpoint, Plan(source=clip, seconds=12), 0.1).counts

    alone = counts(1, 8)
    assert np.array_equal(counts(3, 0), alone)
    monkeypatch.setattr(parallel_replay.Relay, "_lead_in", lambda _: [])
    assert not np.array_equal(counts(3, 0), alone)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "speed"),
    [({}, 2), ({"motion.allow": "Leds Fovea"}, 1), ({"actuators.rule": "paper"}, 1)],
)
def test_the_reserve_for_moving_joints_takes_nothing_from_a_mind_in_lockstep(settings, speed):
    runner = started("sim", 3, BRISK | settings, size=(80, 60))
    finish(runner)
    ((runtimes, busy_s),), budget = runner.wiring.worker_efforts(), BRISK["lockstep.budget"]
    assert runtimes / busy_s == pytest.approx(INTERPRETED_COST * speed * budget, rel=0.05)
    assert runner.stages["learner"].growth._budget.means() == pytest.approx(
        [INTERPRETED_COST * 0.8 * budget], rel=0.05
    )
    runner.stop()


@pytest.mark.slow
def test_on_memories_it_keeps_concepts_that_tell_more_than_on_the_last_seconds_alone(clip):
    """Of what lasts in a letter that it never met: its shade, height, width and ink."""
    with av.open(clip) as file:
        first = np.array([frame.to_ndarray(format="gray") for frame in file.decode(video=0)])[::FRAMES]
    inked = first > 0
    facts = [
        first.max(axis=(1, 2)),
        inked.any(axis=2).sum(axis=1),
        inked.any(axis=1).sum(axis=1),
        inked.sum(axis=(1, 2)),
    ]
    facts = scale(np.transpose(facts).astype(float))
    small = {
        "selection.most_passes": 3,
        "selection.most_trials": 256,
        "sensory.fovea_size": 0,
        "sensory.still_floor": 254,
    }

    def unexplained(episodes, seed):
        mind, _ = grown_on(clip, 40, small | {"selection.episodes": episodes}, seed=seed)
        roots = scale(count_windows(mind, Plan(source=clip), ITEM_S).counts[: len(facts)] ** 0.5)
        return np.mean((RidgeCV().fit(roots[:200], facts[:200]).predict(roots[200:]) - facts[200:]) ** 2)

    whole, last = (sum(unexplained(episodes, seed) for seed in range(6)) for episodes in (2048, 16))
    assert whole < last  # by about an eighth, and one seed differs from the next by more


def test_a_round_replays_a_sample_of_a_large_mind_with_all_that_it_rests_on(clip):
    runner = started(clip, 60, BRISK | {"selection.most_trials": 64, "selection.round_s": 0.5}, workers=2)
    growth, table, seen = runner.stages["learner"].growth, runner.wiring.table, {}
    while runner.now_s < 25:
        runner.advance(25)
        if (round_ := growth._round) and round_.sense == Sense.PIXEL and not round_.screened:
            population = Population(table, 2)
            sources = population.sources[round_.slots]
            assert set(sources[sources >= len(Sense)]) <= set(round_.slots[: round_.first_trial])
            seen[np.count_nonzero(population.proven & (population.senses == Sense.PIXEL))] = (
                round_.first_trial
            )
    runner.stop()
    assert max(seen) > 300 and 128 <= seen[max(seen)] < 180


def test_dear_trials_take_a_small_share_and_the_cheapest_of_them_stay():
    scores = Scores.__new__(Scores)
    scores.costs = np.array([9000.0, *[10] * 200, 500, 60, 100, 70])
    assert np.flatnonzero(scores.too_dear(np.arange(205) > 0)).tolist() == [201, 203]
    assert not scores.too_dear(np.zeros(205, bool)).any()
