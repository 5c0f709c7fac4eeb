"""What a body can be told to do."""

from dataclasses import dataclass

from aginao.nao.anatomy import SPEAKER
from aginao.shm.schema import Option

CYCLE_S = 0.02  # of the NAO's motors: a command takes effect in the next


@dataclass(frozen=True)
class Move:
    joint: str
    angle: float  # radians; a hand, 0 to 1
    speed_share: float  # of the joint's top speed


@dataclass(frozen=True)
class Tone:
    frequency_hz: float
    gain: float  # 0 to 1
    duration_s: float


@dataclass(frozen=True)
class Light:
    group: str
    rgb: tuple[int, int, int]


@dataclass(frozen=True)
class Setpoint:
    """For an actuator that the body has declared."""

    actuator: str
    value: Option  # within a motor's range, or one of a choice's options


Command = Move | Tone | Light | Setpoint


def actuator_of(command: Command) -> str:
    if isinstance(command, Setpoint):
        return command.actuator
    if isinstance(command, Move):
        return command.joint
    return command.group if isinstance(command, Light) else SPEAKER
