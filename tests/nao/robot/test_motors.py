"""Motors that lag, meet an obstacle or are cut, and a head that must not turn far."""

import pytest

from aginao.nao.anatomy import CHAINS
from aginao.nao.commands import Move
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.stalls import STALL_S, Stalls
from aginao.nao.settings import MotionSettings
from tests.nao.robot.rig import UPPER_BODY, rigged, stiff_joints

pytestmark = pytest.mark.slow

MOTION = MotionSettings()
CUTS = {
    "a board's fault": lambda server: server.control.setFault("board-fault"),
    "an overheated leg": lambda server: server.control.setFault("overheated-joint=LKneePitch"),
    "another program": lambda server: server.service("ALMotion").setStiffnesses("HeadPitch", 0.0),
}


def targets(server, joint):
    return [call["args"][1][0] for call in server.calls("setAngles") if call["args"][0] == [joint]]


@pytest.mark.parametrize(("settings", "yaw"), [({}, -0.5), ({"most_yaw": 1.2}, -1.2)])
def test_the_head_turns_little_unless_that_is_widened(v5, settings, yaw):
    with rigged(v5, motion=MOTION, **settings) as rig:
        rig.until_moving()
        rig.insist(Move("HeadYaw", -2, 0.15), lambda: rig.report["sent"])
        assert targets(v5, "HeadYaw")[0] == pytest.approx(yaw)


@pytest.mark.parametrize("lag_s", [0.02, 0.3])
def test_a_stiffness_that_lags_is_not_taken_for_another_programs(v5, lag_s):
    """A V5 is still stiff in every joint when its life has been switched off."""
    with rigged(v5, "life", f"stiffness-lag={lag_s}", motion=MOTION) as rig:
        rig.until(lambda: rig.ledger.moving or rig.ledger.halted)
        assert not rig.ledger.halted
        rig.body.close()
        assert not stiff_joints(v5) & UPPER_BODY


@pytest.mark.parametrize("cut", CUTS)
def test_a_cut_stiffness_halts_and_its_moves_count_as_undone(v5, cut):
    with rigged(v5, motion=MOTION) as rig:
        rig.until_moving()
        CUTS[cut](v5)
        rig.until(lambda: not rig.body.actuators)
        rig.until(lambda: rig.ledger.halted)
        assert rig.ledger.halted == Cause.CUT and set(rig.body.undone()) == UPPER_BODY
        rig.until_limp()


def test_a_chain_that_will_not_stiffen_never_counts_as_moving(v5, monkeypatch):
    monkeypatch.setattr("aginao.nao.robot.handover._LAG_S", 0.2)
    with rigged(v5, "board-fault", motion=MOTION) as rig:
        rig.until(lambda: rig.ledger.moving or rig.ledger.halted)
        assert rig.ledger.halted == Cause.CUT
        rig.until_limp()


def test_a_chain_that_is_cut_for_its_heat_only_rests(v6):
    with rigged(v6, motion=MOTION) as rig:
        rig.until_moving()
        v6.control.setFault("overheated-joint=LElbowRoll")
        rig.until(lambda: rig.body.actuators & UPPER_BODY == UPPER_BODY - set(CHAINS["LArm"]))


def test_a_blocked_joint_stops_pushing_however_often_it_is_told_to(v5):
    with rigged(v5, "blocked-joint=LWristYaw", motion=MOTION) as rig:
        rig.until_moving()
        rig.insist(Move("LWristYaw", 1, 0.1), lambda: "LWristYaw" in v5.control.getState()["pushing"])
        rig.insist(Move("LWristYaw", 1, 0.1), lambda: not v5.control.getState()["pushing"])
        rig.insist(Move("LWristYaw", 1, 0.1), lambda: rig.body.undone())
        v5.control.clearCalls()
        rig.insist(Move("LWristYaw", 1, 0.1), lambda: rig.body.undone())
        assert not targets(v5, "LWristYaw") and rig.report["blocked"] == 1 and rig.ledger.moving
        v5.control.clearFault("blocked-joint")
        rig.insist(Move("LWristYaw", -1, 0.1), lambda: v5.control.getState()["angles"]["LWristYaw"] < -0.9)


@pytest.mark.parametrize(
    ("target", "angle_at", "found"),
    [
        (1, lambda time_s: 0.03 * time_s, []),  # the slowest move
        (1, lambda time_s: 0.3 + 0.02 * (round(10 * time_s) % 2), [True]),  # trembling against something
        (0.04, lambda time_s: 0.0, [False]),
        (0.01, lambda time_s: 0.0, []),
        (0, lambda time_s: 0.2 * (time_s > 1), [True]),  # pushed aside
    ],
)
def test_what_counts_as_a_stall(target, angle_at, found):
    stalls = Stalls()
    stalls.aim("HeadYaw", 0, target, 0)
    times_s = [tick * STALL_S / 10 for tick in range(50)]
    assert [stall.blocked for t in times_s for stall in stalls.find({"HeadYaw": angle_at(t)}, t)] == found


def test_a_hand_is_not_driven_into_its_knee(v5):
    with rigged(v5, motion=MOTION) as rig:
        rig.until_moving()
        rig.insist(Move("RShoulderPitch", 2, 0.15), lambda: rig.report["sent"])
        assert 0.6 < max(targets(v5, "RShoulderPitch")) < 0.9  # it touches at 1.1
