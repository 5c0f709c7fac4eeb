"""A robot body in this process, and checks on what a served robot was told."""

import contextlib
import time
from collections import defaultdict
from functools import partial

import numpy as np

from aginao.compiler.bundle import record
from aginao.nao.anatomy import ACTUATORS, CHAINS, JOINT_RANGES, NAO
from aginao.nao.body import Frame, Sound
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.body import RobotBody
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.ledger import Cause, Ledger
from aginao.nao.robot.motors import Oversight
from aginao.nao.safety.guard import LONGEST_TONE_S, TONE_RANGE_HZ
from aginao.nao.settings import RobotSettings
from aginao.nao.stage.body_stage import TALLY, BodyStage
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.messages import COMMAND
from aginao.shm.ring import push
from aginao.shm.stage import StageContext
from aginao.stages.acting.lottery import Lottery
from tests.product import PATIENCE_S, wait_for

UPPER_BODY = {*CHAINS["Head"], *CHAINS["LArm"], *CHAINS["RArm"]}
SIZE = (80, 60)
# So that no limit of time is met by accident on a busy machine.
PATIENT = {"deadline_s": 10, "stall_s": 10, "audio_wait_s": 60, "stale_ms": 1000}
_SENSING = {"ALVideoDevice", "ALAudioDevice", "ALSonar"}
_FLOAT = 1e-6  # qi sends single precision


class Rig:
    def __init__(self, server, motion=None, size=SIZE, ledger=None, **settings):
        wait_for(lambda: _shows_its_faults(server))
        self.server, self.ledger, self.stalled = server, ledger or Ledger(), False
        context = Context(parse_address(server.url), RobotSettings(**PATIENT | settings), self.ledger)
        move = motion and (motion, Oversight(lambda: self.stalled, lambda: True))
        self.body, self.began_s = RobotBody(context, size, move), time.monotonic()
        self.frames, self.sounds, self.readings = [], [], defaultdict(list)

    @property
    def now_s(self):
        return time.monotonic() - self.began_s

    @property
    def report(self):
        return self.ledger.report(True)

    @property
    def condition(self):
        return self.body._gauges.latest

    def until(self, condition):
        deadline_s = self.now_s + PATIENCE_S
        while not condition():
            assert self.now_s < deadline_s, f"it never happened: {self.report}"
            for percept in self.body.sense(self.now_s):
                if isinstance(percept, Frame):
                    self.frames.append(percept)
                else:
                    (self.sounds if isinstance(percept, Sound) else self.readings[percept.sense]).append(
                        percept
                    )
            time.sleep(0.01)

    def let_pass(self, seconds):
        until_s = self.now_s + seconds
        self.until(lambda: self.now_s > until_s)

    def see(self, count=3):
        wanted = len(self.frames) + count
        self.until(lambda: len(self.frames) >= wanted)

    def until_moving(self):
        self.until(lambda: self.report["motion"] == "moving")

    def until_examined(self):
        """Until the body has read all of the robot's state anew."""
        since_s = time.monotonic()
        self.until(lambda: self.condition and self.condition.health_s > since_s)

    def until_limp(self):
        self.until(lambda: not self.report["stiff"])
        assert not stiff_joints(self.server)

    def insist(self, command, condition):
        """On a busy machine a command may go stale."""
        self.until(lambda: self.body.act(command, self.now_s) or condition())


@contextlib.contextmanager
def rigged(server, *faults, **options):
    """A server that several tests share is left as it was found."""
    server.control.clearCalls()
    for fault in faults:
        server.control.setFault(fault)
    try:
        rig = Rig(server, **options)
        with contextlib.closing(rig.body):
            yield rig
    finally:
        server.reset()


def stiff_joints(server):
    return {joint for joint, value in server.control.getState()["stiffness"].items() if value > 0}


