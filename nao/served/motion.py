"""Joints and postures."""

import math
from typing import Any

from aginao.nao.anatomy import CHAINS, JOINT_RANGES, JOINTS, Sense
from aginao.nao.safety.joints import TOP_SPEEDS
from aginao.nao.served.postures import POSTURE_FAMILIES
from aginao.nao.served.robot import LEGS, ServedRobot
from aginao.nao.served.service import Service, fits, method, within

_HANDS = ("LHand", "RHand")
_GROUPS = {
    **{joint: (joint,) for joint in JOINTS},
    **CHAINS,
    "Body": JOINTS,
    "JointActuators": tuple(joint for joint in JOINTS if joint != "RHipYawPitch"),
    "Joints": tuple(joint for joint in JOINTS if joint not in _HANDS),
    "Actuators": _HANDS,
}
_ARMS = {"LArm": ("LArm",), "RArm": ("RArm",), "Arms": ("LArm", "RArm")}


class ALMotion(Service):
    def __init__(self, robot: ServedRobot) -> None:
        super().__init__(robot)
        self._protected = dict.fromkeys(_ARMS["Arms"], True)

    @method("[s]", "s")
    def getBodyNames(self, name: str) -> list[str]:
        return list(CHAINS) if name == "Chains" else _joints(name)

    @method("m", "s")
    def getLimits(self, name: str) -> list[list[float]]:
        return [[*JOINT_RANGES[joint], TOP_SPEEDS[joint], _torque(joint)] for joint in _joints(name)]

    @method("[f]", "mb")
    def getAngles(self, names: Any, use_sensors: bool) -> list[float]:
        angles = self.robot.sensed(Sense.JOINT) if use_sensors else self._commanded()
        return [angles[joint] for joint in _joints(names)]

    @method("v", "mmf", logged=True)
    def setAngles(self, names: Any, angles: Any, speed_share: float) -> None:
        within("fractionMaxSpeed", speed_share, 0, 1)
        for joint, angle in _paired(names, angles):
            if joint != "RHipYawPitch":  # the left one has priority
                self.robot.order_move(joint, angle, speed_share)

    @method("[f]", "m")
    def getStiffnesses(self, names: Any) -> list[float]:
        self.robot.catch_up()
        return [self.robot.simulator.stiffness(joint) for joint in _joints(names)]

    @method("v", "mm", logged=True)
    def setStiffnesses(self, names: Any, values: Any) -> None:
        for joint, value in _stiffnesses(names, values):
            self.robot.order_stiffness(joint, value)

    @method("v", "mmm", logged=True, locked=False)
    def stiffnessInterpolation(self, names: Any, values: Any, times_s: Any) -> None:
        """One target for each joint. It blocks, and goes on if the caller dies."""
        goals, spans_s = _stiffnesses(names, values), dict(_paired(names, times_s))
        for span_s in spans_s.values():
            within("a time", span_s, 0.001, 60)
        with self.robot.lock:
            starts, start_s = self.getStiffnesses(names), self.robot.now_s()
        elapsed_s = 0.0
        while elapsed_s < max(spans_s.values(), default=0) and not self.robot.closing.wait(0.02):
            elapsed_s = self.robot.now_s() - start_s
            with self.robot.lock:
                for (joint, goal), start in zip(goals, starts, strict=True):
                    left = max(1 - elapsed_s / spans_s[joint], 0)
                    self.robot.stiffen([joint], goal + (start - goal) * left)

    @method("b", "sb", logged=True)
    def setCollisionProtectionEnabled(self, chain: str, enabled: bool) -> bool:
        if chain not in _ARMS:
            raise ValueError(f"the chain must be LArm, RArm or Arms, not {chain!r}")
        self._protected |= dict.fromkeys(_ARMS[chain], bool(enabled))
        return True

    @method("b", "s")
    def getCollisionProtectionEnabled(self, chain: str) -> bool:
        if chain not in self._protected:
            raise ValueError(f"the chain must be LArm or RArm, not {chain!r}")
        return self._protected[chain]

    @method("b")
    def getFallManagerEnabled(self) -> bool:
        return True

    @method("v", "b", logged=True)
    def setFallManagerEnabled(self, enabled: bool) -> None:
        if not enabled:
            raise ValueError("the owner has not allowed the fall manager to be disabled")

    @method("v", logged=True)
    def killAll(self) -> None:
        self.killTasksUsingResources(["Body"])

    @method("v", "[s]", logged=True)
    def killTasksUsingResources(self, names: list[str]) -> None:
        angles = self._commanded()
        for joint in _joints(names):
            self.robot.order_move(joint, angles[joint], 0)  # at no speed, it stays where it has got to

    @method("m", logged=True)
    def wakeUp(self) -> bool | None:
        awake = self.robot.take_posture("Stand")
        return awake if self.robot.model.name == "v6" else None

    @method("v", logged=True)
    def rest(self) -> None:
        self.robot.rest()

    @method("b")
    def robotIsWakeUp(self) -> bool:
        return self.robot.is_awake()

    def _commanded(self) -> dict[str, float]:
        return dict(zip(JOINTS, self.robot.simulator.world.data.ctrl.tolist(), strict=True))


class ALRobotPosture(Service):
    @method("s")
    def getPosture(self) -> str:
        return self.robot.posture

    @method("s")
    def getPostureFamily(self) -> str:
        return POSTURE_FAMILIES[self.robot.posture]

    @method("[s]")
    def getPostureList(self) -> list[str]:
        return sorted(POSTURE_FAMILIES)

    @method("[s]")
    def getPostureFamilyList(self) -> list[str]:
        return sorted(set(POSTURE_FAMILIES.values()))

    @method("b", "sf", logged=True)
    def goToPosture(self, name: str, speed_share: float) -> bool:
        within("the speed", speed_share, 0, 1)
        if name not in POSTURE_FAMILIES:
            raise ValueError(f"no such posture: {name!r}")
        return self.robot.take_posture(name)


def _torque(joint: str) -> float:
    """The simulator's, in N m."""
    return 3.0 if joint in LEGS else 1.5


def _joints(names: Any) -> list[str]:
    names = [names] if isinstance(names, str) else names
    if not fits(names, "[s]"):
        raise TypeError("names must be a string or a list of strings")
    for name in names:
        if name not in _GROUPS:
            raise ValueError(f"no such joint or chain: {name!r}")
    return [joint for name in names for joint in _GROUPS[name]]


def _paired(names: Any, values: Any) -> list[tuple[str, float]]:
    joints = _joints(names)
    values = [values] * len(joints) if fits(values, "f") else values
    if not fits(values, "[f]") or not all(map(math.isfinite, values)):
        raise TypeError("values must be a finite number or a list of them")
    if len(values) != len(joints):
        raise ValueError(f"{len(joints)} joints were given {len(values)} values")
    return list(zip(joints, values, strict=True))


def _stiffnesses(names: Any, values: Any) -> list[tuple[str, float]]:
    pairs = _paired(names, values)
    for _, value in pairs:
        within("a stiffness", value, 0, 1)
    return pairs
