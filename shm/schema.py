"""A body schema: the senses and actuators that a mind has, in its body's own words.

A sense's number is its place in the schema, and the table slot of its atomic concept. Saved minds hold
those numbers and the actuators', so a schema grows only at its ends.
"""

import functools
import math
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from enum import IntEnum, StrEnum, auto
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pydantic import TypeAdapter

from aginao.compiler.jit import Array, inlined
from aginao.errors import InputError

MAX_SENSES, MAX_ACTUATORS = 32, 64
MAX_WIDTH, MAX_HEIGHT = 1280, 960
MAX_CHANNELS, GAUGE_SIDE = 512, 32  # of one gauge; and the most rows, and columns, that they lie in
MAX_OPTIONS, MAX_LETTERS = 256, 80
_MOST_OPTIONS = 1024  # of all choices together
MOST_VALUE = 1e30  # of a range's end, which a reading holds in 32 bits

PIXEL, FOVEA, SOUND = range(3)  # every mind has these first
NO_SENSE = -1
PLAIN_PICTURE_WORDS = 5
COARSE_STEP = 4  # pixels to a side of one of the coarse picture's
_LARGE_SIDE = 176
GAZE = "Fovea"  # the actuator that moves it

_NAME = re.compile(r"[^\W\d][\w-]{0,39}")


class SenseKind(IntEnum):
    """Saved minds hold these numbers."""

    CHANGE = 0  # of a camera's picture
    FOVEA = 1
    STILL = 2
    EVENTS = 3  # of an event camera
    SOUND = 4
    GAUGE = 5


@inlined
def is_picture(kind: int) -> bool:
    """Then a row or column says where a thing is, and not what it is."""
    return kind <= SenseKind.EVENTS


_EDGE_WORDS = "direction", "strength", "orientation", "wide strength", "wide orientation", "surround"
_PICTURE_WORDS = ("row", "col", "Y", "U", "V", "change", *_EDGE_WORDS, "colour edge")
_SPECTRUM_WORDS = "prominence", "slope", "peak", "trend", "swell", "tilt"

# The first two words of every event are its place. `level` runs from 0 to 255 over the channel's
# range, and `change` is 128 plus its change since the channel's last event, so that constants
# which suit a pixel suit every sense.
EVENT_WORDS = {
    SenseKind.CHANGE: _PICTURE_WORDS,
    SenseKind.FOVEA: _PICTURE_WORDS,
    SenseKind.STILL: _PICTURE_WORDS,
    SenseKind.EVENTS: ("row", "col", "polarity", "time", "count", "trace", *_EDGE_WORDS, "support"),
    SenseKind.SOUND: ("microphone", "band", "level", "change", *_SPECTRUM_WORDS),
    SenseKind.GAUGE: ("row", "channel", "level", "change"),
}


class Channel(NamedTuple):
    name: str
    row: int
    column: int
    low: float
    high: float


@dataclass(frozen=True)
class SenseSpec:
    name: str
    kind: SenseKind
    noun: str  # for one of its events
    size: tuple[int, int] | None = None  # the width and height of a picture other than the frame
    camera: str = ""  # of a still picture: the sense of its changes
    channels: tuple[Channel, ...] = ()
    place_words: tuple[str, ...] = ()
    floor: int | None = None  # None leaves it to the settings
    weight: float = 1.0  # its share of the rounds of trials
    turning: tuple[int, ...] = ()  # the channels whose angles turn the frame's camera

    @property
    def is_picture(self) -> bool:
        return self.kind <= SenseKind.EVENTS

    @property
    def is_in_frame(self) -> bool:
        return self.is_picture and not self.size

    @property
    def words(self) -> tuple[str, ...]:
        return (*self.place_words, *EVENT_WORDS[self.kind][len(self.place_words) :])

    def width(self, rich: bool) -> int:
        """Plain events tell nothing of their surroundings."""
        return len(self.words) if rich else PLAIN_PICTURE_WORDS if self.is_picture else 4


