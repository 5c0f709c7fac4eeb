import numpy as np
import pytest

from aginao.nao.sim.conditioning import Conditioning
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.behaviour.observation import deeds_of
from aginao.pipeline.experiments.behaviour.paradigms import (
    ConditioningParadigm,
    MobileParadigm,
    OrientingParadigm,
    Paradigm,
    ReachingParadigm,
    SequenceParadigm,
)
from aginao.stages.sensory import window
from tests.growing import SMALL

# Short aims find order sooner in so small a picture.
LIGHT = {
    "joins.reach": 4,
    "selection.most_trials": 256,
    "selection.most_concepts": 600,
    "selection.episodes": 192,
}


def shortened(paradigm, scene, seconds, size=(64, 48)):
    plan = Plan(
        source=f"sim:{scene}", seconds=seconds, config=Config().changed(SMALL | LIGHT), size=size, seed=1
    )
    return paradigm(plan, lambda _: None)


def score_of(paradigm):
    return Paradigm.score(np.array(paradigm.run(lambda _: None).samples))


@pytest.mark.slow
@pytest.mark.parametrize("cut", [False, True])
def test_an_empty_mind_learns_which_arm_is_praised_but_not_with_the_feedback_cut(monkeypatch, cut):
    """One phase. Cut, half of the answers are praised, right or wrong."""
    direct, random = Conditioning.direct, np.random.default_rng(0)

    def praise_by_lot(self):
        before = self.answers.sum()
        direct(self)
        self.praise = int(self.answers.sum() > before and random.random() < 0.5)

    if cut:
        monkeypatch.setattr(Conditioning, "direct", praise_by_lot)
    monkeypatch.setattr(ConditioningParadigm, "PHASES", 1)
    assert (score_of(shortened(ConditioningParadigm, "conditioning", 540)) > 0.75) != cut


@pytest.mark.slow
@pytest.mark.parametrize("cut", [False, True])
def test_an_empty_mind_learns_to_look_at_the_toy_but_not_with_the_feedback_cut(monkeypatch, cut):
    """Cut, the fovea shows the middle of the picture wherever it is sent."""
    if cut:
        monkeypatch.setattr(window, "_offset", lambda _, travel: travel // 2)
    assert (score_of(shortened(OrientingParadigm, "orienting", 270, (80, 60))) > 0.3) != cut


@pytest.mark.slow
def test_the_control_of_orienting_has_the_same_commands_in_another_order():
    paradigm = shortened(OrientingParadigm, "orienting", 20)
    own = paradigm.run(lambda _: None)
    commands, shuffled = (deeds_of(seen)["levels"].tolist() for seen in (own, next(paradigm.controls(own))))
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


@pytest.mark.parametrize(
    ("first", "second", "passes"),
    [
        ((17, 3), (17, 3), True),
        ((20, 0), (16, 4), False),
        ((16, 4), (20, 0), False),
        ((20, 0), (9, 0), False),
    ],
)
def test_conditioning_needs_enough_right_answers_at_the_end_of_each_phase(first, second, passes):
    samples = np.array([(0, 9), (0, 9), first, (0, 9), (0, 9), second])
    assert ConditioningParadigm.passes(samples, 0.5) == passes


@pytest.mark.parametrize(("last", "passes"), [((12, 4), True), ((11, 4), False), ((9, 0), False)])
def test_a_sequence_must_be_three_times_as_common_as_its_reverse(last, passes):
    assert SequenceParadigm.passes(np.array([(0, 9), (0, 9), last]), 0.5) == passes


@pytest.mark.parametrize(("hits", "control", "passes"), [(20, 0.1, True), (19, 0.1, False), (9, 0, False)])
def test_reaching_needs_twice_the_hits_of_its_control(hits, control, passes):
    assert ReachingParadigm.passes(np.array([(0, 100), (0, 100), (hits, 100 - hits)]), control) == passes
