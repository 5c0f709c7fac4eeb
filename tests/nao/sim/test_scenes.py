from collections import Counter

import numpy as np
import pytest

from aginao.nao.anatomy import GAUGES, Sense
from aginao.nao.sim.scenes import Parade
from aginao.nao.sim.simulator import Simulator
from aginao.nao.sim.toys import TOYS
from tests.nao.sim.watching import TINY, Watch, loudest_hz

TURN = Parade.CROSSING_FRAMES + Parade.PAUSE_FRAMES


@pytest.fixture(scope="module")
def parade():
    """One round, from its first frame."""
    body = Simulator("parade", (48, 36), seed=5)
    list(body.sense(0))
    return Watch(body, 20 * TURN / 30)


def test_in_the_still_room_only_noise_changes():
    watch = Watch(Simulator("still"), 3)
    assert np.ptp(watch.pixels[..., 0], axis=0).max() == 2
    assert np.ptp(watch.pixels[..., 1], axis=0).max() <= 1
    assert watch.sound.std(axis=0) == pytest.approx(3, abs=0.1)
    assert all(np.ptp(watch.readings(sense), axis=0).max() < 1e-3 for sense in GAUGES)
    assert {(truth.mover, truth.direction, truth.sounding) for truth in watch.truths} == {(None, None, None)}
    assert all(watch.truths[0].pixels[toy] > 100 for toy in TOYS)


def test_the_still_room_comes_to_rest_after_a_push():
    body = Simulator("still", (80, 60))
    Watch(body, 1, LShoulderPitch=-0.6)
    Watch(body, 9, LShoulderPitch=0.9)
    assert np.ptp(Watch(body, 1).pixels[..., 0], axis=0).max() <= 10


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_nursery_stirs_every_outward_sense_within_15_s(seed):
    watch = Watch(Simulator(size=TINY, seed=seed), 15)
    for sense in GAUGES.keys() - {Sense.JOINT}:
        gauge = GAUGES[sense][0]
        assert np.ptp(watch.readings(sense), axis=0).max() > 0.02 * (gauge.high - gauge.low), sense
    assert len({truth.sounding for truth in watch.truths} - {None}) >= 3


def test_a_lost_ball_comes_back():
    body = Simulator(size=TINY)
    body.world.data.joint(body.world.model.body("ball").jntadr[0]).qpos[:2] = -0.9, 1.3
    assert any(truth.pixels["ball"] for truth in Watch(body, 12).truths)


@pytest.mark.slow
def test_the_parades_labels_are_clean_and_balanced(parade):
    crossings = Counter()
    for start in range(0, len(parade.truths), TURN):
        shown = [truth for truth in parade.truths[start : start + TURN] if truth.toy]
        ((toy, direction, sounding, mover),) = {(t.toy, t.direction, t.sounding, t.mover) for t in shown}
        assert (sounding, mover) == (toy, "other") and len(shown) > 30
        crossings[toy, direction] += 1
    assert len(crossings) == 20


def test_the_flow_is_that_of_the_picture(parade):
    luminance = parade.pixels[..., 0]
    for start in range(0, len(luminance), TURN):
        before, after = (
            np.argwhere(abs(luminance[start + frame] - luminance[-1]) > 10).mean(axis=0) for frame in (14, 34)
        )
        assert (after - before)[::-1] / 20 == pytest.approx(parade.truths[start + 24].flow, abs=0.15)


def test_a_toy_has_its_own_sound_and_is_louder_on_its_side(parade):
    for sound, truth in zip(parade.sound.reshape(20, -1, 4), parade.truths[24::TURN], strict=True):
        assert min(abs(loudest_hz(sound[:, 2]) - hz) for hz in TOYS[truth.toy].partials_hz) < 2
        left, right, front, rear = sound[1000:6000].std(axis=0)
        assert front > 2 * rear
        if truth.direction in ("left", "right"):
            came_from, going_to = (left, right) if truth.direction == "right" else (right, left)
            assert came_from > 1.3 * going_to


def test_truth_tells_the_arm_from_the_head():
    raised = Watch(Simulator("still", (80, 60)), 0.8, LShoulderPitch=0)
    assert ("arm", "up") in {(truth.mover, truth.direction) for truth in raised.truths}
    turned = Watch(Simulator("still", (80, 60)), 0.8, HeadYaw=0.5)
    assert {truth.mover for truth in turned.truths} == {None}
