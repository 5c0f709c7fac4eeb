import json

import numpy as np
import pytest

from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.estimates import reward_of, structure_of
from aginao.pipeline.experiments.evaluation import evaluate, score
from aginao.pipeline.growth.growing import grow
from tests.bench.planted import found
from tests.growing import SMALL
from tests.product import ROOT, here

pytestmark = pytest.mark.slow


def grown(source, seconds, reward, size=None):
    config = Config().changed(SMALL | {"learning.reward": reward, "lockstep.budget": 1_000_000})
    return grow(Plan(source=source, seconds=seconds, config=config, size=size, seed=1))[0]


def structure(checkpoint, source, size=None):
    return score(checkpoint, Plan(source=source, seconds=8, size=size, seed=99))["structure_per_runtime"]


def test_estimates_are_not_inflated_by_small_or_clustered_samples():
    chance, trials = np.random.default_rng(0), np.full((2, 2, 20_000), 400.0)
    clustered = 20 * chance.binomial(20, 0.3, trials.shape)
    assert abs(structure_of(clustered, trials).mean()) < 0.01  # uncorrected, it is 0.04
    clustered[0] = 20 * chance.binomial(20, 0.7, trials.shape[1:])
    assert structure_of(clustered, trials).mean() == pytest.approx(0.4 * np.log2(7 / 3), rel=0.08)
    few = chance.binomial(10, 0.3, 20_000)
    assert reward_of(few, np.full(len(few), 10)).mean() == pytest.approx(-0.3 * np.log2(0.3), rel=0.06)


def test_the_papers_reward_beats_its_control_and_evaluation_changes_nothing():
    checkpoint = grown("shapes", 10, "paper", (160, 120))
    digest, result = checkpoint.mind.digest(), evaluate(checkpoint, "shapes", 3, 99, (160, 120))
    assert result["reward_per_runtime"] > 2 * result["control"]["reward_per_runtime"] > 0
    assert result["control"]["concepts"] == pytest.approx(result["concepts"], rel=0.02)
    assert checkpoint.mind.digest() == digest


def test_contrast_finds_structure_that_the_papers_reward_misses_and_none_in_noise():
    size = (160, 120)
    contrast, paper = (grown("shapes", 40, reward, size) for reward in ("contrast", "paper"))
    learned = structure(contrast, "shapes", size)
    assert learned > 0.1 and learned > 2 * structure(paper, "shapes", size)
    assert structure(grown("noise", 15, "contrast", size), "noise", size) < 0.1 * learned


def test_novelty_finds_structure_in_shapes_and_next_to_none_in_noise():
    size = (80, 60)
    learned, noise = (structure(grown(name, 30, "novelty", size), name, size) for name in ("shapes", "noise"))
    assert learned > 0.1 and noise < 0.05 * learned


def test_a_planted_pattern_is_found_and_not_when_it_is_absent():
    assert found("planted:spatial", 120, 1)["structure_per_runtime"] > 0.1
    assert abs(found("planted:spatial-absent", 40, 1)["structure_per_runtime"]) < 0.01


def test_the_command_prints_json():
    words = ("evaluate", ROOT / "tests/fixtures/mind-1.mind", "--source", "shapes", "--seconds", 2, "--json")
    result = json.loads(here(*words).stdout)
    assert result["reward_per_runtime"] > result["control"]["reward_per_runtime"] > 0
    assert {"id", "structure", "code"} <= set(result["best"][0])
