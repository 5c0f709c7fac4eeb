"""Position servos: each joint's set point travels to its goal at the commanded speed."""

import math
from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import JOINT_RANGES, JOINTS
from aginao.nao.commands import Move
from aginao.nao.safety.joints import TOP_SPEEDS
from aginao.nao.sim.robot import POSTURE

_HIPS = ("LHipYawPitch", "RHipYawPitch")  # one motor drives both


class Servos:
    """Arrays are in the order of JOINTS, as the model's actuators are."""

    def __init__(self, model: Any, data: Any) -> None:
        self.stiffness = np.ones(len(JOINTS))
        self._step_s = model.opt.timestep
        self._positions, self._set_points = data.qpos, data.ctrl
        self._forces = data.actuator_force
        self._torques, self._top_torques = model.actuator_forcerange, model.actuator_forcerange.copy()
        self._addresses = np.array([model.joint(joint).qposadr[0] for joint in JOINTS])
        self._goals = np.array([POSTURE[joint] for joint in JOINTS])
        self._strides = np.zeros(len(JOINTS))
        self._positions[self._addresses] = self._set_points[:] = self._goals

    def angles(self) -> Array:
        return self._positions[self._addresses]

    def pushing(self) -> list[str]:
        """The stiff joints that are at their torque limit."""
        at_limit = (self.stiffness > 0) & (abs(self._forces) >= self._torques[:, 1])
        return [JOINTS[index] for index in np.flatnonzero(at_limit)]

    def place(self, joint: str, angle: float) -> None:
        """At once."""
        index = JOINTS.index(joint)
        self._positions[self._addresses[index]] = self._goals[index] = self._set_points[index] = angle

    def move(self, move: Move) -> None:
        if not (math.isfinite(move.angle) and math.isfinite(move.speed_share)):
            return
        low, high = JOINT_RANGES[move.joint]
        for index in _driven(move.joint):
            if self.stiffness[index] > 0:
                self._goals[index] = min(max(move.angle, low), high)
                self._strides[index] = _share(move.speed_share) * TOP_SPEEDS[move.joint] * self._step_s

    def set_stiffness(self, joint: str, value: float) -> None:
        """Scale the joint's torque. At 0 it forgets its goal, and ignores moves."""
        for index in _driven(joint):
            if _share(value) == 0 or self.stiffness[index] == 0:
                self._goals[index] = self._set_points[index] = self.angles()[index]
            self.stiffness[index] = _share(value)
            # A limp joint keeps a little torque, for the friction of its gears.
            self._torques[index] = self._top_torques[index] * max(_share(value), 0.05)

    def step(self) -> None:
        self._set_points += np.maximum(
            np.minimum(self._goals - self._set_points, self._strides), -self._strides
        )


def _driven(joint: str) -> list[int]:
    return [JOINTS.index(name) for name in (_HIPS if joint in _HIPS else (joint,))]


def _share(value: float) -> float:
    return min(value, 1.0) if value > 0 else 0.0
