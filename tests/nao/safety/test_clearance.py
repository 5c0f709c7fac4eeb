"""The guard's own geometry, against MuJoCo's model of a robot that sits on the floor."""

import mujoco
import numpy as np
import pytest

from aginao.nao.anatomy import CHAINS, JOINT_RANGES, JOINTS
from aginao.nao.commands import Move
from aginao.nao.safety.guard import Guard
from aginao.nao.safety.joints import TOP_SPEEDS
from aginao.nao.served.postures import arm_angles, leg_angles
from aginao.nao.served.robot import ServedRobot
from aginao.nao.settings import MotionSettings
from aginao.nao.sim.markup import Layer

pytestmark = pytest.mark.slow

ARMS = [JOINTS.index(joint) for joint in CHAINS["LArm"] + CHAINS["RArm"]]
SIT = leg_angles("Sit") | arm_angles("Sit") | {"LShoulderPitch": 0.88, "RShoulderPitch": 0.88}
# The torso's lean and height, and the angles that differ from `Sit`.
SEATS = {
    "Sit": (0.32, 0.134, {}),
    "toes up": (0.32, 0.134, {"LAnklePitch": 0, "RAnklePitch": 0}),
    "bent over straight legs": (-0.44, 0.122, {"LKneePitch": 0, "RKneePitch": 0}),
    "legs together": (0.6, 0.115, {f"{s}Hip{j}": 0 for s in "LR" for j in ("YawPitch", "Roll")}),
}


@pytest.fixture(scope="module")
def world():
    return ServedRobot("v5", "still", 0).simulator.world


def angles_of(posture):
    return np.array([posture.get(joint, 0.0) for joint in JOINTS])


def guard(angles):
    made = Guard(MotionSettings(), frozenset(JOINTS))
    made.observe(angles)
    return made


def least_gap(world, angles):
    """Between a hand or forearm and the floor or a leg, as far as 5 mm."""
    model, data = world.model, world.data
    for joint, angle in zip(JOINTS, angles, strict=True):
        world.servos.place(joint, angle)
    mujoco.mj_fwdPosition(model, data)
    layers = np.sort(model.geom_contype[data.contact.geom], axis=1)
    near = (layers == (Layer.FLOOR, Layer.HAND)).all(axis=1) | (layers == (Layer.HAND, Layer.LIMB)).all(
        axis=1
    )
    return data.contact.dist[near].min(initial=0.005)


def test_the_served_robot_sits_as_low_as_a_real_one():
    data = ServedRobot("v5", "still", 0).simulator.world.data
    assert data.body("LArm").xpos[2] == pytest.approx(0.229, abs=0.002)


@pytest.mark.parametrize("seat", SEATS)
def test_no_hand_meets_the_floor_or_a_leg_on_its_way(world, seat):
    lean, height, legs = SEATS[seat]
    torso = world.model.body("Torso")
    torso.pos[2], torso.quat = height, (np.cos(lean / 2), 0, -np.sin(lean / 2), 0)
    world.model.geom_margin[world.model.geom_contype == Layer.HAND] = 0.005
    angles = angles_of(SIT | legs | {"LShoulderPitch": 0, "RShoulderPitch": 0})
    random, check = np.random.default_rng(0), guard(angles)
    targets, steps, lowest, passed = angles.copy(), np.zeros(len(JOINTS)), np.inf, []
    for tick in range(2000):
        if tick % 3 == 0:  # readings are rarer than movements
            check.observe(angles)
        if random.random() < 0.15:
            joint = JOINTS[number := random.choice(ARMS)]
            goal = random.uniform(
                0.5 if "ShoulderPitch" in joint else JOINT_RANGES[joint][0], JOINT_RANGES[joint][1]
            )
            passed.append(move := check.limit(Move(joint, goal, random.uniform(0.05, 0.15))))
            if move:
                targets[number], steps[number] = move.angle, 0.05 * move.speed_share * TOP_SPEEDS[joint]
        angles += np.clip(targets - angles, -steps, steps)
        assert least_gap(world, angles) >= 0.005
        lowest = min(lowest, *(world.data.body(f"{side}Fingers").xpos[2] for side in "LR"))
    assert lowest < 0.08 and np.mean([bool(move) for move in passed]) > 0.6


def test_a_move_that_would_end_clear_does_not_pass_through_a_leg():
    angles = angles_of(SIT | {"LShoulderPitch": 0, "LShoulderRoll": 0, "LElbowRoll": -0.1})
    assert 0.3 < guard(angles).limit(Move("LShoulderPitch", 2, 0.1)).angle < 0.9


@pytest.mark.parametrize("side", "LR")
def test_a_hand_on_its_knee_may_rise_but_not_press(side):
    joint = f"{side}ShoulderPitch"
    assert guard(angles_of(SIT)).limit(Move(joint, 1.5, 0.1)) is None
    assert guard(angles_of(SIT)).limit(Move(joint, -1, 0.1)) == Move(joint, -1, 0.1)


@pytest.mark.parametrize("unknown", ["LElbowYaw", "RKneePitch"])
def test_an_arm_stays_until_it_is_known_where_it_and_the_legs_are(unknown):
    assert guard(angles_of(SIT | {unknown: np.nan})).limit(Move("LShoulderPitch", 0, 0.1)) is None
