from collections import defaultdict
from functools import partial

import numpy as np
import pytest

from aginao.compiler.bundle import record
from aginao.nao.anatomy import ACTUATORS, JOINTS, NAO
from aginao.nao.body import Limits
from aginao.nao.settings import MotionSettings
from aginao.nao.stage.acting import TALLY, Acting
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.messages import BABBLE, BOUT, COMMAND
from aginao.shm.motor import COLUMN, MAP_SHAPE, PULL, SPREAD, to_words
from aginao.shm.ring import pop, push
from aginao.stages.selection.acting.bouts import Bouts
from aginao.stages.selection.settings import ActingSettings
from tests.nao.test_acting import Puppet

LOOK_S = 0.4


class Rig:
    def __init__(self, **settings):
        self.body, self.tally, self.now_s = Puppet(), record(TALLY), 0.0
        self.channels = Channels(Memory(), NAO, (4, 4), 1, defaultdict(lambda: 16))
        self.new_arbiter = partial(Bouts, self.channels.bouts, ActingSettings(feedback_ms=1000 * LOOK_S), 0)
        self.acting = Acting(
            MotionSettings(**settings), self.body, self.channels, self.tally, self.new_arbiter
        )

    def bouts(self, count, *requests, each_cycle=lambda: None):
        """The requests come in every cycle."""
        ended, batch = np.zeros(count, BOUT), np.concatenate(requests, dtype=COMMAND)
        for number in range(count):
            while not pop(self.channels.bouts, ended[number : number + 1]):
                self.now_s += 0.02
                assert self.now_s < 1000, "no bout ends"
                batch["sensed_s"] = self.now_s
                push(self.channels.workers[0].commands, batch)
                each_cycle()
                self.acting.act(self.now_s)
        return ended


def request(actuator, weight, column=0.5, gain=0.0, pull=0.0):
    own, motor_map = np.zeros(1, COMMAND), np.zeros(MAP_SHAPE)
    motor_map[0, [COLUMN, PULL, SPREAD]] = gain, pull, 0.001
    own[["id", "actuator", "weight"]] = 100 + ACTUATORS.index(actuator), ACTUATORS.index(actuator), weight
    own["place"], own["map"][0, : motor_map.size] = (0.5, column), to_words(motor_map)
    return own


@pytest.mark.parametrize(("weight", "share"), [(0.01, 0.99), (1, 0.5), (400, 0.1)])
def test_babbling_gives_way_to_what_works_but_never_dies_out(weight, share):
    ids = Rig(allow="FaceLeds ChestLeds", concurrent=1).bouts(200, request("FaceLeds", weight))["ids"]
    assert (ids == BABBLE).any(axis=1).mean() == pytest.approx(share, abs=0.08)
    assert {ACTUATORS[actuator] for actuator in np.nonzero(ids)[1]} == {"FaceLeds", "ChestLeds"}


@pytest.mark.parametrize(("pull", "expected"), [(0, 0.3), (1, 0.6)])
def test_a_move_follows_the_place_of_the_match_from_the_posture_or_from_the_middle(pull, expected):
    rig = Rig(allow="LHand")
    rig.acting.observe(np.full(len(JOINTS), 0.2), 0)
    rig.bouts(5, request("LHand", 400, column=0.7, gain=0.5, pull=pull))
    assert np.median([move.angle for move in rig.body.commands]) == pytest.approx(expected, abs=0.01)


def test_a_bout_ends_a_look_after_the_move_and_later_if_the_joint_is_late():
    def lengths(step):
        rig = Rig(allow="LHand", hold_ms=20)

        def read():
            rig.acting.observe(np.full(len(JOINTS), 0.5 + step * (round(rig.now_s * 50) % 2)), rig.now_s)

        bouts = rig.bouts(5, request("LHand", 400), each_cycle=read)
        return np.median(bouts["end_s"] - bouts["start_s"])

    assert LOOK_S < lengths(0) < lengths(0.05) - 0.2 < 1


@pytest.mark.parametrize("concurrent", [1, 2, 4])
def test_as_many_deeds_as_allowed_begin_together_and_every_request_is_accounted_for(concurrent):
    rig = Rig(allow="LArm", concurrent=concurrent)
    bouts = rig.bouts(30, *(request(name, 1) for name in ("LHand", "LWristYaw", "LElbowYaw", "LKneePitch")))
    assert np.median(np.count_nonzero(bouts["ids"], axis=1)) == concurrent
    assert np.count_nonzero(bouts["ids"], axis=1).max() == concurrent
    assert {command.joint[0] for command in rig.body.commands} == {"L"}
    fates = rig.tally["deeds"].sum() + rig.tally["stale"] + rig.tally["refused"] + rig.tally["conflicts"]
    assert fates == rig.tally["requested"] and not rig.tally["deeds"][ACTUATORS.index("LKneePitch")]


def test_a_babble_is_not_reported_as_a_concepts_deed():
    rig, deeds = Rig(allow="FaceLeds"), np.zeros(16, COMMAND)
    ids = rig.bouts(12, request("FaceLeds", 1))["ids"][:, ACTUATORS.index("FaceLeds")]
    assert BABBLE in ids and ids.max() > 0
    pop(rig.channels.deeds, deeds)
    assert deeds["id"][:12].tolist() == ids.clip(0).tolist()


def test_a_deed_that_was_not_carried_out_is_in_no_bout():
    rig = Rig(allow="LHand LWristYaw")
    rig.body.undone = lambda: ["LHand"]
    ids = rig.bouts(5, request("LHand", 400), request("LWristYaw", 400))["ids"]
    assert "LHand" in {move.joint for move in rig.body.commands}
    assert {ACTUATORS[actuator] for actuator in np.nonzero(ids)[1]} == {"LWristYaw"}


def test_babbles_spread_over_a_narrowed_yaw(monkeypatch):
    monkeypatch.setattr(Puppet, "limits", Limits(most_yaw=0.5))
    rig = Rig(allow="HeadYaw")
    rig.acting.observe(np.zeros(len(JOINTS)), 0)
    rig.bouts(60, request("HeadYaw", 1e-3))
    yaws = np.abs([move.angle for move in rig.body.commands])
    assert 0.4 < yaws.max() <= 0.5 and np.median(yaws) < 0.3
