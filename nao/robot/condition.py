"""The robot's state at one moment, and whether it is fit to move."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aginao.nao.anatomy import GAUGES, JOINTS, MOTORS, Sense
from aginao.nao.robot.axes import V5_SIGNS, V6_SIGNS
from aginao.nao.robot.ledger import Cause
from aginao.nao.robot.link import Link, Missing, Refused, printable
from aginao.nao.robot.values import numbers
from aginao.nao.settings import RobotSettings

_REMEMBERED = (Sense.TOUCH, Sense.FOOT, Sense.GYRO, Sense.ACCELERATION, Sense.SONAR)
_PADS = [gauge.name for gauge in GAUGES[Sense.TOUCH]]
_STOP_PADS = [index for index, pad in enumerate(_PADS) if pad.startswith(("Head/", "ChestBoard/"))]
_KNEES = [JOINTS.index(f"{side}KneePitch") for side in "LR"]
_HIPS = [JOINTS.index(f"{side}HipPitch") for side in "LR"]
_SHOULDERS = [JOINTS.index(f"{side}ShoulderPitch") for side in "LR"]
_SEATED = ("Sitting", "SittingOnChair")
_DOWN = ("Lying", "Belly", "Back", "Left", "Right", "UpsideDown")
_CROUCHED_KNEE = 1.9  # rad, of at most 2.11
_UPRIGHT_HIP = -1.3  # rad; -1.53 in the posture Sit, and -1.1 in SitRelax
_HANGING_SHOULDER = 1.6  # rad; beyond it the arm points backwards
_HEALTH_S = 0.2


def _key(stem: str, leaf: str = "Value") -> str:
    return f"Device/SubDeviceList/{stem}/Sensor/{leaf}"


_SENSE_KEYS = {sense: [_key(gauge.name) for gauge in GAUGES[sense]] for sense in _REMEMBERED}
_TILT_KEYS = [_key(f"InertialSensor/Angle{axis}") for axis in "XY"]
_HEAT_KEYS = [_key(f"{joint}/Temperature") for joint in MOTORS]
_STATUS_KEYS = [_key(f"{joint}/Temperature", "Status") for joint in MOTORS]
_BATTERY_KEY = _key("Battery/Charge")
_QUICK_KEYS = [*(key for keys in _SENSE_KEYS.values() for key in keys), *_TILT_KEYS]
_SLOW_KEYS = [*_HEAT_KEYS, *_STATUS_KEYS, _BATTERY_KEY]


@dataclass(frozen=True)
class RobotCondition:
    asked_s: float  # its senses are no older than this
    health_s: float  # nor are its posture, battery, heat, stiffness and life older than this
    senses: dict[Sense, NDArray[np.float32]]
    tilts: NDArray[np.float32]
    posture: str
    battery: float
    heat_c: dict[str, float]
    derated: frozenset[str]  # motors whose stiffness the robot is cutting for their heat
    stiff: frozenset[str] = frozenset()  # motors, whoever stiffened them; also if unknown
    life: str = "disabled"

    @property
    def seated(self) -> bool:
        return self.posture in _SEATED

    @property
    def propped(self) -> bool:
        """Leaning back on its arms, which NAOqi calls sitting too. An unknown angle counts as leaning."""
        angles = self.senses[Sense.JOINT]
        if not self.seated or (angles[_HIPS] < _UPRIGHT_HIP).all():
            return False
        return self.posture == "Sitting" or not (angles[_SHOULDERS] < _HANGING_SHOULDER).all()

    @property
    def stable(self) -> bool:
        """NAOqi 2.1 has no family for a crouch, and calls it standing."""
        crouched = bool((self.senses[Sense.JOINT][_KNEES] > _CROUCHED_KNEE).all())
        return self.seated or self.posture == "Crouching" or (self.posture == "Standing" and crouched)

    def danger(self, settings: RobotSettings) -> Cause | None:
        if self.posture.startswith(_DOWN) or (np.abs(self.tilts) > settings.most_tilt).any():
            return Cause.FALL
        if not self.stable:
            return Cause.POSTURE
        if not self.battery >= settings.least_battery:
            return Cause.BATTERY
        return Cause.TOUCH if (self.senses[Sense.TOUCH][_STOP_PADS] > 0.5).any() else None

    @property
    def life_can_pause(self) -> bool:
        """With Life on, a robot on its feet may be rising, and switching it off may soften the arms."""
        return self.life == "disabled" or (self.life != "safeguard" and self.seated and not self.propped)

    def hotter_than(self, limit_c: float) -> set[str]:
        """A motor whose temperature is unknown counts as hot."""
        return {joint for joint in self.heat_c if not self.heat_c[joint] < limit_c} | self.derated


class Examiner:
    """Joints and touch come from their services, since a V6 refreshes ALMemory only twice a second."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._names = [str(name) for name in link.call("ALMotion", "getBodyNames", "Body") or ()]
        self._keys = self._known(_QUICK_KEYS), self._known(_SLOW_KEYS)
        self._touch = link.attempt("ALTouch", "getStatus") is not None
        self._memory: dict[str, Any] = {}
        self._posture, self._life, self._health_s = "", "", -math.inf
        self._stiff: frozenset[str] = frozenset()
        version = str(link.attempt("ALSystem", "systemVersion"))
        self._signs = V5_SIGNS if version.startswith("2.1.") else V6_SIGNS

    def examine(self) -> RobotCondition:
        link, asked_s = self._link, time.monotonic()
        health_due = asked_s >= self._health_s + _HEALTH_S
        keys = self._keys[0] + self._keys[1] * health_due
        angles = link.begin("ALMotion", "getAngles", "Body", True)
        memory = link.begin("ALMemory", "getListData", keys)
        touch = link.begin("ALTouch", "getStatus") if self._touch else None
        if health_due:
            self._ask_state()
            self._health_s = asked_s
        self._memory.update(zip(keys, numbers(link.result(memory), len(keys)).tolist(), strict=True))
        senses = {sense: self._recall(keys) for sense, keys in _SENSE_KEYS.items()}
        for sense, signs in self._signs.items():
            senses[sense] *= signs
        measured = dict(zip(self._names, numbers(link.result(angles), len(self._names)), strict=True))
        senses[Sense.JOINT] = np.array([measured.get(joint, math.nan) for joint in JOINTS], np.float32)
        if touch:
            _overlay(senses[Sense.TOUCH], link.result(touch))
        present = [joint for joint in MOTORS if joint in measured]
        heat = dict(zip(MOTORS, self._recall(_HEAT_KEYS).tolist(), strict=True))
        status = dict(zip(MOTORS, self._recall(_STATUS_KEYS).tolist(), strict=True))
        return RobotCondition(
            asked_s,
            self._health_s,
            senses,
            self._recall(_TILT_KEYS),
            self._posture,
            self._memory.get(_BATTERY_KEY, math.nan),
            {joint: heat[joint] for joint in present},
            frozenset(joint for joint in present if status[joint] > 0),
            self._stiff,
            self._life,
        )

    def _recall(self, keys: list[str]) -> NDArray[np.float32]:
        return np.array([self._memory.get(key, math.nan) for key in keys], np.float32)

    def _ask_state(self) -> None:
        family, life, levels = self._link.attempt_all(
            ("ALRobotPosture", "getPostureFamily"),
            ("ALAutonomousLife", "getState"),
            ("ALMotion", "getStiffnesses", "Body"),
        )
        self._posture, self._life = printable(family or "Unknown"), printable(life or "disabled")
        limp = dict(zip(self._names, numbers(levels, len(self._names)) <= 0, strict=True))
        self._stiff = frozenset(joint for joint in MOTORS if not limp.get(joint, True))

    def _known(self, keys: list[str]) -> list[str]:
        """In case one missing key fails the whole list."""
        try:
            self._link.call("ALMemory", "getListData", keys)
        except Missing:
            raise
        except Refused:
            return [key for key in keys if self._link.attempt("ALMemory", "getData", key) is not None]
        return keys


def _overlay(pads: NDArray[np.float32], status: Any) -> None:
    """Rows for whole parts are left out: `Head` is also set when the head is jolted."""
    for row in status if isinstance(status, list | tuple) else ():
        if isinstance(row, list | tuple) and len(row) > 1 and row[0] in _PADS:
            pads[_PADS.index(row[0])] = bool(row[1])
