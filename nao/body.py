"""The interface between the engine and a body."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from aginao.nao.anatomy import schema_of
from aginao.nao.commands import Command
from aginao.nao.declarations import Actuators, Senses
from aginao.shm.schema import Schema

CAMERA_EVENT = np.dtype([("t", "<i8"), ("x", "<u2"), ("y", "<u2"), ("p", "?")])
MOST_US = 1 << 62  # of its `t`, so that a sum of two fits


@dataclass(frozen=True)
class Frame:
    time_s: float
    # YUV422 as the robot's camera gives it, shape (height, width, 2): [..., 0] is Y, and [..., 1] is
    # U in even columns and V in odd ones. A user's body may also give grey or RGB.
    pixels: NDArray[np.uint8]
    camera: str | None = None  # the name of a further one


@dataclass(frozen=True)
class Sound:
    time_s: float  # of its end
    # At SOUND_RATE_HZ, shape (samples, microphones): up to four, in the order left, right, front, rear.
    samples: NDArray[np.int16]


@dataclass(frozen=True)
class Reading:
    time_s: float
    sense: str
    values: NDArray[np.float32]  # one for each channel; NaN where there is none


@dataclass(frozen=True)
class CameraEvents:
    """All that an event camera has given up to `time_s`, since the last of these."""

    time_s: float
    sense: str
    events: NDArray[np.void]  # CAMERA_EVENT, in order: microseconds, column, row, and whether it got brighter
    end_us: int = None  # type: ignore[assignment]  # `time_s` on the clock of `t`; by default they are one clock

    def __post_init__(self) -> None:
        if self.end_us is None and math.isfinite(self.time_s):
            object.__setattr__(self, "end_us", round(1e6 * self.time_s))


@dataclass(frozen=True)
class Reward:
    """For what the mind has done up to `time_s`. Its scale does not matter."""

    time_s: float
    value: float
    terminated: bool = False  # the episode has ended with it, so nothing that follows is owed to those deeds
    truncated: bool = False  # the episode was broken off, and would have gone on


Percept = Frame | Sound | Reading | CameraEvents | Reward


@dataclass
class Episodes:
    """An environment's own score, for the log."""

    steps: int = 0
    reward: float = 0.0  # of all those steps
    episodes: int = 0  # that have ended
    returns: float = 0.0  # the reward of those
    last_return: float = 0.0


@dataclass(frozen=True)
class Limits:
    """What the guard must heed in one body, beyond the settings for all."""

    most_yaw: float = math.inf  # rad, of the head to either side
    solid: bool = True  # its hands can hit its legs and the floor


class Body(ABC):
    """A body never sleeps, and only a robot reads a clock. It is told the engine's time, from 0."""

    width: int  # even, and the same for every frame
    height: int
    zoom: tuple[float, float] = 1, 1  # the rows and the columns of its source for one of a frame's
    skipped: int = 0  # frames left out because they were long overdue when `sense` was called
    senses: Senses = MappingProxyType({})  # beside its frames and sound
    # Declared, or the names of a NAO's. Once it has begun to sense, only those that obey just now.
    actuators: Actuators | Collection[str] = frozenset()
    rate_hz: float = 30  # how often a user's body is asked to sense, unless it has a `next_due_s`
    by_frame: bool = False  # it wants a command for each of its actuators after every frame, as a game does
    episodes: Episodes | None = None
    limits = Limits(solid=False)

    @property
    def has_fovea(self) -> bool:
        """Whether the mind may move its window over the picture."""
        return self.height > 2 and not self.by_frame

    def declared(self) -> Schema:
        return schema_of(self.senses, self.actuators)

    @abstractmethod
    def sense(self, now_s: float) -> Iterator[Percept]:
        """What has come due since the last call, each sense in order of time."""

    def next_due_s(self) -> float:
        """When there will be more to sense; infinity once the source has ended."""
        return 0.0

    def act(self, command: Command, now_s: float) -> None:  # noqa: B027 - most bodies have no actuators
        """Begin a command that has passed the guard, without waiting for it."""

    def known_length_s(self) -> float:
        """Of a stored source, by its header or index; 0 if that does not say."""
        return 0.0

    def undone(self) -> list[str]:
        """The actuators whose commands it has dropped or broken off since the last call."""
        return []

    def close(self) -> None:  # noqa: B027 - most bodies hold nothing
        """Release what the body holds."""