class ActuatorKind(StrEnum):
    MOTOR = auto()
    CHOICE = auto()
    JOINT = auto()  # of a NAO, as are the next two
    SPEAKER = auto()
    LIGHT = auto()
    GAZE = auto()


Option = bool | int | float | str


@dataclass(frozen=True)
class ActuatorSpec:
    name: str
    kind: ActuatorKind
    low: float = 0.0
    high: float = 1.0
    step: float | None = None  # the most by which a command may differ from the one before
    gap_s: float = 0.0  # the least between two commands
    options: tuple[Option, ...] = ()

    @property
    def levels(self) -> int:
        """Those of a command that the action values choose. A joint's speed is not among them."""
        return {ActuatorKind.GAZE: 2, ActuatorKind.SPEAKER: 3, ActuatorKind.LIGHT: 3}.get(self.kind, 1)

    def value_at(self, share: float) -> Option:
        """From 0 to 1, over its range or its options."""
        if self.kind == ActuatorKind.CHOICE:
            return self.options[min(int(share * len(self.options)), len(self.options) - 1)]
        return self.low + (self.high - self.low) * share

    @property
    def is_declared(self) -> bool:
        return self.kind in (ActuatorKind.MOTOR, ActuatorKind.CHOICE)


Spec = TypeVar("Spec", SenseSpec, ActuatorSpec)


class Schema(NamedTuple):
    senses: tuple[SenseSpec, ...]
    actuators: tuple[ActuatorSpec, ...]

    @classmethod
    def stored(cls, values: Any) -> "Schema":
        """From what `to_stored` gave. Compiled code trusts a schema, so it is checked."""
        return _adapter().validate_python((values["senses"], values["actuators"])).checked()

    def to_stored(self) -> dict[str, Any]:
        return {title: [asdict(own) for own in specs] for title, specs in self._asdict().items()}

    @property
    def sense_names(self) -> list[str]:
        return [sense.name for sense in self.senses]

    @property
    def actuator_names(self) -> list[str]:
        return [actuator.name for actuator in self.actuators]

    @property
    def declared_senses(self) -> list[SenseSpec]:
        """Those that a body's percepts name: all but the frame's, and sound."""
        return [sense for sense in self.senses if sense.size or sense.channels]

    def of_kind(self, *kinds: SenseKind) -> list[int]:
        return [number for number, sense in enumerate(self.senses) if sense.kind in kinds]

    def still_of(self, camera: int) -> int:
        """Or NO_SENSE: only a mind with rich senses has any."""
        name = self.senses[camera].name
        return next((number for number, own in enumerate(self.senses) if own.camera == name), NO_SENSE)

    @property
    def coarse(self) -> list[int]:
        """The coarse picture's senses of change and of still edges, if it has those."""
        own = [number for number, sense in enumerate(self.senses) if sense == COARSE]
        return own + [
            number for number, sense in enumerate(self.senses) if own and sense.camera == COARSE.name
        ]

    @property
    def sight(self) -> tuple[int, int]:
        """The senses of the whole frame. The fovea repeats a part of it."""
        return PIXEL, self.still_of(PIXEL)

    def kinds(self) -> Array:
        """For compiled code."""
        return np.array([sense.kind for sense in self.senses], np.int8)

    def widths(self, rich: bool) -> dict[int, int]:
        """The senses that give events, with their numbers of words."""
        return {
            number: sense.width(rich)
            for number, sense in enumerate(self.senses)
            if rich or (sense.kind != SenseKind.STILL and sense != COARSE)
        }

    def extent(self, frame_size: tuple[int, int]) -> tuple[int, int]:
        """A width and a height that hold every picture."""
        widths, heights = zip(frame_size, *(sense.size for sense in self.senses if sense.size), strict=True)
        return max(widths), max(heights)

    def with_still(self) -> "Schema":
        """With a still picture for each camera."""
        added = tuple(
            _still(self.senses[camera])
            for camera in self.of_kind(SenseKind.CHANGE)
            if self.still_of(camera) == NO_SENSE
        )
        return self._replace(senses=self.senses + added).checked()

    def with_coarse(self, frame_size: tuple[int, int]) -> "Schema":
        """With the frame at a lower resolution too, if it has room for things that no join could span."""
        names = {name.casefold() for name in self.sense_names}
        fits = len(self.with_still().senses) + 2 <= MAX_SENSES and not names & {
            COARSE.name,
            _still(COARSE).name,
        }
        if min(frame_size) < _LARGE_SIDE or not fits:
            return self
        return self._replace(senses=(*self.with_still().senses, COARSE)).with_still()

    def on(self, body: "Schema", grows: bool = True) -> "Schema":
        """A mind's schema on a body, which has the say where they share a name. It may gain the rest."""
        kinds = {own.name: own.kind for own in self.senses}
        for sense in body.senses:
            if kinds.get(sense.name, sense.kind) != sense.kind:
                raise InputError(f"the sense {sense.name!r} is of another kind here than in this mind")
            if sense.name == COARSE.name and sense != COARSE and COARSE in self.senses:
                raise InputError(
                    f"this mind has a sense {sense.name!r} of its own; give the body's another name"
                )
        senses = _merged(self.senses, body.senses, grows)
        senses |= {name: _still(senses[own.camera]) for name, own in senses.items() if own.camera}
        actuators = _merged(self.actuators, body.actuators, grows)
        return Schema(tuple(senses.values()), tuple(actuators.values())).checked()

    def checked(self) -> "Schema":
        for flaw in _flaws(self):
            raise InputError(flaw)
        return self


