import numpy as np
import pytest

from aginao.nao.anatomy import ACTUATORS, JOINTS
from aginao.nao.body import Limits
from aginao.shm.episodes import ERROR
from aginao.shm.ring import pop
from tests.nao.test_acting import Puppet
from tests.stages.selection.acting.rig import Rig


def test_a_bout_ends_a_look_after_the_move_and_later_if_the_joint_is_late():
    def length_s(trembling):
        rig = Rig(allow="LHand", hold_ms=20)

        def tremble():
            rig.angles[JOINTS.index("LHand")] += trembling * (-1) ** round(rig.now_s * 50)

        moves = sum(len(rig.bout(cycle_s=0.02, each_cycle=tremble)) for _ in range(20))
        assert moves > 15
        return rig.now_s / 20

    assert 0.52 < length_s(0) < length_s(0.05) - 0.2 < 1.2


@pytest.mark.parametrize("concurrent", [1, 2, 4])
def test_no_more_deeds_begin_together_than_are_allowed_and_the_guard_lets_them_through(concurrent):
    rig = Rig(allow="LHand LWristYaw RWristYaw Leds", concurrent=concurrent)
    assert max(len(rig.bout(cycle_s=0.04)) for _ in range(60)) == concurrent
    assert not rig.tally["refused"] and not rig.tally["deeds"][ACTUATORS.index("LKneePitch")]


def test_a_mind_that_is_silent_or_behind_keeps_still():
    rig = Rig(allow="LHand")
    for cycle in range(200):
        rig.now_s += 0.02
        if cycle > 100:
            rig.hear(age_s=0.2)
        rig.acting.act(rig.now_s)
    assert not rig.body.commands and rig.tally["stale"] == rig.tally["requested"] == 99
    assert rig.bout()


@pytest.mark.parametrize("undone", [[], ["LHand"]])
def test_a_deed_that_was_not_carried_out_teaches_nothing(undone):
    rig = Rig(allow="LHand")
    rig.body.undone = lambda: undone
    for number in range(20):
        rig.bout(order=500 * (number % 2))
    told = pop(rig.channels.errors, np.zeros(64, ERROR))
    assert rig.table.policy.weights.any() == bool(told) == (not undone)


def test_moves_spread_over_a_narrowed_yaw(monkeypatch):
    monkeypatch.setattr(Puppet, "limits", Limits(most_yaw=0.5))
    rig = Rig(allow="HeadYaw")
    yaws = np.abs([move.angle for _ in range(100) for move in rig.bout()])
    assert 0.4 < yaws.max() <= 0.5 and (yaws < 0.3).mean() > 0.2
