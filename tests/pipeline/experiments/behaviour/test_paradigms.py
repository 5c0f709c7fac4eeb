import numpy as np
import pytest

from aginao.nao.sim.camera import SimCamera
from aginao.nao.sim.screens import NoisyTv
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.behaviour.observation import STEPS_PER_S, deeds_of
from aginao.pipeline.experiments.behaviour.paradigms import MobileParadigm, NoisyTvParadigm, OrientingParadigm
from tests.growing import SMALL

# Short aims find order sooner. With the default's, the robot takes minutes to settle.
LIGHT = {"joins.reach": 4, "selection.most_trials": 512, "selection.most_concepts": 600}


def shortened(paradigm, scene, seconds, seed=0):
    config = Config().changed(SMALL | LIGHT | {"actuators.copy_every_s": 1})
    return paradigm(Plan(source=f"sim:{scene}", seconds=seconds, config=config, seed=seed), lambda _: None)


def watches_the_shapes(seed, seconds=200):
    """For much of the time too, since in so short a run a few glances may pass by chance."""
    seen = shortened(NoisyTvParadigm, "noisy-tv", seconds, seed).run(lambda _: None)
    assert len(seen.deeds) > seconds / 3
    samples = np.array(seen.samples)
    return NoisyTvParadigm.passes(samples, 0) and samples[-seconds * STEPS_PER_S // 3 :, 0].mean() > 0.4


@pytest.mark.slow
def test_an_empty_mind_learns_to_watch_the_shapes_but_not_with_the_feedback_cut(monkeypatch):
    """Cut, it is shown the same pictures in shuffled seconds, wherever it turns its head."""
    shoot, frames = SimCamera.shoot, []

    def shoot_and_keep(self, view):
        frames.append(shoot(self, view))
        return frames[-1]

    monkeypatch.setattr(SimCamera, "shoot", shoot_and_keep)
    # Some seeds are too slow for so short a run, and which they are depends on the processor's rounding.
    seed = next((seed for seed in range(3) if watches_the_shapes(seed)), None)
    assert seed is not None
    monkeypatch.setattr(NoisyTv, "direct", lambda _: None)  # no camera looks at the screens

    def watches_when_cut(shuffle):
        seconds = np.random.default_rng(shuffle).permutation(len(frames) // 30 + 1)
        shown = (frame for second in seconds for frame in frames[30 * second : 30 * second + 30])
        monkeypatch.setattr(SimCamera, "shoot", lambda *_: next(shown))
        return watches_the_shapes(seed)

    # A head that learns nothing may still come to rest on the shapes' side, but not whatever it is shown.
    assert not all(map(watches_when_cut, range(3)))


@pytest.mark.slow
def test_the_control_of_orienting_has_the_same_commands_in_another_order():
    paradigm = shortened(OrientingParadigm, "orienting", 20)
    own = paradigm.run(lambda _: None)
    commands, shuffled = (deeds_of(seen)["levels"].tolist() for seen in (own, *paradigm.controls(own)))
    assert commands != shuffled and sorted(commands) == sorted(shuffled)


@pytest.mark.parametrize(
    ("first", "second", "passes"),
    [((3, 1), (1, 3), True), ((9, 1), (2, 1), False), ((1.9, 1), (1, 9), False), ((0, 0), (0, 0), False)],
)
def test_the_preference_must_follow_the_ribbon(first, second, passes):
    samples = np.array([(1, 50)] * 10 + [first] * 100 + [second] * 100)
    assert MobileParadigm.passes(samples, 1.0) == passes
    assert MobileParadigm.score(samples) == pytest.approx(
        (first[0] + second[1]) / (first[1] + second[0] or 1)
    )