BARE = Schema(
    (
        SenseSpec("pixel", SenseKind.CHANGE, "edge"),  # a pixel changes where one passes
        SenseSpec("fovea", SenseKind.FOVEA, "edge in the fovea", weight=0.2),  # it repeats a part
        SenseSpec("sound", SenseKind.SOUND, "sound"),
    ),
    (ActuatorSpec(GAZE, ActuatorKind.GAZE),),
)


COARSE = SenseSpec("coarse", SenseKind.CHANGE, "coarse edge")


def _merged(known: tuple[Spec, ...], new: tuple[Spec, ...], grows: bool) -> dict[str, Spec]:
    found = {own.name: own for own in known}
    return found | {own.name: own for own in new if grows or own.name in found}


def _still(camera: SenseSpec) -> SenseSpec:
    name = "still" if camera == BARE.senses[PIXEL] else f"{camera.name}_still"
    return SenseSpec(name, SenseKind.STILL, f"still {camera.noun}", camera.size, camera.name, weight=0.1)


@functools.cache
def _adapter() -> TypeAdapter[Schema]:
    return TypeAdapter(Schema)


def _flaws(schema: Schema) -> Iterator[str]:
    for title, names, most in (
        ("senses", schema.sense_names, MAX_SENSES),
        ("actuators", schema.actuator_names, MAX_ACTUATORS),
    ):
        if len(names) > most:
            yield f"the mind would have {len(names)} {title}, and the limit is {most}"
        for name in names:
            if not _NAME.fullmatch(name):
                yield f"{name!r:.50} is no name: that is a letter, and up to 39 more, digits, _ or -"
            if sum(own.casefold() == name.casefold() for own in names) > 1:
                yield f"two {title} would be called {name!r}"
    if schema.senses[: SOUND + 1] != BARE.senses or BARE.actuators[0] not in schema.actuators:
        yield "the schema lacks the senses and the actuator that every mind has"
    if (options := sum(len(own.options) for own in schema.actuators)) > _MOST_OPTIONS:
        yield f"the choices have {options:,} options together, and the limit is {_MOST_OPTIONS:,}"
    cameras = {own.name: own for own in schema.senses if own.kind == SenseKind.CHANGE}
    for sense in schema.senses[SOUND + 1 :]:
        yield from (f"the sense {sense.name!r} {flaw}" for flaw in _sense_flaws(sense, cameras))
    for actuator in schema.actuators:
        yield from (f"the actuator {actuator.name!r} {flaw}" for flaw in _actuator_flaws(actuator))


