"""The NAO as MJCF. Joints, link lengths and cameras are Aldebaran's; shapes and masses are rough."""

import math
from typing import Any

from aginao.nao.anatomy import GAUGES, JOINT_RANGES, JOINTS, Sense
from aginao.nao.sim.markup import Group, Layer, Vector, geom, rod, solid, tag

TORSO_HEIGHT = 0.241  # at which the soles press lightly on the floor
FIELD_OF_VIEW = (math.radians(60.9), math.radians(47.6))
CAMERAS = {"top": ((0.05871, 0, 0.06364), 1.2), "bottom": ((0.05071, 0, 0.01774), 39.7)}  # degrees down

# Seated, looking a little down, with the hands in the lap.
POSTURE = dict.fromkeys(JOINTS, 0.0) | {
    "HeadPitch": 0.2,
    **{"LShoulderPitch": 0.9, "LElbowRoll": -0.6, "LHand": 0.6, "LHipPitch": -1.45, "LKneePitch": 1.45},
    **{"RShoulderPitch": 0.9, "RElbowRoll": 0.6, "RHand": 0.6, "RHipPitch": -1.45, "RKneePitch": 1.45},
}

_X, _Y, _Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
_ORIGIN = (0, 0, 0)
WHITE, _GREY, _ORANGE = (0.96, 0.96, 0.97), (0.4, 0.42, 0.46), (0.95, 0.42, 0.1)
_SIDES = {"L": 1, "R": -1}
_ROTOR_INERTIA = 0.002  # kg m², as the gears make it feel at the joint


def robot() -> str:
    trunk = {"group": Group.TRUNK, **solid(Layer.TRUNK, Layer.TOY | Layer.HAND)}
    return _link(
        "Torso",
        (0, 0, TORSO_HEIGHT),
        *(_spring(axis) for axis in (_X, _Y, _Z)),
        rod(0.052, (0, 0, -0.04), (0, 0, 0.06), WHITE, mass=1.05, **trunk),
        _pad("ChestBoard/Button", (0.052, 0, 0.05), (0.01, 0.015, 0.015)),
        tag("site", name="imu"),
        *(
            tag("site", name=f"US/{name}", pos=(0.05, side * 0.04, 0.04), euler=(0, 0, side * 0.35))
            for name, side in (("Left", 1), ("Right", -1))
        ),
        _head(),
        *(limb(letter, side) for limb in (_arm, _leg) for letter, side in _SIDES.items()),
    )


def motors() -> str:
    return "".join(
        tag("position", name=joint, joint=joint, kp=30, kv=0.5, forcerange=(-torque, torque))
        for joint in JOINTS
        for torque in [3.0 if joint[1:].startswith(("Hip", "Knee", "Ankle")) else 1.5]
    )


def sensors() -> str:
    pads = [gauge.name for sense in (Sense.TOUCH, Sense.FOOT) for gauge in GAUGES[sense]]
    pads += ["LFingers", "RFingers"]
    inertial = (tag(kind, name=kind, site="imu") for kind in ("gyro", "accelerometer"))
    return "".join([*(tag("touch", name=pad, site=pad) for pad in pads), *inertial])


def _head() -> str:
    unseen = {"group": Group.UNSEEN, **solid(Layer.TRUNK, Layer.TOY | Layer.HAND)}
    return _link(
        "Head",
        (0, 0, 0.1265),
        _joint("HeadYaw", _Z),
        _joint("HeadPitch", _Y),
        geom("sphere", (0.058,), (0, 0, 0.05), WHITE, mass=0.6, **unseen),
        *(
            _pad(f"Head/Touch/{name}", (ahead, 0, 0.1), (0.018, 0.05, 0.025))
            for name, ahead in (("Front", 0.036), ("Middle", 0), ("Rear", -0.036))
        ),
        *(
            tag("site", name=name, pos=at, euler=(0, math.radians(down), 0))
            for name, (at, down) in CAMERAS.items()
        ),
    )


def _arm(letter: str, side: int) -> str:
    elbow = (0.105, side * 0.015, 0)
    upper = {"group": Group.ARM, **solid(Layer.LIMB, Layer.TOY)}
    lower = {"group": Group.ARM, **solid(Layer.HAND, Layer.TOY | Layer.HAND)}
    forearm = _link(
        f"{letter}Forearm",
        elbow,
        _joint(f"{letter}ElbowYaw", _X),
        _joint(f"{letter}ElbowRoll", _Z),
        geom("sphere", (0.024,), _ORIGIN, _GREY, mass=0.06, group=Group.ARM),
        rod(0.023, (0.02, 0, 0), (0.045, 0, 0), WHITE, mass=0.08, **lower),
        _hand(letter, lower),
    )
    return _link(
        f"{letter}Arm",
        (0, side * 0.098, 0.1),
        _joint(f"{letter}ShoulderPitch", _Y),
        _joint(f"{letter}ShoulderRoll", _Z),
        geom("sphere", (0.034,), (0, side * 0.008, 0), _ORANGE, mass=0.09, group=Group.ARM),
        rod(0.023, (0.02, side * 0.01, 0), (0.085, side * 0.015, 0), WHITE, mass=0.16, **upper),
        forearm,
    )


