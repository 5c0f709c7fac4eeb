import math

import numpy as np
import pytest

from aginao.errors import InputError
from aginao.nao.anatomy import GAUGES, JOINT_RANGES, MOTORS, Sense
from aginao.nao.body import Frame
from aginao.nao.commands import Light, Move, Tone
from aginao.nao.safety.joints import TOP_SPEEDS
from aginao.nao.sim.simulator import Simulator
from tests.nao.sim.watching import TINY, Watch, loudest_hz


def everything(watch):
    return b"".join(each.tobytes() for each in (watch.pixels, watch.sound, *map(watch.readings, GAUGES)))


def test_each_sense_comes_at_its_rate():
    body = Simulator(size=TINY)
    Watch(body, 1 / 30)
    watch = Watch(body, 1)
    assert (len(watch.pixels), watch.sound.shape) == (30, (16000, 4))
    for sense, gauges in GAUGES.items():
        assert watch.readings(sense).shape == (10 if sense == Sense.SONAR else 30, len(gauges))
    assert list(body.sense(1.02)) == []


def test_the_seed_and_the_commands_decide_everything():
    def run(seed, yaw):
        return everything(Watch(Simulator(size=TINY, seed=seed), 2, HeadYaw=yaw))

    assert run(1, 0.5) == run(1, 0.5)
    assert run(2, 0.5) != run(1, 0.5) != run(1, 0.4)


def test_late_frames_are_skipped_and_counted():
    body = Simulator(size=TINY)
    times = [percept.time_s for percept in body.sense(864_000) if isinstance(percept, Frame)]
    assert times == pytest.approx(864_000 - np.arange(15, -1, -1) / 30, abs=1e-6)
    assert body.skipped + len(times) == 864_000 * 30 + 1


@pytest.mark.slow
@pytest.mark.parametrize("joint", MOTORS)
def test_a_joint_travels_at_its_share_of_top_speed(joint):
    body = Simulator("still", TINY)
    Watch(body, 1, 0.3, LHipPitch=-1.53, RHipPitch=-1.53, LKneePitch=0, RKneePitch=0)  # off the floor
    start, (low, high) = body.angles()[joint], JOINT_RANGES[joint]
    travel = 0.3 if high - start > start - low else -0.3
    share = 0.6 / TOP_SPEEDS[joint]
    angles = Watch(body, 0.8, share, **{joint: start + travel}).gauges(Sense.JOINT)[joint]
    assert abs(angles[11] - angles[5]) == pytest.approx(0.6 * 0.2, rel=0.05)
    assert angles[-1] == pytest.approx(start + travel, abs=0.01)


def test_joints_stop_at_their_limits_and_one_motor_drives_both_hips():
    body = Simulator("still", TINY)
    Watch(body, 1, 7, HeadYaw=9, HeadPitch=math.nan, LHipYawPitch=-0.3)
    assert body.angles()["HeadYaw"] == pytest.approx(2.0857, abs=0.01)
    assert body.angles()["HeadPitch"] == pytest.approx(0.2, abs=0.01)
    assert body.angles()["RHipYawPitch"] == pytest.approx(-0.3, abs=0.05)


def test_a_move_starts_when_it_is_given():
    def yaw_after(delay_s):
        body = Simulator("still", TINY)
        list(body.sense(0))
        body.act(Move("HeadYaw", 2, 0.1), delay_s)
        list(body.sense(0.3))
        return body.angles()["HeadYaw"]

    assert yaw_after(0) - yaw_after(0.026) == pytest.approx(0.8268 * 0.025, rel=0.05)


def test_a_limp_joint_ignores_moves():
    body = Simulator("still", TINY)
    Watch(body, 0.3, 0.05, HeadYaw=1)
    body.set_stiffness("HeadYaw", 0)
    stopped = pytest.approx(body.angles()["HeadYaw"], abs=0.01)
    Watch(body, 0.5, HeadYaw=-1)
    assert (body.stiffness("HeadYaw"), body.angles()["HeadYaw"]) == (0, stopped)
    body.set_stiffness("HeadYaw", 1)
    Watch(body, 0.5)
    assert body.angles()["HeadYaw"] == stopped
    Watch(body, 1, HeadYaw=-1)
    assert body.angles()["HeadYaw"] == pytest.approx(-1, abs=0.01)
    with pytest.raises(InputError, match="Tail"):
        body.set_stiffness("Tail", 1)


@pytest.mark.parametrize(
    ("toy", "hand", "goals"),
    [
        ("rattle", "LHand", {"LShoulderPitch": -0.6}),
        ("duck", "RHand", {"RShoulderPitch": -0.6}),
        ("block", "LHand", {"LShoulderPitch": -0.7, "LShoulderRoll": -0.3, "LElbowRoll": -0.5}),
    ],
)
def test_an_arm_comes_into_view_and_pushes_a_toy(toy, hand, goals):
    watch = Watch(Simulator("still", (40, 30)), 2, **goals)
    assert watch.truths[0].pixels["arm"] == 0 < watch.truths[-1].pixels["arm"]
    assert any(truth.moving_pixels[toy] for truth in watch.truths)
    assert {truth.sounding for truth in watch.truths} == {None, toy}
    assert {pad[:5] for pad, values in watch.gauges(Sense.TOUCH).items() if values.any()} == {hand}


def test_the_robot_feels_its_own_movement():
    watch = Watch(Simulator("still", TINY), 1, 0.5, LShoulderPitch=0, LHipPitch=-1.53)
    assert 0.02 < abs(watch.readings(Sense.GYRO)).max() < 1
    assert np.ptp(watch.readings(Sense.ACCELERATION), axis=0).max() > 0.1
    assert watch.readings(Sense.ACCELERATION)[0] == pytest.approx((0, 0, 9.81), abs=0.05)
    feet = watch.readings(Sense.FOOT)
    assert feet[0].all() and not feet[-1, :4].any() and feet[-1, 4:].all()


def test_a_tone_is_heard_for_its_duration():
    body = Simulator("still", TINY)
    list(body.sense(0))
    body.act(Tone(1000, 0.5, 0.25), 0.01)
    left = Watch(body, 0.5).sound[:, 0]
    loud = np.flatnonzero(abs(left) > 100)
    assert loudest_hz(left) == 1000
    assert (loud[0], loud[-1]) == pytest.approx((160, 4160), abs=10)


def test_a_light_is_not_sensed():
    lit, unlit = Simulator(size=TINY), Simulator(size=TINY)
    lit.act(Light("FaceLeds", (255, 0, 0)), 0)
    assert everything(Watch(lit, 0.5)) == everything(Watch(unlit, 0.5))


def test_flailing_at_top_speed_leaves_the_physics_sound():
    body, random = Simulator(size=TINY), np.random.default_rng(0)
    for _ in range(60):
        Watch(body, 0.3, 1, **{joint: random.uniform(*JOINT_RANGES[joint]) for joint in MOTORS})
        for joint, angle in body.angles().items():
            assert JOINT_RANGES[joint][0] - 0.1 < angle < JOINT_RANGES[joint][1] + 0.1
    assert not body.world.data.warning.number.any()
