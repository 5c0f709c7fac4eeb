import argparse
import json
from collections import Counter

import numpy as np
import pytest
from scipy import sparse

from aginao.errors import InputError
from aginao.nao.sim.simulator import Simulator
from aginao.pipeline.commands import probe
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.classifier import accuracy
from aginao.pipeline.experiments.probing.episode import play, tape
from aginao.pipeline.experiments.probing.features import Counts, features, histogram
from aginao.pipeline.features.frozen import frozen
from aginao.pipeline.growth.growing import grow
from aginao.pipeline.runner.runner import moments
from aginao.shm.messages import MAX_EVENT_WORDS
from tests.growing import SMALL
from tests.numbering import Sense
from tests.product import finished_here, here

pytestmark = pytest.mark.slow

PLAN = Plan(source="sim:medley", size=(48, 36), seconds=2, seed=3, config=Config().changed(SMALL))


@pytest.fixture(scope="module", params=["prediction", "paper"])
def mind(request):
    config = PLAN.config.changed({"learning.reward": request.param, "selection.round_s": 2})
    return grow(PLAN.model_copy(update={"config": config, "seconds": 7 if request.param == "paper" else 20}))[
        0
    ]


def examples(seed, signal, shares=(0.5, 0.5)):
    """Of two summaries, only the second can tell the label."""
    random = np.random.default_rng(seed)
    labels, inputs = random.choice(["a", "b"], 300, p=shares), random.normal(size=(2, 300, 40))
    inputs[1, :, 0] += signal * (labels == "a")
    return inputs, labels


def test_a_probe_finds_a_signal_and_stays_at_chance_without_one():
    assert accuracy([examples(0, 5), examples(1, 5)], [examples(2, 5)]) > 0.95
    lopsided = [examples(seed, 0, (0.8, 0.2)) for seed in range(4)]
    assert accuracy(lopsided[:2], lopsided[2:]) == pytest.approx(0.5, abs=0.08)


def test_a_probe_learns_nothing_from_its_test_episodes():
    assert accuracy([examples(0, 5), examples(1, 5)], [examples(2, -5)]) < 0.55


@pytest.mark.filterwarnings("error")
def test_a_probe_copes_with_no_columns_and_with_an_episode_that_lacks_labels():
    episodes = [examples(seed, 5) for seed in range(3)]
    (inputs, labels), other, test = ((summaries[1:], own) for summaries, own in episodes)
    for kept in (labels == "a", labels == "none"):
        assert accuracy([(inputs[:, kept], labels[kept]), other], [test]) > 0.9
    blank = inputs[..., :0], labels
    assert accuracy([blank, blank], [blank]) == 0.5


def test_the_training_episodes_alone_choose_the_columns():
    seen, unseen = (sparse.csr_array([row]) for row in ([3.0, 0.0], [1.0, 9.0]))
    _, test = features([Counts(seen, 2 * seen), Counts(unseen, 4 * unseen)], 1)
    assert test.ravel() == pytest.approx([np.log(2), 1 / 4, (1 - 2) / (4 + 8)])


def test_a_taped_episode_gives_a_mind_and_the_histogram_what_the_live_one_does(mind):
    with frozen(mind, PLAN) as (runner, census):
        list(moments(runner))
        live, events = census.take(), runner.values["sensory"]["tally"]["events"].copy()
    episode, senses = tape(mind, PLAN, waving=False), len(mind.mind.schema.senses)
    assert live["matched"].sum() > 0
    assert np.array_equal(np.concatenate(list(play(episode, mind))), live)
    bins = histogram(episode, mind).hits.sum(axis=0).reshape(senses, MAX_EVENT_WORDS, -1)
    assert (bins.sum(axis=2)[:, :4] == events[:senses, None]).all()
    assert len(episode.truths) == 60 and len(set(episode.labels("toy")) - {""}) == 1


def test_the_arms_always_move_and_only_at_times_more_than_a_toy(mind):
    episode = tape(mind, PLAN.model_copy(update={"source": "sim:closeups", "seconds": 20}), waving=True)
    joints = histogram(episode, mind).hits.toarray()
    busy = joints.reshape(episode.windows, len(mind.mind.schema.senses), -1)[:, Sense.JOINT].any(axis=1)
    seen = episode.labels("mover") == "arm"
    assert busy.mean() > 0.9 and 0.1 < seen.mean() < 0.6


def test_in_the_medley_the_toy_heard_is_often_not_the_toy_seen():
    body, same = Simulator("medley", (16, 12), seed=1), Counter()
    while (due_s := body.next_due_s()) < 16:
        list(body.sense(due_s))
        truth = body.truth()
        assert sum(count > 0 for count in truth.pixels.values()) <= 1
        if truth.toy and truth.sounding:
            same[truth.toy == truth.sounding] += 1
    assert 0.2 < same[True] / same.total() < 0.8


def test_the_command_reports_all_four_probes_and_says_which_had_too_few_examples(tmp_path):
    finished_here(
        tmp_path / "mind", "--source", "sim:medley", "--size", "32x24", "--seconds", 1, "--lockstep"
    )
    done = here("probe", tmp_path / "mind", "--size", "32x24", "--seconds", 2, "--json")
    probes = json.loads(done.stdout)["probes"]
    assert list(probes) == ["toy", "direction", "mover", "sounding"]
    assert probes["direction"]["chance"] == 0.25 and 0 <= probes["direction"]["histogram"] <= 1
    assert (
        probes["mover"]["mind"] is None and "too few examples for" in done.stderr and "mover" in done.stderr
    )


def test_bad_input_is_refused(tmp_path):
    parser = argparse.ArgumentParser(exit_on_error=False)
    probe.add_arguments(parser)
    with pytest.raises(argparse.ArgumentError, match="2 to 400"):
        parser.parse_args([str(tmp_path), "--seconds", "401"])
    with pytest.raises(InputError, match="nowhere"):
        probe.main(parser.parse_args([str(tmp_path / "nowhere")]))
