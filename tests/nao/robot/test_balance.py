"""Nothing that a run does may topple the robot, stand it up, or hinder it stands up."""

import contextlib
from types import SimpleNamespace

import pytest

from aginao.errors import InputError
from aginao.nao.anatomy import CHAINS, JOINTS
from aginao.nao.commands import Move
from aginao.nao.robot import handover
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.ledger import Cause, Ledger
from aginao.nao.robot.link import Link, Lost, Refused
from aginao.nao.robot.rescue import Errand, encode, rescue
from aginao.nao.settings import MotionSettings
from tests.nao.robot.rig import UPPER_BODY, actuations, rigged, stiff_joints
from tests.product import PATIENCE_S, wait_for

pytestmark = pytest.mark.slow

MOTION = MotionSettings()
HEAD, ARMS = list(CHAINS["Head"]), {*CHAINS["LArm"], *CHAINS["RArm"]}
WAKERS = {
    "button": lambda server: server.control.pressChestButton(2),
    "program": lambda server: server.service("ALMotion").wakeUp(),
}


@pytest.fixture
def link(v6):
    v6.control.clearCalls()
    with contextlib.closing(Link(parse_address(v6.url), PATIENCE_S)) as link:
        yield link
    v6.reset()


def holding(link, joints):
    ledger = Ledger()
    handover.claim(link, ledger)
    handover.stiffen(link, ledger, joints, 0.4, 0.1)
    return ledger


def is_left_alone(server):
    return set(server.control.getState()["stiffness"].values()) == {1}


@pytest.mark.parametrize("allow", [("LLeg", "RLeg"), ("Head", "LHipYawPitch")])
def test_legs_are_refused_at_the_start(v5, allow):
    with pytest.raises(InputError, match="leg can topple"), rigged(v5, motion=MotionSettings(allow=allow)):
        pass


def test_legs_are_refused_where_commands_are_sent(v6, link):
    for send in (
        lambda: handover.stiffen(link, Ledger(), ["HeadYaw", "LKneePitch"], 0.4, 0.1),
        lambda: handover.hold(link, ["RHipPitch"], 0.1),
        lambda: handover.drive(link, "setAngles", ["Body"], 0.0, 0.1),
    ):
        with pytest.raises(Refused, match="only its head and arms"):
            send()
    assert not v6.calls("setAngles", "setStiffnesses")


@pytest.mark.parametrize("waker", WAKERS)
@pytest.mark.parametrize("version", ["v5", "v6"])
def test_a_robot_that_is_woken_is_left_alone(version, waker, request):
    server = request.getfixturevalue(version)
    with rigged(server, "crouch", motion=MOTION) as rig:
        rig.until_moving()
        WAKERS[waker](server)
        server.control.clearCalls()
        rig.insist(Move("HeadYaw", 0.3, 0.1), lambda: rig.ledger.halted and not rig.report["stiff"])
        rig.ledger.resume()  # even then
        rig.until(lambda: rig.ledger.halted)
        rig.body.close()
        assert not actuations(server.calls()) and is_left_alone(server)


@pytest.mark.parametrize("waker", WAKERS)
def test_a_release_ends_when_the_robot_is_woken(v6, link, monkeypatch, waker):
    """The first of two presses can halt the run, and the second then comes as the joints sink."""
    ledger = holding(link, HEAD)
    monkeypatch.setattr(handover, "time", SimpleNamespace(monotonic=float, sleep=lambda _: WAKERS[waker](v6)))
    handover.release(link, ledger, HEAD, 0.4, 0.1)
    assert is_left_alone(v6) and ledger.halted and not ledger.joints("stiff")


def test_a_release_stops_the_joints_after_one_round_trip(link, monkeypatch):
    ledger, steps = holding(link, HEAD), []
    begin, result = link.begin, link.result
    monkeypatch.setattr(link, "begin", lambda *request: steps.append(request[1]) or begin(*request))
    monkeypatch.setattr(link, "result", lambda *call: steps.append("wait") or result(*call))
    handover.release(link, ledger, HEAD, 0.4, 0.1)
    assert set(steps[steps.index("wait") : steps.index("setAngles")]) == {"wait"}


def test_stiffening_legs_are_the_first_sign_of_waking(v6, link):
    ledger = holding(link, HEAD)
    assert not handover.yielded(link, ledger, 0.4)
    v6.service("ALMotion").setStiffnesses("Body", 0.4)
    wait_for(lambda: "LKneePitch" in stiff_joints(v6))
    assert handover.yielded(link, ledger, 0.4) and ledger.halted == Cause.RIVAL


def test_the_rescue_leaves_a_woken_robot_alone(v6, link):
    ledger = holding(link, HEAD)
    v6.control.pressChestButton(2)
    rescue(Errand(v6.url, "aginao", encode(ledger), 0.4, 0.1, False, float("inf"), PATIENCE_S, PATIENCE_S))
    assert is_left_alone(v6)


def test_no_release_is_sent_blind_after_a_lost_call(v6):
    def lose(link):
        del rig.body._motors._step
        v6.control.pressChestButton(2)
        raise Lost("no answer")

    with rigged(v6, "crouch", motion=MOTION) as rig:
        rig.until_moving()
        rig.body._motors._step = lose
        rig.until(lambda: rig.ledger.halted and not rig.report["stiff"])
        assert is_left_alone(v6)


def test_life_that_came_on_during_a_wait_is_not_paused_again(v6):
    with rigged(v6, motion=MOTION) as rig:
        rig.until_moving()
        rig.stalled = True
        rig.until_limp()
        v6.control.pressChestButton(2)
        rig.stalled = False
        rig.until(lambda: rig.ledger.halted)
        assert is_left_alone(v6) and not v6.calls("setState")


@pytest.mark.parametrize(
    ("faults", "cause", "advises_presses"),
    [
        (["standing"], "neither seated", False),
        (["standing", "life"], "neither seated", True),
        (["crouch", "life"], "may be standing up", True),
    ],
)
def test_two_presses_are_advised_only_if_they_switch_life_off(v6, faults, cause, advises_presses):
    with pytest.raises(InputError, match=cause) as error, rigged(v6, *faults, motion=MOTION):
        pass
    assert ("twice" in str(error.value)) == advises_presses


def test_life_stays_off_by_default(v6):
    with rigged(v6, "life", motion=MOTION) as rig:
        rig.until_moving()
        rig.body.close()
        assert v6.control.getState()["life"] == "disabled" and rig.report["life_paused"]


@pytest.mark.parametrize(
    ("faults", "allow"),
    [([], MOTION.allow), ([], ["RHand"]), (["life"], ["Head"])],  # pausing Life can rest it
)
def test_a_robot_that_leans_on_its_arms_is_refused(v6, faults, allow):
    with (
        pytest.raises(InputError, match="leans back on its arms"),
        rigged(v6, "sit-relax", *faults, motion=MotionSettings(allow=allow)),
    ):
        pass


def test_a_leaning_robot_may_move_its_head(v6):
    with rigged(v6, "sit-relax", motion=MotionSettings(allow=["Head"])) as rig:
        rig.until_moving()
        assert stiff_joints(v6) == set(HEAD)


def test_arms_that_it_comes_to_lean_on_keep_holding_it(v6):
    with rigged(v6, motion=MOTION) as rig:
        rig.until_moving()
        v6.control.setFault("sit-relax")
        rig.until(lambda: set(rig.report["stiff"]) == ARMS)
        v6.control.clearCalls()
        rig.until_examined()
        assert rig.ledger.halted == Cause.LEANING and stiff_joints(v6) == ARMS and not actuations(v6.calls())
        v6.control.clearFault("sit-relax")
        rig.until_limp()


def test_a_danger_is_named_before_leaning(v6, monkeypatch):
    with rigged(v6, motion=MOTION) as rig:
        rig.until_moving()
        v6.control.setFault("low-battery")
        rig.until_limp()
        v6.control.setFault("sit-relax")
        rig.until(lambda: rig.condition.propped)
        causes = set()
        monkeypatch.setattr(rig.ledger, "halt", causes.add)  # so it stays resumed
        rig.ledger.resume()
        rig.until_examined()
        rig.until_examined()
        assert causes == {Cause.BATTERY} and not stiff_joints(v6)


@pytest.mark.parametrize("motion", [None, MOTION])
def test_a_hot_joint_that_is_not_ours_brings_a_warning(v5, caplog, motion):
    with rigged(v5, "life", "hot-joint=LKneePitch", motion=motion) as rig:
        rig.until(lambda: "stiff and hot: LKneePitch at 76 °C" in caplog.text)
        if motion:
            rig.until_moving()
            rig.body.close()
            assert stiff_joints(v5) == set(JOINTS) - UPPER_BODY


def test_a_limp_joint_brings_none(v5, caplog):
    with rigged(v5, "hot-joint=LKneePitch") as rig:
        rig.until(lambda: rig.condition and rig.condition.derated)
        rig.until_examined()
    assert "stiff and hot" not in caplog.text
