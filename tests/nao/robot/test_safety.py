import select
import socket

import numpy as np
import pytest

from aginao.errors import InputError
from aginao.nao.anatomy import CHAINS, GAUGES, JOINTS, LEDS, Sense
from aginao.nao.commands import Light, Move, Tone
from aginao.nao.robot.address import Address, parse_address
from aginao.nao.robot.body import RobotBody
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.gauges import Gauges
from aginao.nao.robot.ledger import Ledger
from aginao.nao.settings import MotionSettings, RobotSettings
from tests.nao.robot.rig import PATIENT, SIZE, UPPER_BODY, actuations, breaches, flood, rigged, stiff_joints
from tests.serving import served

pytestmark = pytest.mark.slow

MOTION = MotionSettings()
BUSIEST = MotionSettings(concurrent=30, hold_ms=20, least_gap_ms=20, most_rate=200)


@pytest.mark.parametrize("version", ["v5", "v6"])
def test_every_sense_and_actuator_gets_through(version, request):
    server = request.getfixturevalue(version)
    with rigged(server, motion=MOTION) as rig:
        rig.until_moving()
        assert stiff_joints(server) == UPPER_BODY
        for joint in sorted(UPPER_BODY):
            goal = server.control.getState()["angles"][joint] + 0.1
            rig.insist(
                Move(joint, goal, 0.15),
                lambda joint=joint: any(call["args"][0] == [joint] for call in server.calls("setAngles")),
            )
        rig.until(lambda: abs(rig.readings[Sense.JOINT][-1].values[JOINTS.index(joint)] - goal) < 0.02)
        for group in LEDS:
            rig.insist(
                Light(group, (1, 2, 3)),
                lambda group=group: server.control.getState()["leds"][group] == 0x010203,
            )
        rig.until(lambda: len(rig.sounds) > 2 and rig.frames)
        quiet = rig.sounds[-1].samples.std(axis=0)
        rig.insist(Tone(1000, 0.3, 0.2), lambda: (rig.sounds[-1].samples.std(axis=0) > 3 * quiet).all())
        assert not breaches(server.calls(), MOTION)
    assert set(rig.readings) == set(GAUGES)
    assert (rig.report["bad_values"], rig.report["audio"], len(quiet)) == (0, "stream", 4)
    assert not stiff_joints(server) and server.control.getState()["leds"]["FaceLeds"] == 0xFFFFFF


def test_random_requests_stay_within_the_limits(v6):
    v6.control.clearCalls()
    try:
        tally = flood(v6, 3000, 50, BUSIEST, least_sent=21)
        assert tally["refused"] and len(v6.calls("setAngles")) > 20
        assert not breaches(v6.calls(), BUSIEST)
    finally:
        v6.reset()


def test_without_move_nothing_is_touched(v6):
    v6.control.clearCalls()
    v6.control.setFault("life")
    try:
        tally = flood(v6, 3000, 500, BUSIEST, move=False)
        assert tally["requested"] == 3000 and v6.calls() and not actuations(v6.calls())
        assert v6.control.getState()["life"] == "solitary"
    finally:
        v6.control.clearFault("life")


@pytest.mark.parametrize(
    ("fault", "words"), [("standing", "neither seated"), ("fall", "fallen"), ("low-battery", "charge it")]
)
def test_an_unfit_robot_is_refused(v5, fault, words):
    with pytest.raises(InputError, match=words), rigged(v5, fault, motion=MOTION):
        pass


def test_a_halt_lasts_until_the_user_resumes(v6):
    with rigged(v6, motion=MOTION) as rig:
        for fault, words in (("head-touch", "touched"), ("low-battery", "battery"), ("fall", "fallen")):
            rig.until_moving()
            v6.control.setFault(fault)
            rig.until_limp()
            rig.ledger.resume()  # too early
            # A fall may pass for leaning until the posture has been read.
            rig.until(lambda words=words: rig.ledger.halted and words in rig.report["why"])
            v6.control.clearFault(fault)
            v6.control.clearCalls()
            rig.body.act(Move("HeadYaw", 0.3, 0.1), 0)
            rig.body.act(Tone(440, 0.1, 0.1), 0)
            rig.until(
                lambda: not rig.condition.danger(RobotSettings()) and not rig.body._signals.orders.wait(0)
            )
            rig.until_examined()
            assert rig.report["motion"] == "halted" and not rig.body.actuators
            assert not actuations(v6.calls())
            rig.ledger.resume()


def test_a_stall_eases_the_joints_and_motion_returns_by_itself(v5):
    with rigged(v5, motion=MOTION) as rig:
        rig.until_moving()
        v5.control.clearCalls()
        rig.stalled = True
        rig.until_limp()
        stop, *easing = actuations(v5.calls())
        levels = [call["args"][1][0] for call in easing]
        assert (
            stop["method"] == "setAngles" and len(levels) > 1 and levels == sorted(set(levels), reverse=True)
        )
        rig.stalled = False
        rig.until_moving()


