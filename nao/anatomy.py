"""The NAO as a body: its gauges, in SI units, and its actuators."""

import math
from collections.abc import Collection, Mapping
from enum import StrEnum, auto

from aginao.errors import InputError
from aginao.nao.declarations import Actuators, Gauge, Senses, declared
from aginao.shm.schema import BARE, ActuatorKind, ActuatorSpec, Schema, SenseSpec


class Sense(StrEnum):
    """The names of its senses."""

    PIXEL = auto()
    FOVEA = auto()
    SOUND = auto()
    JOINT = auto()
    TOUCH = auto()
    FOOT = auto()
    GYRO = auto()
    ACCELERATION = auto()
    SONAR = auto()


_ARM = ("ShoulderPitch", "ShoulderRoll", "ElbowYaw", "ElbowRoll", "WristYaw", "Hand")
_LEG = ("HipYawPitch", "HipRoll", "HipPitch", "KneePitch", "AnklePitch", "AnkleRoll")

# NAOqi's names, in its order.
CHAINS = {
    "Head": ("HeadYaw", "HeadPitch"),
    "LArm": tuple(f"L{joint}" for joint in _ARM),
    "LLeg": tuple(f"L{joint}" for joint in _LEG),
    "RLeg": tuple(f"R{joint}" for joint in _LEG),
    "RArm": tuple(f"R{joint}" for joint in _ARM),
}
JOINTS = tuple(joint for chain in CHAINS.values() for joint in chain)
MOTORS = tuple(joint for joint in JOINTS if joint != "RHipYawPitch")  # the left one drives both
LEDS = ("FaceLeds", "ChestLeds", "FeetLeds")
SPEAKER = "Speaker"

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

# The axis of the picture along which a joint turns the top camera, and by how many views a radian.
TURNS = {"HeadPitch": (0, 1 / math.radians(47.6)), "HeadYaw": (1, -1 / math.radians(60.9))}

_PADS, _SIDES, _AXES = ("Back", "Left", "Right"), ("Left", "Right"), ("X", "Y", "Z")
_CORNERS = ("FrontLeft", "FrontRight", "RearLeft", "RearRight")
_TOUCHED = {
    "Head/Touch/": ("Front", "Middle", "Rear"),
    "LHand/Touch/": _PADS,
    "RHand/Touch/": _PADS,
    "LFoot/Bumper/": _SIDES,
    "RFoot/Bumper/": _SIDES,
    "ChestBoard/": ("Button",),
}


def _minor(rows: dict[str, tuple[str, ...]], low: float, high: float, noun: str, *words: str) -> Gauge:
    channels = [[stem + name for name in names] for stem, names in rows.items()]
    return Gauge(channels, low, high, floor=None, noun=noun, words=(words[0], words[1]), weight=0.1)


# Channels are named by the stems of NAOqi's keys. Each floor is a setting.
SENSES: Senses = {
    Sense.JOINT: Gauge(
        tuple(CHAINS.values()),
        [JOINT_RANGES[joint][0] for joint in JOINTS],
        [JOINT_RANGES[joint][1] for joint in JOINTS],
        floor=None,
        noun="joint angle",
        words=("chain", "joint"),
        weight=0.3,
        turns_camera=CHAINS["Head"],
    ),
    Sense.TOUCH: _minor(_TOUCHED, 0, 1, "touch reading", "part", "pad"),
    Sense.FOOT: _minor(  # in kg, as NAOqi gives it
        {"LFoot/FSR/": _CORNERS, "RFoot/FSR/": _CORNERS}, 0, 2.55, "foot pressure", "foot", "corner"
    ),
    Sense.GYRO: _minor({"InertialSensor/Gyroscope": _AXES}, -1, 1, "rate of turn", "zero", "axis"),
    Sense.ACCELERATION: _minor(
        {"InertialSensor/Accelerometer": _AXES}, -12, 12, "acceleration", "zero", "axis"
    ),
    Sense.SONAR: _minor({"US/": _SIDES}, 0, 2.55, "sonar distance", "zero", "side"),
}

NAO = Schema(
    declared(SENSES, {}).senses,
    (
        *(ActuatorSpec(joint, ActuatorKind.JOINT, *JOINT_RANGES[joint]) for joint in MOTORS),
        ActuatorSpec(SPEAKER, ActuatorKind.SPEAKER),
        *(ActuatorSpec(group, ActuatorKind.LIGHT) for group in LEDS),
        *BARE.actuators,
    ),
)
ACTUATORS = tuple(NAO.actuator_names)
GAUGES = {Sense(sense.name): sense.channels for sense in NAO.senses if sense.channels}


def is_naos_joints(sense: SenseSpec) -> bool:
    return sense.channels == GAUGES[Sense.JOINT]


def schema_of(senses: Senses, actuators: Actuators | Collection[str]) -> Schema:
    """Actuators that are only named are the NAO's."""
    if isinstance(actuators, Mapping):
        return declared(senses, actuators)
    if isinstance(actuators, str) or not isinstance(actuators, Collection):
        raise InputError(f"actuators should be a dict from names to aginao.Motor(...), not {actuators!r:.40}")
    for name in sorted(set(actuators).difference(ACTUATORS), key=str):
        raise InputError(
            f"{name!r} is no actuator of a NAO; declare it, as in {{{name!r}: aginao.Motor(low=-1, high=1)}}"
        )
    schema = declared(senses, {})
    return schema._replace(actuators=NAO.actuators) if actuators or senses is SENSES else schema
