import json
import signal
import subprocess
import sys

import gymnasium
import numpy as np
import pytest

import aginao
from tests.pipeline.sources.clips import refusal
from tests.product import finished, run_until

OPTIONS = {"size": (60, 40), "settings": {"table.capacity": 4096, "worker.outputs_mb": 8}}


def watched(name, inner, reward_scale=1):
    """Registers a real environment under a new name, and returns the actions that it will be given."""
    actions = []

    class Watched(gymnasium.Wrapper):
        def step(self, action):
            assert self.action_space.contains(action)
            actions.append(float(np.ravel(action)[0]))
            seen, reward, *rest = super().step(action)
            return seen, reward_scale * reward, *rest

    gymnasium.register(name, lambda **options: Watched(gymnasium.make(inner, **options)))
    return actions


@pytest.mark.slow
def test_the_mind_chooses_discrete_actions_and_gets_the_reward_only_on_request():
    actions, others = watched("Paying-v0", "CartPole-v1"), watched("Fining-v0", "CartPole-v1", -7)
    paid, fined = (
        aginao.learn(f"gym:{name}-v0", seconds=25, fps=10, **OPTIONS) for name in ("Paying", "Fining")
    )
    assert set(actions) == {0, 1} and actions == others
    assert paid.overview()["mind_digest"] == fined.overview()["mind_digest"]
    score = paid.summary["environment"]
    assert score["episodes"] > 3 and score["reward"] == score["steps"] == len(actions)
    assert fined.summary["environment"]["reward"] == -7 * len(actions)
    assert "action" in paid.concepts()["actuator"] and not paid.summary["extrinsic"]["count"]
    assert paid.summary["commands"]["done"] == pytest.approx(score["steps"], abs=1)
    told = aginao.learn("gym:Fining-v0", seconds=5, fps=10, extrinsic=True, **OPTIONS).summary
    assert told["extrinsic"]["sum"] == told["environment"]["reward"] < 0


@pytest.mark.slow
def test_continuous_actions_spread_over_their_range():
    actions = watched("Swinging-v0", "Pendulum-v1")
    aginao.learn("gym:Swinging-v0", seconds=25, fps=10, **OPTIONS)
    assert len(set(actions)) > 5 and np.ptp(actions) > 1.5


@pytest.mark.slow
def test_it_runs_live_and_logs_the_reward(tmp_path):
    def played(summary):
        return summary.get("environment", {}).get("episodes", 0) > 2

    run_until(tmp_path, played, "--source", "gym:CartPole-v1", "--size", "60x40", "--extrinsic")
    row = json.loads((tmp_path / "metrics.jsonl").read_text().splitlines()[-1])
    assert row["environment_mean_return"] > 5 and row["extrinsic_sum"] == row["environment_reward"]
    for words, rewarded in ((), True), (["--no-extrinsic"], False):
        summary = finished(tmp_path, "--resume", "--lockstep", "--seconds", 0.2, *words)
        assert bool(summary["extrinsic"]["count"]) == rewarded


@pytest.mark.parametrize(("name", "cause"), [("gym:Absent-v0", "Absent"), ("gym:", "gym:")])
def test_an_unknown_environment_is_refused(name, cause):
    assert cause in refusal(name)


def test_the_observation_is_a_sense_only_when_it_is_asked_for():
    plain, observing = (
        aginao.learn("gym:CartPole-v1", seconds=1, observe=own, **OPTIONS) for own in (False, True)
    )
    assert (
        "observation" not in plain.summary["senses"]
        and observing.summary["senses"]["observation"]["events"] > 50
    )
    assert aginao.learn("gym:CartPole-v1", seconds=1, resume=observing).summary["senses"]["observation"][
        "events"
    ]
    with pytest.raises(aginao.InputError, match="is for gym"):
        aginao.learn("shapes", seconds=1, observe=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "observes"),
    [("ALE/Pong-v5", False), ("MiniGrid-Empty-5x5-v0", True), ("MinAtar/Breakout-v1", False)],
)
def test_an_installed_family_opens_by_its_usual_id(tmp_path, name, observes):
    """In a process of its own, which has imported none of them."""
    words = (
        "--source",
        f"gym:{name}",
        "--size",
        "60x60",
        "--lockstep",
        "--seconds",
        3,
        *["--observe"] * observes,
    )
    summary = finished(tmp_path, *words)
    assert summary["commands"]["by_actuator"]["action"] and ("observation" in summary["senses"]) == observes


@pytest.mark.slow
def test_a_program_that_has_opened_a_game_can_still_be_terminated():
    program = (
        "import signal; from aginao.pipeline.sources.gym import Gym\n"
        "game = Gym('CartPole-v1', None, 0, None); signal.raise_signal(signal.SIGTERM)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGTERM
