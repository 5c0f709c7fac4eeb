"""The channels of the senses that are plain numbers: their names, places and ranges, in SI units."""

from typing import NamedTuple

from aginao.shm.devices import CHAINS, Sense


class Gauge(NamedTuple):
    name: str
    row: int
    column: int
    low: float
    high: float


# From Aldebaran's description of the NAO V5, in radians; a hand runs from closed to open.
JOINT_RANGES = {
    "HeadYaw": (-2.0857, 2.0857),
    "HeadPitch": (-0.6720, 0.5149),
    "LShoulderPitch": (-2.0857, 2.0857),
    "LShoulderRoll": (-0.3142, 1.3265),
    "LElbowYaw": (-2.0857, 2.0857),
    "LElbowRoll": (-1.5446, -0.0349),
    "LWristYaw": (-1.8239, 1.8239),
    "LHand": (0.0, 1.0),
    "LHipYawPitch": (-1.1453, 0.7407),
    "LHipRoll": (-0.3794, 0.7905),
    "LHipPitch": (-1.5359, 0.4840),
    "LKneePitch": (-0.0923, 2.1126),
    "LAnklePitch": (-1.1894, 0.9226),
    "LAnkleRoll": (-0.3978, 0.7690),
    "RHipYawPitch": (-1.1453, 0.7407),
    "RHipRoll": (-0.7905, 0.3794),
    "RHipPitch": (-1.5359, 0.4840),
    "RKneePitch": (-0.0923, 2.1126),
    "RAnklePitch": (-1.1863, 0.9320),
    "RAnkleRoll": (-0.7690, 0.3978),
    "RShoulderPitch": (-2.0857, 2.0857),
    "RShoulderRoll": (-1.3265, 0.3142),
    "RElbowYaw": (-2.0857, 2.0857),
    "RElbowRoll": (0.0349, 1.5446),
    "RWristYaw": (-1.8239, 1.8239),
    "RHand": (0.0, 1.0),
}


def _grid(rows: dict[str, tuple[str, ...]], low: float, high: float) -> tuple[Gauge, ...]:
    return tuple(
        Gauge(stem + name, row, column, low, high)
        for row, (stem, names) in enumerate(rows.items())
        for column, name in enumerate(names)
    )


_PADS, _SIDES, _AXES = ("Back", "Left", "Right"), ("Left", "Right"), ("X", "Y", "Z")
_CORNERS = ("FrontLeft", "FrontRight", "RearLeft", "RearRight")

# A reading has one value for each gauge of its sense, in this order. Names are NAOqi's key stems.
GAUGES = {
    Sense.JOINT: tuple(
        Gauge(joint, row, column, *JOINT_RANGES[joint])
        for row, chain in enumerate(CHAINS.values())
        for column, joint in enumerate(chain)
    ),
    Sense.TOUCH: _grid(
        {
            "Head/Touch/": ("Front", "Middle", "Rear"),
            "LHand/Touch/": _PADS,
            "RHand/Touch/": _PADS,
            "LFoot/Bumper/": _SIDES,
            "RFoot/Bumper/": _SIDES,
            "ChestBoard/": ("Button",),
        },
        0,
        1,
    ),
    Sense.FOOT: _grid({"LFoot/FSR/": _CORNERS, "RFoot/FSR/": _CORNERS}, 0, 2.55),  # kg, as NAOqi gives it
    Sense.GYRO: _grid({"InertialSensor/Gyroscope": _AXES}, -1, 1),
    Sense.ACCELERATION: _grid({"InertialSensor/Accelerometer": _AXES}, -12, 12),
    Sense.SONAR: _grid({"US/": _SIDES}, 0, 2.55),
}
