import numpy as np
import pytest

from aginao.nao.anatomy import CHAINS
from aginao.nao.body import Reward
from aginao.nao.sim.camera import project, view_from
from aginao.nao.sim.conditioning import SHOULDERS
from aginao.nao.sim.mobile import ARMS
from aginao.nao.sim.screens import SCREENS
from aginao.nao.sim.sequence import HANDS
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
def test_the_static_is_the_busier_screen_and_they_are_never_both_in_view():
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
    assert events[1] > 2 * events[0] > 0


def test_one_toy_at_a_time_moves_where_the_scene_says_and_lamps_flicker_elsewhere():
    body, toys, flickers = Simulator("orienting", (64, 48)), set(), 0
    Watch(body, 0.2)
    for _ in range(12):
        Watch(body, 1)
        watch = Watch(body, 2 / 30)
        shown = [toy for toy, pixels in watch.truths[-1].pixels.items() if pixels]
        toys.update(shown)
        changed = np.argwhere(abs(np.diff(watch.pixels[..., 0], axis=0)[0]) > 10) / (48, 64)
        assert len(shown) == 1
        near = abs(changed - place_of(body, body.scene.place)).max(axis=1) < 0.14
        assert changed[near].mean(axis=0) == pytest.approx(place_of(body, body.scene.place), abs=0.07)
        flickers += np.count_nonzero(~near)
    assert len(toys) > 1 and flickers > 12 * 30


@pytest.mark.parametrize("phase", [0, 1])
def test_the_arm_that_goes_with_the_toy_is_praised_and_the_other_is_not(phase):
    body = Simulator("conditioning", (32, 24))
    body.world.frames = round(phase * body.scene.phase_s * 30)
    for right in (True, False, True):
        watch = Watch(body, 0.7, 0.3, **dict.fromkeys(SHOULDERS, 0.9))
        (shown,) = (toy for toy, pixels in watch.truths[-1].pixels.items() if pixels)
        arm = (body.scene.toys.index(shown) + phase + (not right)) % 2
        praise = [
            own for own in Watch(body, 0.5, 0.3, **{SHOULDERS[arm]: 0}).percepts if isinstance(own, Reward)
        ]
        assert len(praise) == right and abs(watch.sound).max() < 30
    assert body.scene.answers.tolist() == [2, 1]


@pytest.mark.parametrize(("hands", "orders"), [((0, 1), [1, 0]), ((1, 0), [0, 1]), ((1, 1), [0, 0])])
def test_the_toy_plays_only_after_one_hand_and_then_the_other(hands, orders):
    body = Simulator("sequence", (32, 24))
    Watch(body, 0.6, **dict.fromkeys(HANDS, 0.1))
    for hand in hands:
        watch = Watch(body, 0.7, **{HANDS[(body.scene.first + hand) % 2]: 0.9})
    assert body.scene.orders.tolist() == orders and (np.ptp(watch.pixels, axis=0).max() > 20) == orders[0]


def test_only_the_arm_on_the_toys_side_hits_it():
    for hits in (True, False):
        body = Simulator("reaching", TINY)
        Watch(body, 0.1)
        is_left = body.world.model.body(body.scene.toy).pos[1] > 0
        Watch(body, 1.5, **{f"{'LR'[int(is_left != hits)]}ShoulderPitch": -0.9})
        assert bool(body.scene.hits) == hits


@pytest.mark.parametrize(
    ("scene", "chains"),
    [("mobile", ARMS), ("noisy-tv", ["Head"]), ("orienting", []), ("orienting-head", ["Head"])],
)
def test_a_scene_offers_only_its_actuators(scene, chains):
    body = Simulator(scene, TINY)
    assert body.actuators == {joint for chain in chains for joint in CHAINS[chain]}
    assert body.has_fovea == (scene == "orienting")
