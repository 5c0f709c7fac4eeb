"""The senses and actuators. Saved minds hold these numbers, so new ones go at the end."""

from enum import IntEnum

from aginao.compiler.jit import inlined


class Sense(IntEnum):
    """A sense's atomic concept sits in the table slot of this number."""

    PIXEL = 0
    FOVEA = 1
    SOUND = 2
    JOINT = 3
    TOUCH = 4
    FOOT = 5
    GYRO = 6
    ACCELERATION = 7
    SONAR = 8
    STILL = 9  # only a mind with rich senses has it


# Where a row or column says where a thing is, not what it is.
PICTURES = (Sense.PIXEL, Sense.FOVEA, Sense.STILL)
CHANGE_SENSES = int(Sense.STILL)  # the first so many tell of changes. Every mind has those, and acts on them

_PICTURE_WORDS = (
    "row",
    "col",
    "Y",
    "U",
    "V",
    "change",
    "direction",
    "strength",
    "orientation",
    "wide strength",
    "wide orientation",
    "surround",
    "colour edge",
)
_SOUND_WORDS = (
    "microphone",
    "band",
    "level",
    "change",
    "prominence",
    "slope",
    "peak",
    "trend",
    "swell",
    "tilt",
)

# The first two words of every event are its place. `level` runs from 0 to 255 over the channel's
# range, and `change` is 128 plus its change since the channel's last event, so that constants
# which suit a pixel suit every sense.
EVENT_WORDS = {
    Sense.PIXEL: _PICTURE_WORDS,
    Sense.FOVEA: _PICTURE_WORDS,
    Sense.SOUND: _SOUND_WORDS,
    Sense.JOINT: ("chain", "joint", "level", "change"),
    Sense.TOUCH: ("part", "pad", "level", "change"),
    Sense.FOOT: ("foot", "corner", "level", "change"),
    Sense.GYRO: ("zero", "axis", "level", "change"),
    Sense.ACCELERATION: ("zero", "axis", "level", "change"),
    Sense.SONAR: ("zero", "side", "level", "change"),
    Sense.STILL: _PICTURE_WORDS,
}


def event_widths(rich: bool) -> dict[Sense, int]:
    """The senses of a mind, with their numbers of words. Plain events tell nothing of their surroundings."""
    if rich:
        return {sense: len(EVENT_WORDS[sense]) for sense in Sense}
    return {sense: 5 if sense in PICTURES else 4 for sense in list(Sense)[:CHANGE_SENSES]}


@inlined
def is_picture(sense: int) -> bool:
    return sense <= Sense.FOVEA or sense == Sense.STILL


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
SPEAKER, FOVEA = "Speaker", "Fovea"

ACTUATORS = (*MOTORS, SPEAKER, *LEDS, FOVEA)
