import math
from collections import Counter, defaultdict
from functools import partial

import numpy as np
import pytest

from aginao.compiler.bundle import record
from aginao.nao.anatomy import ACTUATORS, JOINT_RANGES, NAO
from aginao.nao.body import Body
from aginao.nao.commands import Light
from aginao.nao.settings import MotionSettings
from aginao.nao.stage.acting import TALLY, Acting, command_for
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.messages import COMMAND
from aginao.shm.ring import pop, push
from aginao.shm.stage import StageContext
from aginao.stages.acting.lottery import Lottery


class Puppet(Body):
    width = height = 4
    actuators = frozenset(ACTUATORS) - {"RHand"}

    def __init__(self):
        self.commands = []

    def sense(self, now_s):
        yield from ()

    def next_due_s(self):
        return math.inf

    def act(self, command, now_s):
        self.commands.append(command)


class Rig:
    def __init__(self, **settings):
        self.body, self.tally = Puppet(), record(TALLY)
        self.channels = Channels(Memory(), NAO, (4, 4), 2, defaultdict(lambda: 16))
        self.acting = Acting(
            MotionSettings(**settings),
            self.body,
            self.channels,
            self.tally,
            partial(Lottery, StageContext(None, self.channels, None)),
        )

    def ask(self, now_s, *requests, age_s=0.0):
        """Requests are (actuator, weight). Returns the places of those that were carried out."""
        for number, (actuator, weight) in enumerate(requests):
            request = np.zeros(1, COMMAND)
            request[["id", "actuator", "weight"]] = number, ACTUATORS.index(actuator), weight
            request["sensed_s"] = now_s - age_s
            push(self.channels.workers[number % 2].commands, request)
        self.acting.act(now_s)
        deeds = np.zeros(16, COMMAND)
        return sorted(deeds["id"][: pop(self.channels.deeds, deeds)].tolist())


def test_a_conflict_goes_by_lottery_on_value_and_is_counted():
    rig = Rig()
    winners = Counter(rig.ask(second, ("LHand", 1), ("LHand", 3))[0] for second in range(1000))
    assert winners[1] == pytest.approx(750, abs=45)
    assert (rig.tally["requested"], rig.tally["conflicts"], len(rig.body.commands)) == (2000, 1000, 1000)


def test_an_actuator_is_held_and_only_a_few_work_at_once():
    rig = Rig(concurrent=2, hold_ms=500)
    assert rig.ask(0, ("LHand", 1)) == [0]
    assert rig.ask(0.3, ("LHand", 1), ("Speaker", 1)) == [1]
    assert rig.ask(0.4, ("FaceLeds", 1)) == []
    assert rig.ask(0.5, ("LHand", 1)) == [0]


def test_what_the_body_lacks_or_the_guard_forbids_is_refused():
    rig = Rig()
    assert rig.ask(0, ("RHand", 1), ("LKneePitch", 1), ("HeadYaw", 1), ("HeadYaw", 1)) == []
    assert (rig.tally["refused"], rig.tally["conflicts"], rig.body.commands) == (4, 0, [])
    assert not rig.channels.offered[ACTUATORS.index("RHand")]


def test_a_stale_request_is_dropped_and_counted():
    rig = Rig(stale_ms=90)
    assert (rig.ask(1, ("LHand", 1), age_s=0.1), rig.ask(2, ("LHand", 1), age_s=0.08)) == ([], [0])
    assert (rig.tally["stale"], rig.tally["latencies"].sum()) == (1, 2)


def test_the_fovea_glides_to_its_target():
    rig = Rig(gaze_speed=1)
    rig.ask(1, ("Fovea", 1))
    assert rig.acting.gaze(1.2) == pytest.approx([0.3, 0.3])
    assert rig.acting.gaze(9) == pytest.approx([0, 0])


def test_input_words_span_each_actuators_range():
    angles = [
        command_for(NAO.actuators[ACTUATORS.index("LElbowRoll")], [share, 0, 0], MotionSettings()).angle
        for share in (0, 1)
    ]
    assert angles == pytest.approx(JOINT_RANGES["LElbowRoll"])
    assert command_for(NAO.actuators[ACTUATORS.index("FaceLeds")], [0, 1, 0.2], MotionSettings()) == Light(
        "FaceLeds", (0, 255, 51)
    )
