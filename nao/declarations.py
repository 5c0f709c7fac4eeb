"""How a body declares its senses and actuators, and the schema that follows."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from aginao.errors import InputError
from aginao.shm.schema import (
    BARE,
    GAUGE_SIDE,
    MAX_CHANNELS,
    MAX_OPTIONS,
    ActuatorKind,
    ActuatorSpec,
    Channel,
    Option,
    Schema,
    SenseKind,
    SenseSpec,
)

_TAKEN = {*BARE.sense_names, "still", "camera", "command"}  # the last two by a recording's topics


@dataclass(frozen=True)
class Gauge:
    """A sense of plain numbers.

    Args:
        channels: Their number, their names, or rows of names. Neighbours in a row are joined most often.
        low, high: The range, for all or for each. It is sensed in 255 levels.
        floor: A change of up to so many levels is never an event.
        noun: What a sentence calls one of its events.
        words: What it calls a row, and a place in one.
        weight: Its share of the rounds of trials, where a camera's is 1.
        turns_camera: The channels whose angles, in radians, turn the frame's camera.
    """

    channels: int | Sequence[str] | Sequence[Sequence[str]]
    low: float | Sequence[float]
    high: float | Sequence[float]
    _: KW_ONLY
    floor: int | None = 2
    noun: str | None = None
    words: tuple[str, str] = ("row", "channel")
    weight: float = 1.0
    turns_camera: Sequence[str] = ()

    def spec(self, name: str) -> SenseSpec:
        places = [
            (_text(channel, "a channel's name"), row, column)
            for row, own in enumerate(_rows(name, self.channels))
            for column, channel in enumerate(own)
        ]
        names, ranges = [own[0] for own in places], (_each(end, len(places)) for end in (self.low, self.high))
        return SenseSpec(
            name,
            SenseKind.GAUGE,
            f"{name} reading" if self.noun is None else _text(self.noun, "noun"),
            channels=tuple(Channel(*place, *ends) for place, *ends in zip(places, *ranges, strict=True)),
            place_words=tuple(_text(word, "each of words") for word in _listed(self.words, "words")),
            floor=None if self.floor is None else _whole(self.floor, "floor"),
            weight=_number(self.weight, "weight"),
            turning=tuple(
                names.index(own) if own in names else -1 for own in _listed(self.turns_camera, "turns_camera")
            ),
        )


@dataclass(frozen=True)
class Camera:
    """A further camera. Its frames have this size, and its name as their `camera`."""

    width: int
    height: int

    def spec(self, name: str) -> SenseSpec:
        size = _whole(self.width, "width"), _whole(self.height, "height")
        return SenseSpec(name, SenseKind.CHANGE, f"edge in {name}", size)


@dataclass(frozen=True)
class EventCamera:
    """A sense that gives `CameraEvents`."""

    width: int
    height: int

    def spec(self, name: str) -> SenseSpec:
        size = _whole(self.width, "width"), _whole(self.height, "height")
        return SenseSpec(name, SenseKind.EVENTS, "event" if name == "events" else f"event in {name}", size)


@dataclass(frozen=True)
class Motor:
    """An actuator that is set to any number from `low` to `high`.

    Args:
        step: The most by which a command may differ from the one before. It starts nearest to 0.
        gap_s: The least time between two commands, beside `motion.least_gap_ms`.
    """

    low: float
    high: float
    _: KW_ONLY
    step: float | None = None
    gap_s: float = 0.0

    def spec(self, name: str) -> ActuatorSpec:
        step = None if self.step is None else _number(self.step, "step")
        ends = _number(self.low, "low"), _number(self.high, "high")
        return ActuatorSpec(name, ActuatorKind.MOTOR, *ends, step, _number(self.gap_s, "gap_s"))


@dataclass(frozen=True)
class Choice:
    """An actuator that is set to one of some names or numbers. A number N stands for 0 up to N - 1."""

    options: int | Sequence[Option]
    _: KW_ONLY
    gap_s: float = 0.0

    def spec(self, name: str) -> ActuatorSpec:
        listed = self.options
        if isinstance(listed, numbers.Integral):
            listed = range(min(int(listed), MAX_OPTIONS + 1))
        options = tuple(map(_option, _listed(listed, "options")))
        return ActuatorSpec(name, ActuatorKind.CHOICE, gap_s=_number(self.gap_s, "gap_s"), options=options)


Senses = Mapping[str, Gauge | Camera | EventCamera]
Actuators = Mapping[str, Motor | Choice]


def declared(senses: Senses, actuators: Actuators) -> Schema:
    """After the senses that every mind has, and before its actuator."""
    own_senses = _specs("sense", senses, (Gauge, Camera, EventCamera))
    for name in _TAKEN.intersection(own.name.casefold() for own in own_senses):
        raise InputError(f"the name {name!r} is taken; call that sense something else")
    schema = Schema(BARE.senses + own_senses, _specs("actuator", actuators, (Motor, Choice)) + BARE.actuators)
    schema.checked().with_still()  # whose names and number count too
    return schema


def _specs(title: str, declarations: Any, kinds: tuple[type, ...]) -> tuple[Any, ...]:
    wanted = " or ".join(f"aginao.{kind.__name__}(...)" for kind in kinds)
    if not isinstance(declarations, Mapping):
        raise InputError(f"{title}s should be a dict from names to {wanted}, not {declarations!r:.40}")
    specs = []
    for name, declaration in declarations.items():
        try:
            if not isinstance(declaration, kinds):
                raise InputError(f"it should be {wanted}, not {declaration!r:.40}")
            specs.append(declaration.spec(_text(name, "its name")))  # type: ignore[attr-defined]
        except InputError as error:
            raise InputError(f"the {title} {name!r:.50}: {error}") from None
    return tuple(specs)


def _rows(name: str, channels: Any) -> list[list[Any]]:
    if isinstance(channels, numbers.Number):
        if not 0 < (count := _whole(channels, "channels")) <= MAX_CHANNELS:
            raise InputError(f"it has {count:,} channels, and not 1 to {MAX_CHANNELS}")
        channels = [f"{name} {number}" for number in range(count)] if count > 1 else [name]
    listed = _listed(channels, "channels")
    if all(isinstance(own, str) for own in listed):
        return [listed[first : first + GAUGE_SIDE] for first in range(0, len(listed), GAUGE_SIDE)]
    return [_listed(row, "each row of channels") for row in listed]


def _each(end: Any, count: int) -> list[float]:
    ends = [end] * count if isinstance(end, str) or not isinstance(end, Iterable) else list(end)
    if len(ends) != count:
        raise InputError(f"it has {count} channels, but {len(ends)} values of low or high")
    return [_number(own, "each of low and high") for own in ends]


def _listed(values: Any, title: str) -> list[Any]:
    if isinstance(values, str | set | frozenset) or not isinstance(values, Iterable):  # a set has no order
        raise InputError(f"{title} should be a list, not {values!r:.40}")
    return list(values)


def _option(value: Any) -> Option:
    if isinstance(value, str | bool):
        return value
    return int(value) if isinstance(value, numbers.Integral) else _number(value, "an option that is no text")


def _text(value: Any, title: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{title} should be text, not {value!r:.40}")
    return str(value)


def _number(value: Any, title: str) -> float:
    if not isinstance(value, numbers.Real):
        raise InputError(f"{title} should be a number, not {value!r:.40}")
    return float(value)


def _whole(value: Any, title: str) -> int:
    if not isinstance(value, numbers.Integral):
        raise InputError(f"{title} should be a whole number, not {value!r:.40}")
    return int(value)