def test_a_hot_joint_rests_with_its_chain(v5):
    with rigged(v5, motion=MOTION) as rig:
        rig.until_moving()
        v5.control.setFault("hot-joint=LElbowRoll")
        rig.until(lambda: "HeadYaw" in rig.body.actuators and "LHand" not in rig.body.actuators)
        assert stiff_joints(v5) == UPPER_BODY - set(CHAINS["LArm"])
        v5.control.clearFault("hot-joint")
        rig.until(lambda: stiff_joints(v5) == UPPER_BODY)


def test_life_is_restored_on_request_unless_the_robot_is_halted(v5):
    with rigged(v5, "life", motion=MOTION, restore_life=True) as rig:
        rig.until_moving()
        assert v5.control.getState()["life"] == "disabled"
        rig.body.close()
        assert v5.control.getState()["life"] == "solitary"
    with rigged(v5, "life", motion=MOTION, restore_life=True) as rig:
        rig.until_moving()
        v5.control.setFault("head-touch")
        rig.until(lambda: not rig.report["stiff"])
        rig.body.close()
        assert v5.control.getState()["life"] == "disabled"


def test_a_slow_robot_gets_only_fresh_commands(v5):
    with rigged(v5, motion=MOTION, stale_ms=100) as rig:
        rig.until_moving()
        v5.control.clearCalls()
        v5.control.setFault("slow=0.2")
        for joint in sorted(UPPER_BODY):
            rig.body.act(Move(joint, 0, 0.1), 0)
        rig.until(lambda: rig.report["sent"] + rig.report["stale"] == len(UPPER_BODY))
        rig.see(1)
        assert rig.report["sent"] == v5.control.getPeakConcurrency("ALMotion.setAngles") <= 1
        v5.control.clearFault("slow")


def test_one_motor_call_is_in_flight_at_most(v5):
    with rigged(v5, motion=MOTION) as rig:
        rig.until_moving()
        v5.control.setFault("slow=0.05")
        while rig.report["sent"] < 4:
            for joint in CHAINS["Head"]:
                rig.body.act(Move(joint, 0, 0.1), 0)
            rig.let_pass(0.02)
        assert v5.control.getPeakConcurrency("ALMotion.setAngles") == 1


def test_bad_frames_and_missing_keys_are_left_out(v5):
    with rigged(v5, "missing-keys") as rig:
        for fault in ("empty-frames", "wrong-size", "short-frames"):
            rig.see()
            v5.control.setFault(fault)
            enough = rig.report["bad_frames"] + 3
            rig.until(lambda enough=enough: rig.report["bad_frames"] > enough)
            v5.control.clearFault(fault)
        rig.see()
    assert {frame.pixels.shape for frame in rig.frames} == {(60, 80, 2)}
    assert np.isnan(rig.readings[Sense.FOOT][-1].values).all() and rig.report["bad_values"]
    assert np.isfinite(rig.readings[Sense.GYRO][-1].values).all()


def test_a_frozen_or_killed_robot_is_found_again():
    with served("--scene", "still", "--fault", "failing-connects=3") as server:
        greeted = Ledger()  # with the patience that the body below lacks
        RobotBody(Context(parse_address(server.url), RobotSettings(**PATIENT), greeted), SIZE).close()
        with rigged(server, motion=MOTION, ledger=greeted, deadline_s=0.7) as rig:
            rig.until_moving()
            server.freeze()
            rig.until(lambda: not rig.report["linked"] and not rig.body.actuators)
            server.thaw()
            rig.until(lambda: rig.report["reconnects"] and rig.ledger.moving)
            assert not breaches(server.calls(), MOTION)
            server.restart("--scene", "still")
            rig.until(lambda: server.control.getState()["listeners"] and stiff_joints(server) == UPPER_BODY)
            rig.see()
            rig.until(lambda: len(server.control.getHandles()) == 1)


def test_a_silent_robot_is_not_left_a_heap_of_half_made_connections():
    """They can deadlock a qi server when it thaws."""
    pytest.importorskip("qi")
    with socket.create_server(("127.0.0.1", 0)) as port:
        context = Context(Address(*port.getsockname()), RobotSettings(deadline_s=0.2), Ledger())
        line = Gauges(context, False)
        line.thread.start()
        try:
            with port.accept()[0] as first, port.accept()[0] as second:
                assert first.recv(4096)
                assert second.recv(4096) == b""  # only a look at the port
                assert not select.select([first, port], [], [], 1)[0]
        finally:
            context.closing.set()
            context.curfew.at_s = 0
            line.thread.join()