def _hand(letter: str, surface: dict[str, Any]) -> str:
    fingers = _link(
        f"{letter}Fingers",
        (0.05775, 0, 0),
        _joint(f"{letter}Hand", (0, -1, 0)),
        _pad(f"{letter}Fingers", _ORIGIN, (0.04, 0.04, 0.04)),
        *(
            rod(0.006, (0, y, 0), (0.018, y * 1.2, -0.024), _GREY, mass=0.005, **surface)
            for y in (-0.009, 0.009)
        ),
    )
    return _link(
        f"{letter}Hand",
        (0.05595, 0, 0),
        _joint(f"{letter}WristYaw", _X),
        rod(0.02, (0.015, 0, 0), (0.04, 0, 0), WHITE, mass=0.16, **surface),
        geom("ellipsoid", (0.024, 0.014, 0.009), (0.03, 0, 0.014), _ORANGE, mass=0.01, group=Group.ARM),
        rod(0.006, (0.04, 0, -0.012), (0.056, 0, -0.032), _GREY, mass=0.005, **surface),
        *(
            _pad(f"{letter}Hand/Touch/{name}", (0.035, y, 0), (0.04, 0.009, 0.04))
            for name, y in (("Back", 0), ("Left", 0.018), ("Right", -0.018))
        ),
        fingers,
    )


def _leg(letter: str, side: int) -> str:
    limb = {"group": Group.TRUNK, **solid(Layer.LIMB, Layer.TOY)}
    shin = _link(
        f"{letter}Shin",
        (0, 0, -0.1),
        _joint(f"{letter}KneePitch", _Y),
        geom("sphere", (0.034,), _ORIGIN, _ORANGE, mass=0.1, group=Group.TRUNK),
        rod(0.03, (0, 0, -0.02), (0, 0, -0.085), WHITE, mass=0.2, **limb),
        _foot(letter, limb),
    )
    return _link(
        f"{letter}Thigh",
        (0, side * 0.05, -0.085),
        _joint(f"{letter}HipYawPitch", (0, 1, -side)),
        _joint(f"{letter}HipRoll", _X),
        _joint(f"{letter}HipPitch", _Y),
        rod(0.032, _ORIGIN, (0, 0, -0.08), WHITE, mass=0.6, **limb),
        shin,
    )


def _foot(letter: str, surface: dict[str, Any]) -> str:
    sole = {
        "group": Group.UNSEEN,
        "mass": 0.005,
        "solref": (0.12, 1),
        "priority": 1,
        **solid(Layer.LIMB, Layer.FLOOR),
    }
    corners = {
        f"{letter}Foot/FSR/{end}{edge}": (x, y, -0.04519 + 0.008)
        for end, x in (("Front", 0.07), ("Rear", -0.03))
        for edge, y in (("Left", 0.026), ("Right", -0.026))
    }
    return _link(
        f"{letter}Foot",
        (0, 0, -0.1029),
        _joint(f"{letter}AnklePitch", _Y),
        _joint(f"{letter}AnkleRoll", _X),
        geom("box", (0.075, 0.04, 0.012), (0.025, 0, -0.028), WHITE, mass=0.28, **surface),
        *(geom("sphere", (0.008,), at, _GREY, **sole) for at in corners.values()),
        *(_pad(name, (x, y, z - 0.012), (0.012, 0.012, 0.008)) for name, (x, y, z) in corners.items()),
        *(
            _pad(f"{letter}Foot/Bumper/{name}", (0.1, y, -0.022), (0.012, 0.022, 0.014))
            for name, y in (("Left", 0.022), ("Right", -0.022))
        ),
    )


def _link(name: str, at: Vector, *parts: str) -> str:
    # Weightless links hold any posture exactly, as the real joints' controllers and gears nearly do.
    return tag("body", *parts, name=name, pos=at, gravcomp=1)


def _joint(name: str, axis: Vector) -> str:
    return tag("joint", name=name, axis=axis, range=JOINT_RANGES[name], armature=_ROTOR_INERTIA, damping=0.01)


def _spring(axis: Vector) -> str:
    """The pelvis rocks on the stool. Left free, the robot falls over."""
    return tag("joint", axis=axis, pos=(0, 0, -0.085), stiffness=300, damping=8, armature=0.05)


def _pad(name: str, at: Vector, half: Vector) -> str:
    return tag("site", name=name, type="box", pos=at, size=half)