def _sense_flaws(sense: SenseSpec, cameras: dict[str, SenseSpec]) -> Iterator[str]:
    if sense.kind == SenseKind.STILL:
        if sense.camera not in cameras or sense != _still(cameras[sense.camera]):
            yield "is the still picture of no camera"
        return
    if sense != COARSE and (
        sense.kind in (SenseKind.FOVEA, SenseKind.SOUND)
        or sense.camera
        or sense.is_picture != bool(sense.size)
    ):
        yield "is of no kind that a body declares"
    if sense.size and not (2 <= sense.size[0] <= MAX_WIDTH and 1 <= sense.size[1] <= MAX_HEIGHT):
        yield "has the size {}x{}, which is outside 2x1 to {}x{}".format(*sense.size, MAX_WIDTH, MAX_HEIGHT)
    if sense.kind == SenseKind.CHANGE and sense.size and sense.size[0] % 2:
        yield "has an odd width, and two pixels share a colour"
    if not all(map(_is_text, (sense.noun, *sense.place_words))) or len(sense.place_words) not in (0, 2):
        yield f"should have a noun, and two words for its places, each of 1 to {MAX_LETTERS} characters"
    if not 0 <= (sense.floor or 0) <= 254:
        yield f"has the floor {sense.floor}, which is not from 0 to 254 levels"
    if not 0 < sense.weight <= 10:
        yield f"has the weight {sense.weight}, which is not above 0 and up to 10"
    if sense.kind == SenseKind.GAUGE:
        yield from _gauge_flaws(sense)


def _gauge_flaws(sense: SenseSpec) -> Iterator[str]:
    places, names = [own[1:3] for own in sense.channels], [own.name for own in sense.channels]
    if not 0 < len(places) <= MAX_CHANNELS:
        yield f"has {len(places):,} channels, and not 1 to {MAX_CHANNELS}"
    if places != sorted(set(places)) or not all(0 <= at < GAUGE_SIDE for place in places for at in place):
        yield f"has more than {GAUGE_SIDE} rows, or more than {GAUGE_SIDE} channels in a row"
    for name, _, _, low, high in sense.channels:
        if not _is_text(name) or names.count(name) > 1:
            yield f"has the channel {name!r:.90}; each needs its own name, of 1 to {MAX_LETTERS} characters"
        if not _is_range(low, high):
            yield f"runs from {low:g} to {high:g}; low must be below high, and both finite"
    if not set(sense.turning) <= set(range(len(places))):
        yield "turns the camera by a channel that it lacks"


def _actuator_flaws(actuator: ActuatorSpec) -> Iterator[str]:
    if not _is_range(actuator.low, actuator.high):
        yield f"runs from {actuator.low:g} to {actuator.high:g}; low must be below high, and both finite"
    if actuator.step is not None and not 0 < actuator.step < math.inf:
        yield f"has the step {actuator.step:g}, which is not a finite number above 0"
    if not 0 <= actuator.gap_s <= 3600:
        yield f"has the gap {actuator.gap_s:g} s, which is not from 0 to 3600"
    options = actuator.options
    if actuator.kind == ActuatorKind.CHOICE and not 2 <= len(set(options)) == len(options) <= MAX_OPTIONS:
        yield f"should have 2 to {MAX_OPTIONS} options that all differ"
    if not all(_is_text(own) if isinstance(own, str) else abs(own) < MOST_VALUE for own in options):
        yield f"has an option that is neither a finite number nor a line of 1 to {MAX_LETTERS} characters"


def _is_text(text: str) -> bool:
    return 0 < len(text) <= MAX_LETTERS and text.isprintable()


def _is_range(low: float, high: float) -> bool:
    return -MOST_VALUE < low < high < MOST_VALUE
