import numpy as np
import pytest

from aginao.nao.anatomy import CHAINS
from aginao.nao.sim.camera import project, view_from
from aginao.nao.sim.mobile import ARMS
from aginao.nao.sim.screens import SCREENS
from aginao.nao.sim.simulator import Simulator
from aginao.stages.sensory.settings import SensorySettings
from tests.nao.sim.watching import TINY, Watch


def swing(body, arm):
    """How far the mobile twists while that arm is waved."""
    body.scene.poses = poses = []
    for angle in (0.6, 1.2):
        Watch(body, 0.5, **{f"{ARMS[arm][0]}ShoulderPitch": angle})
    return np.ptp(np.array(poses)[:, 2])


def place_of(body, point):
    return project(view_from(body.world.data, "top"), point)


@pytest.mark.slow
@pytest.mark.parametrize(("wait_s", "order"), [(0, None), (3, 0), (33, 1)])
def test_only_the_tied_arm_moves_the_mobile(wait_s, order):
    for arm in range(2):
        body = Simulator("mobile", TINY)
        body.scene.phase_s = 30
        Watch(body, wait_s)
        tied = order is not None and arm == (body.scene.first + order) % 2
        assert swing(body, arm) > 0.05 if tied else swing(body, arm) < 0.005


def test_a_yoked_mobile_repeats_another_ones_motion_whatever_the_arms_do():
    leader, follower = (Simulator("mobile", TINY) for _ in range(2))
    leader.scene.phase_s = follower.scene.phase_s = 2
    twist = swing(leader, leader.scene.first)
    follower.scene.yoke = iter(leader.scene.poses)
    assert swing(follower, 1 - leader.scene.first) == twist > 0


def test_sides_are_drawn_from_the_seed():
    assert {Simulator("mobile", TINY, seed).scene.first for seed in range(6)} == {0, 1}
    sides = {Simulator("noisy-tv", TINY, seed).scene.bearings["shapes"] > 0 for seed in range(6)}
    assert sides == {False, True}


@pytest.mark.slow
def test_the_screens_give_equally_many_events_and_are_never_both_in_view():
    body, settings, events = Simulator("noisy-tv"), SensorySettings(), []
    for screen in SCREENS:
        places = []
        for _ in range(20):
            Watch(body, 0.1, HeadYaw=body.scene.bearings[screen])
            places.append([place_of(body, body.scene.middle(name)) for name in SCREENS])
        assert (abs(np.array(places) - 0.5) <= 0.5).all(axis=2).sum(axis=1).max() == 1
        changes = abs(np.diff(Watch(body, 4).pixels[..., 0], axis=0))
        fovea = changes[:, 45:75, 60:100]
        events.append((changes > settings.pixel_floor).sum() + (fovea > settings.fovea_floor).sum())
    assert events[0] == pytest.approx(events[1], rel=0.15)


def test_one_toy_at_a_time_moves_where_the_scene_says():
    body, toys = Simulator("orienting", (64, 48)), set()
    Watch(body, 0.2)
    for _ in range(12):
        Watch(body, 1)
        watch = Watch(body, 2 / 30)
        shown = [toy for toy, pixels in watch.truths[-1].pixels.items() if pixels]
        toys.update(shown)
        changed = np.argwhere(abs(np.diff(watch.pixels[..., 0], axis=0)[0]) > 10) / (48, 64)
        assert len(shown) == 1
        assert changed.mean(axis=0) == pytest.approx(place_of(body, body.scene.place), abs=0.07)
    assert len(toys) > 1


@pytest.mark.parametrize(
    ("scene", "chains"),
    [("mobile", ARMS), ("noisy-tv", ["Head"]), ("orienting", []), ("orienting-head", ["Head"])],
)
def test_a_scene_offers_only_its_actuators(scene, chains):
    body = Simulator(scene, TINY)
    assert body.actuators == {joint for chain in chains for joint in CHAINS[chain]}
    assert body.has_fovea == (scene == "orienting")
