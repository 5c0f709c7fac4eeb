import math

import numpy as np
import pytest

from aginao.nao.anatomy import Sense
from aginao.nao.body import Reading
from tests.pipeline.sources.bags import EPOCH_NS, Bag
from tests.pipeline.sources.clips import listen, open_source, play, punctually

EPOCH_S = EPOCH_NS // 10**9
TIMES = np.arange(300) / 30
PICTURE = np.zeros((4, 4), np.uint8)
WRONG = {
    "ticks at 10 Hz": lambda t: 100 - EPOCH_S + math.floor(t * 10 + 1e-6) / 10,
    "whole seconds": math.floor,
    "zero at first": lambda t: 1200 - EPOCH_S + t if t else None,
    "zero now and then": lambda t: t if round(t * 30) % 70 else None,
    "rounded seconds": lambda t: t + (t % 1 >= 0.5),
    "frozen": lambda t: 3.0,
    "freezes": lambda t: min(t, 5),
    "set forward": lambda t: t + 600 * (t > 5),
    "set forward a little, at once": lambda t: t + 0.6 * (t > 0.2),
    "set forward at the end": lambda t: t + 2 * (t > 9.95),
    "set back": lambda t: t - 2 * (t > 5),
    "one stray": lambda t: t + 900 * (t == 4),
    "counts frames": lambda t: 30 * t,
    "half speed": lambda t: t / 2,
    "double speed": lambda t: 2 * t,
    "wrong unit": lambda t: t / 1000,
    "backwards": lambda t: -t,
    "another clock": lambda t: t + 3,
}
LATE = {
    "jitter": lambda t: t + 0.03 * math.sin(1000 * t) ** 2,
    "bursts": lambda t: math.floor(t) + 1 + t / 1000,
    "a stall": lambda t: 6 + t / 1000 if 3.5 < t <= 6 else t,
    "a backlog at the start": lambda t: max(t, 0.8 + t / 1000),
    "converted": lambda t: 9000 + t / 20,
    "all at once": lambda t: 77,
}


def pictures_s(path):
    return [frame.time_s for frame in play(path)]


def readings_s(path, sense):
    with open_source(path) as body:
        return [own.time_s for own in punctually(body, kind=Reading) if own.sense == sense]


def camera(rows):
    bag = Bag("bag")
    for stamp_s, arrival_s in rows:
        bag.image("/camera", stamp_s, PICTURE, "mono8", received_s=arrival_s)
    return bag


@pytest.mark.parametrize("fault", WRONG)
def test_pictures_with_wrong_stamps_play_as_they_arrived(tmp_path, fault):
    path = camera((WRONG[fault](t), t) for t in TIMES).write(tmp_path)
    assert pictures_s(path) == pytest.approx(TIMES, abs=1e-3)


@pytest.mark.parametrize("fault", ["ticks at 10 Hz", "zero at first", "set back", "another clock"])
def test_the_other_streams_follow_the_same_rule(tmp_path, fault):
    bag, stamp = camera(zip(TIMES, TIMES, strict=True)), WRONG[fault]
    for t in TIMES:
        bag.joints(stamp(t), received_s=t, HeadYaw=t)
        bag.imu("/imu", stamp(t), (0, 0, 0), (0, 0, 9.8), received_s=t)
    for t in TIMES[::6]:
        bag.audio(stamp(t + 0.2), np.full((9600, 1), 8000 * (5 <= t < 6)), (0,), received_s=t + 0.2)
    path = bag.write(tmp_path)
    for sense in (Sense.JOINT, Sense.GYRO):
        assert readings_s(path, sense) == pytest.approx(TIMES, abs=1e-3)
    loud = listen(path)[:, 0] > 4000
    assert (len(loud), loud.argmax(), loud.sum()) == pytest.approx((160_000, 80_000, 16_000), abs=50)


@pytest.mark.parametrize("delay", LATE)
def test_right_stamps_are_kept_however_the_messages_arrived(tmp_path, caplog, delay):
    bag = camera((t, LATE[delay](t)) for t in TIMES)
    for t in TIMES:
        bag.joints(t, received_s=LATE[delay](t), HeadYaw=t / 10)
    assert pictures_s(path := bag.write(tmp_path)) == pytest.approx(TIMES, abs=1e-6)
    assert readings_s(path, Sense.JOINT) == pytest.approx(TIMES, abs=1e-6)
    assert not caplog.records


def test_a_slow_camera_stays_in_step_with_the_joints_and_keeps_its_gaps(tmp_path):
    times = TIMES[(TIMES < 3) | (TIMES > 6)]
    bag = camera((t, t + 0.4) for t in times)
    for t in TIMES:
        bag.joints(t, HeadYaw=t)
    assert pictures_s(path := bag.write(tmp_path)) == pytest.approx(times, abs=1e-6)
    assert readings_s(path, Sense.JOINT) == pytest.approx(TIMES, abs=1e-6)


def test_a_clock_that_drifts_slowly_is_held_to_the_arrivals(tmp_path):
    times = np.arange(600) / 5
    path = camera((1.02 * t, t) for t in times).write(tmp_path)
    assert pictures_s(path) == pytest.approx(times, abs=0.3)


def test_a_recorder_whose_clock_is_set_does_not_wait(tmp_path):
    bag = camera((t + 10**7 * (t > 5),) * 2 for t in TIMES)
    bag.joints(-9000, HeadYaw=0)
    for t in TIMES[:60]:
        bag.joints(t, HeadYaw=t)
    assert pictures_s(path := bag.write(tmp_path)) == pytest.approx(TIMES, abs=0.04)
    assert readings_s(path, Sense.JOINT) == pytest.approx(TIMES[:60], abs=1e-6)
