import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.nao.anatomy import ACTUATORS, CHAINS, JOINT_RANGES, JOINTS
from aginao.nao.commands import Light, Move, Tone
from aginao.nao.safety.guard import Guard
from aginao.nao.safety.joints import HEAD_COUPLING, TOP_SPEEDS
from aginao.nao.settings import MotionSettings
from aginao.pipeline.config.config import Config


def guard(**changes):
    made = Guard(MotionSettings(**changes), frozenset(ACTUATORS))
    made.observe(np.zeros(len(JOINTS)))
    return made


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(JOINTS), st.floats(), st.floats())
def test_what_passes_is_within_the_limits_and_never_a_leg(joint, angle, speed):
    passed = guard().check(Move(joint, angle, speed), 0)
    sound = math.isfinite(angle) and math.isfinite(speed) and speed > 0
    assert (passed is not None) == (sound and joint not in CHAINS["LLeg"] + CHAINS["RLeg"])
    if passed:
        assert JOINT_RANGES[joint][0] < passed.angle < JOINT_RANGES[joint][1]
        assert 0 < passed.speed_share <= 0.15


def test_the_head_never_meets_the_shoulders_on_its_way():
    random, check = np.random.default_rng(0), guard(least_gap_ms=20, most_rate=200, speed_share=0.5)
    angles, targets, steps, widest = np.zeros(len(JOINTS)), np.zeros(2), np.zeros(2), 0
    for tick in range(20_000):
        if tick % 5 == 0:  # readings are rarer than movements
            check.observe(angles)
        if random.random() < 0.1:
            number = random.integers(2)
            move = Move(JOINTS[number], random.uniform(-3, 3), random.uniform(0.01, 1))
            if passed := check.check(move, tick * 0.02):
                targets[number] = passed.angle
                steps[number] = 0.02 * passed.speed_share * TOP_SPEEDS[passed.joint]
        angles[:2] += np.clip(targets - angles[:2], -steps, steps)
        least, greatest = (np.interp(abs(angles[0]), HEAD_COUPLING[0], row) for row in HEAD_COUPLING[1:])
        assert least <= angles[1] <= greatest
        widest = max(widest, abs(angles[0]))
    assert widest > 1.9


def test_the_head_stays_until_its_angles_are_known():
    blind = Guard(MotionSettings(), frozenset(ACTUATORS))
    blind.observe(np.full(len(JOINTS), np.nan))
    assert blind.check(Move("HeadYaw", 1, 0.1), 0) is None
    assert blind.check(Move("LHand", 1, 0.1), 0)


def test_rates_are_capped_for_each_actuator_and_for_all():
    check = guard()
    assert sum(bool(check.check(Move("LHand", 0.5, 0.1), tick / 1000)) for tick in range(950)) == 10
    check, arms = guard(most_rate=5), CHAINS["LArm"] + CHAINS["RArm"]
    passed = sum(bool(check.check(Move(arms[tick % 12], 0.5, 0.1), tick / 1000)) for tick in range(9900))
    assert 49 <= passed <= 51


def test_tones_and_lights_are_bounded():
    assert guard().check(Tone(1e6, 9, 60), 0) == Tone(4000, 0.3, 0.4)
    assert guard().check(Tone(math.nan, 0.1, 0.1), 0) is None
    assert guard().check(Light("FaceLeds", (-5, 300, 7)), 0) == Light("FaceLeds", (0, 255, 7))
    assert guard().check(Light("LHand", (0, 0, 0)), 0) is None


def test_the_allow_list_takes_chains_and_joints_in_any_case():
    allowed = Config().changed({"motion.allow": "head, lkneepitch"}).motion.allowed
    assert allowed == {"HeadYaw", "HeadPitch", "LKneePitch"}
    assert guard(allow=[]).check(Move("LHand", 0.5, 0.1), 0) is None
    with pytest.raises(InputError, match=r"motion\.allow should list joints"):
        guard(allow=["Tail"])


@pytest.mark.parametrize(("overshoot", "turns"), [(0.002, True), (0.05, False)])
def test_a_pitch_at_its_limit_leaves_the_yaw_free_to_turn_towards_more_room(overshoot, turns):
    guard, angles = Guard(MotionSettings(), frozenset(JOINTS)), np.zeros(len(JOINTS))
    angles[0] = 1.2
    guard.observe(angles)
    angles[1] = guard.check(Move("HeadPitch", 1, 0.1), 0).angle + overshoot
    guard.observe(angles)
    assert guard.check(Move("HeadYaw", 0, 0.1), 1) == (Move("HeadYaw", 0, 0.1) if turns else None)
