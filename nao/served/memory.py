"""ALMemory's keys and events, and the two services that feed it."""

import math
from collections.abc import Callable
from typing import Any

from aginao.nao.anatomy import MOTORS, Sense
from aginao.nao.served.robot import ServedRobot
from aginao.nao.served.service import Service, fits, method

_DEVICE = "Device/SubDeviceList/"
_BUTTON = "ChestBoard/Button"
_PAD_EVENTS = {
    **{f"Head/Touch/{pad}": f"{pad}TactilTouched" for pad in ("Front", "Middle", "Rear")},
    **{
        f"{side[0]}Hand/Touch/{pad}": f"Hand{side}{pad}Touched"
        for side in ("Left", "Right")
        for pad in ("Back", "Left", "Right")
    },
    _BUTTON: "ChestButtonPressed",
}
_PARTS = {"Head": "Head", "LArm": "LHand", "RArm": "RHand", "LLeg": "LFoot", "RLeg": "RFoot"}


class Subscriber:
    def __init__(self, signal: Any) -> None:
        self.signal = signal


class ALSonar(Service):
    def __init__(self, robot: ServedRobot) -> None:
        super().__init__(robot)
        self.subscribers: set[str] = set()

    @method("v", "s", logged=True)
    def subscribe(self, name: str) -> None:
        self.subscribers.add(name)

    @method("v", "s", logged=True)
    def unsubscribe(self, name: str) -> None:
        if name not in self.subscribers:
            raise ValueError(f"{name} is not subscribed")
        self.subscribers.remove(name)


class ALTouch(Service):
    @method("[s]")
    def getSensorList(self) -> list[str]:
        return [pad for pad in self.robot.sensed(Sense.TOUCH) if pad != _BUTTON]

    @method("m")
    def getStatus(self) -> list[list[Any]]:
        touches = _touches(self.robot).items()
        return [[name, touched, [1] if touched else []] for name, touched in touches if name != _BUTTON]


class ALMemory(Service):
    def __init__(self, robot: ServedRobot, sonar: ALSonar, new_signal: Callable[[str], Any]) -> None:
        super().__init__(robot)
        self._sonar, self._new_signal = sonar, new_signal
        self._subscribers: dict[str, Subscriber] = {}
        self._data: dict[str, Any] = {
            **dict.fromkeys(_PAD_EVENTS.values(), 0.0),
            **{f"{_DEVICE}US/{side}/Sensor/Value": 0.0 for side in ("Left", "Right")},
            **dict.fromkeys(("TouchChanged", "robotHasFallen")),
            "RobotConfig/Body/Type": "Nao",
            "RobotConfig/Body/BaseVersion": f"{robot.model.name.upper()}.0",
        }
        self._touches, self._fallen, self._refresh_s = _touches(robot), False, 0.0
        self.tick()

    def tick(self) -> None:
        if self.robot.frame_s >= self._refresh_s:
            self._refresh_s = self.robot.frame_s + self.robot.model.refresh_s - 1e-6
            self._data |= _device_keys(self.robot, bool(self._sonar.subscribers))
        before, self._touches = self._touches, _touches(self.robot)
        if changes := [[name, touched] for name, touched in self._touches.items() if touched != before[name]]:
            self._raise("TouchChanged", [[*change, [1]] if change[1] else change for change in changes])
        for pad, event in _PAD_EVENTS.items():
            if self._touches[pad] != before[pad]:
                self._raise(event, float(self._touches[pad]))
        fallen, self._fallen = self._fallen, "fall" in self.robot.faults
        if self._fallen and not fallen:
            self._raise("robotHasFallen", True)

    @method("m", "s")
    def getData(self, key: str) -> Any:
        if not self._has(key):
            raise ValueError(f"Data not found: {key}")
        return self._data[key]

    @method("m", "m")
    def getListData(self, keys: Any) -> list[Any]:
        if not fits(keys, "[s]"):
            raise TypeError("keys must be a list of strings")
        return [self._data[key] if self._has(key) else None for key in keys]

    @method("[s]", "s")
    def getDataList(self, part: str) -> list[str]:
        return [key for key in self._data if part in key and self._has(key)]

    @method("o", "s")
    def subscriber(self, event: str) -> Any:
        if event not in self._subscribers:
            self._subscribers[event] = Subscriber(self._new_signal("(m)"))
        return self._subscribers[event]

    def _has(self, key: str) -> bool:
        hidden = self.robot.faults.get("missing-keys")
        return key in self._data and (hidden is None or hidden not in key)

    def _raise(self, event: str, value: Any) -> None:
        self._data[event] = value
        if event in self._subscribers:
            self._subscribers[event].signal(value)


def _touches(robot: ServedRobot) -> dict[str, bool]:
    pads = {pad: value > 0 for pad, value in robot.sensed(Sense.TOUCH).items()}
    parts = {part: any(pads[pad] for pad in pads if pad.startswith(stem)) for part, stem in _PARTS.items()}
    return parts | pads


def _device_keys(robot: ServedRobot, pinging: bool) -> dict[str, Any]:
    feet, pull = robot.sensed(Sense.FOOT), robot.sensed(Sense.ACCELERATION)
    x, y, z = pull.values()
    values = {
        **robot.sensed(Sense.TOUCH),
        **robot.sensed(Sense.GYRO),
        **(robot.sensed(Sense.SONAR) if pinging else {}),
        **feet,
        **pull,
        **{f"{s}Foot/FSR/TotalWeight": sum(kg for pad, kg in feet.items() if pad[0] == s) for s in "LR"},
        "InertialSensor/AngleX": math.atan2(y, math.hypot(x, z)),
        "InertialSensor/AngleY": math.atan2(-x, z),
        "InertialSensor/AngleZ": 0.0,
        "Battery/Charge": robot.charge_percent() / 100,
        "Battery/Current": -1.0,
        "Battery/Temperature": 30.0,
    }
    for axis in robot.model.reversed_axes:
        values[f"InertialSensor/{axis}"] *= -1
    keys: dict[str, Any] = {f"{_DEVICE}{stem}/Sensor/Value": value for stem, value in values.items()}
    angles = robot.sensed(Sense.JOINT)
    for joint in MOTORS:
        stem, stiffness, (degrees, status) = (
            _DEVICE + joint,
            robot.simulator.stiffness(joint),
            robot.heat(joint),
        )
        keys[f"{stem}/Position/Sensor/Value"] = angles[joint]
        keys[f"{stem}/ElectricCurrent/Sensor/Value"] = 0.1 * stiffness
        keys[f"{stem}/Hardness/Actuator/Value"] = stiffness
        keys[f"{stem}/Temperature/Sensor/Value"] = degrees
        keys[f"{stem}/Temperature/Sensor/Status"] = status
    return keys