def flood(server, count, batch, motion, move=True, least_sent=0):
    """Random requests for every actuator, legs too, through the real body stage. Returns its tally."""
    rig, random = Rig(server, motion if move else None), np.random.default_rng(7)
    channels, tally = Channels(Memory(), NAO, SIZE, 1, defaultdict(lambda: 1024)), record(TALLY)
    ring, untouched_s = channels.workers[0].commands, 0.0
    with contextlib.closing(
        BodyStage(rig.body, motion, channels, tally, partial(Lottery, StageContext(None, channels, None)))
    ) as stage:
        while (left := count - tally["commands"]["requested"]) > 0 or rig.ledger["sent"] < least_sent:
            danger = rig.condition and rig.condition.danger(RobotSettings())
            assert rig.now_s < PATIENCE_S + count / batch, (danger, rig.report)
            untouched_s = untouched_s if danger == Cause.TOUCH else rig.now_s
            if rig.now_s > untouched_s + 2:  # a limp hand lies on the head, so it rightly stays halted
                break
            if rig.ledger.halted:  # a hand has brushed the head
                rig.ledger.resume()
            if not ring.fill and (rig.ledger.moving if move else rig.report["linked"]):
                requests = np.zeros(min(batch, left) if left > 0 else batch, COMMAND)
                requests["actuator"] = random.integers(len(ACTUATORS), size=len(requests))
                requests["sensed_s"] = rig.now_s
                requests["weight"] = random.random(len(requests))
                # A sixth of them at either extreme.
                requests["levels"] = random.integers(-64, 320, requests["levels"].shape).clip(0, 255)
                push(ring, requests)
            stage.step(rig.now_s)
            time.sleep(0.005)
    return tally["commands"]


def actuations(calls):
    return [call for call in calls if call["service"] not in _SENSING or call["method"] == "playSine"]


def breaches(calls, motion):
    """The logged calls that break a limit of `motion` or of the default robot settings."""
    return [call for call in actuations(calls) if call["error"] or not _is_safe(call, motion)]


def _shows_its_faults(server):
    """ALMemory lags behind a fault that was just set or cleared, and behind a touch that has ended."""
    pressed, faults = server.control.getState()["pressed"], server.control.getFaults()
    if any(pad.startswith(("Head/", "ChestBoard/")) for pad in pressed) and "head-touch" not in faults:
        return False
    stems = ("Battery/Charge", "InertialSensor/AngleY", "ChestBoard/Button")
    keys = [f"Device/SubDeviceList/{stem}/Sensor/Value" for stem in stems]
    charge, tilt, button = server.service("ALMemory").getListData(keys)
    return not button and (charge < 0.2, abs(tilt) > 1) == ("low-battery" in faults, "fall" in faults)


def _is_safe(call, motion):
    match call["method"], call["args"]:
        case "setAngles", [joints, angles, speed]:
            margin = motion.margin * (len(joints) == 1)  # several at once are being stopped where they are
            shares = [
                (angle - JOINT_RANGES[joint][0]) / np.ptp(JOINT_RANGES[joint])
                for joint, angle in zip(joints, angles, strict=True)
            ]
            within = margin - _FLOAT <= min(shares) and max(shares) <= 1 - margin + _FLOAT
            within &= joints != ["HeadYaw"] or abs(angles[0]) <= RobotSettings().most_yaw + _FLOAT
            return within and set(joints) <= UPPER_BODY and 0 < speed <= motion.speed_share + _FLOAT
        case "setStiffnesses", [joints, values]:
            return set(joints) <= UPPER_BODY and max(values) <= RobotSettings().stiffness + _FLOAT
        case "playSine", [hz, gain, _, seconds]:
            audible = TONE_RANGE_HZ[0] <= hz <= TONE_RANGE_HZ[1]
            return audible and gain <= 100 * motion.loudest and seconds <= LONGEST_TONE_S + _FLOAT
        case "setCollisionProtectionEnabled", [_, enabled]:
            return enabled
    return call["service"] == "ALLeds"
