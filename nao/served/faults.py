"""What can be made to go wrong. A fault is written NAME or NAME=VALUE."""

from collections.abc import Callable
from typing import Any, NamedTuple

from aginao.errors import InputError
from aginao.nao.anatomy import MOTORS


class Fault(NamedTuple):
    default: Any = True
    parse: Callable[[str], Any] | None = None


def _number(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        raise ValueError(f"a {'whole ' * (kind is int)}number from {low} to {high}")

    return parse


def _motor(text: str) -> str:
    for motor in MOTORS:
        if motor.lower() == text.lower():
            return motor
    raise ValueError("a joint with a motor, such as HeadYaw")


FAULTS = {
    "slow": Fault(0.3, _number(float, 0, 60)),
    "failing-connects": Fault(2, _number(int, 1, 1000)),
    "empty-frames": Fault(),
    "wrong-size": Fault(),
    "short-frames": Fault(),
    "low-fps": Fault(2, _number(int, 1, 30)),
    "no-dial-back": Fault(),
    "silent-audio": Fault(),
    "nan-hands": Fault(),
    "missing-keys": Fault("FSR", str),
    "hot-joint": Fault("HeadYaw", _motor),
    "overheated-joint": Fault("HeadYaw", _motor),
    "board-fault": Fault("LShoulderPitch", _motor),
    "blocked-joint": Fault("HeadYaw", _motor),
    "stiffness-lag": Fault(0.3, _number(float, 0, 60)),
    "low-battery": Fault(5, _number(int, 0, 100)),
    "fall": Fault(),
    "standing": Fault(),
    "crouch": Fault(),
    "sit-relax": Fault(),
    "head-touch": Fault(),
    "life": Fault(),
    "paused": Fault(),
}


def parse_fault(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    name = name.strip().lower()
    if name not in FAULTS:
        raise InputError(f"no such fault: {name[:40]!r}; the faults are {', '.join(FAULTS)}")
    default, parse = FAULTS[name]
    if not equals:
        return name, default
    if parse is None:
        raise InputError(f"the fault {name} takes no value")
    try:
        return name, parse(value.strip())
    except ValueError as error:
        raise InputError(f"the fault {name} takes {error}, not {value[:40]!r}") from None
