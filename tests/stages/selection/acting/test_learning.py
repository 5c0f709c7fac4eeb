"""What the action values learn, from cues and rewards that the test gives."""

import numpy as np
import pytest

from aginao.shm.messages import COMMAND
from aginao.shm.policy import BANDS
from aginao.shm.ring import pop
from tests.stages.selection.acting.rig import Rig


def trained(rig, bouts, scale=1.0, reversed_=False):
    """Cue 0 asks for an open hand, and cue 1 for a closed one. Returns the share right in the last 60."""
    random, right = np.random.default_rng(bouts), []
    for cue in random.integers(2, size=bouts).tolist():
        rig.bout([(cue, 3, 3)])
        right.append((rig.angle("LHand") > 0.5) == (cue == reversed_))
        rig.acting.arbiter.reward(scale * right[-1], False, False)
    return np.mean(right[-60:])


def test_it_learns_which_cue_asks_for_what_and_follows_a_reversal():
    rig = Rig(allow="LHand")
    assert trained(rig, 200) > 0.85 and trained(rig, 200, reversed_=True) > 0.85


def test_the_scale_of_the_rewards_does_not_matter():
    small, large = Rig(allow="LHand"), Rig(allow="LHand")
    trained(small, 40, 2.0**-60), trained(large, 40, 2.0**60)
    assert small.body.commands == large.body.commands and large.table.policy.weights.any()


def test_a_restarted_body_goes_on_from_the_values_in_the_table():
    trained(first := Rig(allow="LHand"), 150)
    assert trained(Rig(allow="LHand", table=first.table, seed=1), 20) > 0.8


def test_a_deed_bears_the_concept_that_spoke_for_it_and_a_new_concept_starts_afresh():
    rig, deeds = Rig(allow="LHand"), np.zeros(16, COMMAND)
    rig.table.cues[:3] = 70, 71, 72
    rig.bout()
    trained(rig, 150)
    pop(rig.channels.deeds, deeds)
    trained(rig, 20)
    ids = set(deeds["id"][: pop(rig.channels.deeds, deeds)].tolist())
    assert ids & {70, 71} and 72 not in ids
    layout = rig.acting.arbiter._actor._layout
    rig.table.cues[0] = 99
    rig.bout([(1, 3, 3)])
    assert not rig.table.policy.weights[:, layout.of_cue(0)].any()
    assert rig.table.policy.weights[:, layout.of_cue(1)].any()


@pytest.mark.parametrize("first", ["LHand", "LWristYaw"])
def test_value_passes_back_to_an_act_that_pays_nothing_itself(first):
    """Order comes only once both are up, one after the other, and only after both were down."""
    rig, tries, ready, order, before = Rig(allow="LHand LWristYaw"), [], False, 0, {}
    for _ in range(500):
        rig.bout(order=order)
        up = {"LHand": rig.angle("LHand") > 0.5, "LWristYaw": rig.angle("LWristYaw") > 0}
        done = ready and all(up.values())
        tries += [before[first]] if done and any(before.values()) else []
        order, before, ready = (
            1000 * (done and before[first]),
            up,
            not any(up.values()) or (ready and not done),
        )
    assert len(tries) > 40 and np.mean(tries[-30:]) > 0.8


def test_the_fovea_learns_to_look_at_one_cue_wherever_it_is_and_not_at_another():
    rig, random, hits = Rig(allow="Fovea"), np.random.default_rng(0), [False]
    for _ in range(400):
        toy, lamp = random.integers(BANDS, size=(2, 2)).tolist()
        rig.bout([(0, *toy), (1, *lamp)], 1000 * hits[-1])
        hits.append(
            abs(0.125 + 0.75 * rig.acting.gaze(rig.now_s + 1) - (np.array(toy) + 0.5) / BANDS).max() < 0.15
        )
    assert np.mean(hits[-100:]) > 0.6
