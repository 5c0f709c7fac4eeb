"""An agent that acts, and the rewards that reach a mind."""

import numpy as np
import pytest

import aginao
from aginao.nao.anatomy import GAUGES, Sense
from tests.product import here

LIGHT = {"table.capacity": 4096, "worker.outputs_mb": 8, "selection.most_trials": 128}
MOVES = {"paddle": aginao.Choice(["left", "stay", "right"])}
SIDE = 5


class Catch:
    def __init__(self):
        self.random, self.caught = np.random.default_rng(0), []
        self.reset()

    def reset(self):
        self.ball, self.paddle = [0, int(self.random.integers(SIDE))], SIDE // 2

    def picture(self):
        picture = np.zeros((SIDE, SIDE), np.uint8)
        picture[tuple(self.ball)] = picture[-1, self.paddle] = 255
        return picture.repeat(4, 0).repeat(4, 1)

    def step(self, move):
        """The reward, and whether the ball is down."""
        self.paddle = min(max(self.paddle + ["left", "stay", "right"].index(move) - 1, 0), SIDE - 1)
        self.ball[0] += 1
        if self.ball[0] < SIDE - 1:
            return 0, False
        self.caught.append(self.ball[1] == self.paddle)
        self.reset()
        return self.caught[-1], True


def caught_by(agent, steps, told=True):
    game, reward, over = Catch(), 0, False
    for _ in range(steps):
        moment = agent.step(game.picture(), reward=reward * told, terminated=over)
        reward, over = game.step(moment.actions["paddle"])
    return np.mean(game.caught[-100:])


@pytest.fixture(scope="module")
def player():
    with aginao.Agent(actuators=MOVES, settings=LIGHT, fps=100) as agent:
        return caught_by(agent, 8000), agent.mind


@pytest.mark.slow
def test_it_learns_to_catch_and_still_does_when_saved_and_frozen(player, tmp_path):
    share, mind = player
    mind.save(tmp_path / "player.mind")
    with aginao.Agent(tmp_path / "player.mind", actuators=MOVES, learn=False, fps=100) as frozen:
        assert share > 0.7 and caught_by(frozen, 400) > 0.7
    with aginao.Agent(actuators=MOVES, settings=LIGHT, fps=100) as unpaid:
        assert caught_by(unpaid, 1000, told=False) < 0.4


@pytest.mark.slow
def test_an_actuator_concepts_sentence_says_what_sets_it_off_and_what_it_does():
    """A spot at the left asks for one option, and at the right for the other."""
    random, reward = np.random.default_rng(0), 0
    with aginao.Agent(actuators={"lever": aginao.Choice(["up", "down"])}, settings=LIGHT) as agent:
        for right in random.integers(2, size=1200).tolist():
            picture = np.zeros((28, 28), np.uint8)
            picture[12:16, 4 + 16 * right : 8 + 16 * right] = 255
            reward = agent.step(picture, reward=reward).actions["lever"] == ("up", "down")[right]
    table = agent.mind.concepts()
    sentences = [agent.mind.sentence(own) for own in table["id"][table["kind"] == "actuator"].tolist()]
    (still,) = (own for own in sentences if "the sense still" in own)
    assert still in (
        "When the sense still fires at the left, it favours lever = up; at the right, lever = down.",
        "When the sense still fires at the right, it favours lever = down; at the left, lever = up.",
    )
    assert "It tells the action values where the sense sound fires, which sways no deed yet." in sentences


@pytest.mark.parametrize("reward", [float("nan"), float("inf"), "1", [1, 2], 1j])
def test_a_bad_reward_is_refused_and_changes_nothing(reward):
    with aginao.Agent(actuators=MOVES, settings=LIGHT) as agent:
        agent.step(picture := Catch().picture())
        with pytest.raises(aginao.InputError, match="a reward is one finite number"):
            agent.step(picture, reward=reward)
        assert agent.step(picture, reward=np.float32([2])).time_s == 1 / 30


@pytest.mark.slow
def test_what_could_not_be_rewarded_or_act_is_refused(player, tmp_path):
    with pytest.raises(aginao.InputError, match="has not learned to use 'wheel'"):
        aginao.Agent(player[1], actuators={"wheel": aginao.Motor(-1, 1)}, learn=False)
    with pytest.raises(aginao.InputError, match=r"actuators\.rule=values"):
        aginao.Agent(actuators=MOVES, settings={"actuators.rule": "paper"})
    done = here("--source", "shapes", "--extrinsic", "--reward", "paper", "--out", tmp_path / "out")
    assert done.returncode == 2 and "--extrinsic needs" in done.stderr and len(done.stderr.splitlines()) == 1


class Game(aginao.Body):
    width = height = 4 * SIDE
    actuators, by_frame, rate_hz = MOVES, True, 50

    def __init__(self):
        self.game, self.calls, self.outcome = Catch(), [], (0, False)

    def sense(self, now_s):
        self.calls.append("sense")
        yield aginao.Reward(now_s, *self.outcome)
        yield aginao.Frame(now_s, self.game.picture())

    def act(self, command, now_s):
        self.calls.append("act")
        self.outcome = self.game.step(command.value)


def test_a_body_that_sets_the_pace_gets_one_command_for_each_frame_and_its_rewards_count():
    summary = aginao.learn(body := Game(), seconds=4, settings=LIGHT).summary
    assert body.calls[:398] == ["sense", "act"] * 199 and not summary["commands"]["refused"]
    assert summary["extrinsic"]["sum"] == pytest.approx(sum(body.game.caught), abs=1) != 0


class Patted(aginao.Body):
    """Each pad is touched for a quarter of a second; the back of the right hand, twice."""

    rate_hz = 20

    def sense(self, now_s):
        names = [pad.name for pad in GAUGES[Sense.TOUCH]]
        turns = [*names, "RHand/Touch/Back", "none"]
        touched = turns[min(int(2 * now_s), len(turns) - 1)] if now_s % 0.5 >= 0.25 else None
        yield aginao.Reading(now_s, Sense.TOUCH, [name == touched for name in names])


@pytest.mark.parametrize(("extrinsic", "expected"), [(True, (3, 1)), (False, (0, 0))])
def test_the_backs_of_the_hands_praise_and_blame_only_on_request(extrinsic, expected):
    summary = aginao.learn(Patted(), seconds=8, extrinsic=extrinsic, settings=LIGHT).summary
    assert tuple(summary["extrinsic"].values()) == expected
