"""The interface between the engine and a body."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aginao.nao.commands import Command
from aginao.shm.devices import Sense

MAX_WIDTH, MAX_HEIGHT = 1280, 960


@dataclass(frozen=True)
class Frame:
    time_s: float
    # YUV422 as the robot's camera gives it, shape (height, width, 2): [..., 0] is Y, and [..., 1] is
    # U in even columns and V in odd ones. A user's body may also give grey or RGB.
    pixels: NDArray[np.uint8]


@dataclass(frozen=True)
class Sound:
    time_s: float  # of its end
    # At SOUND_RATE_HZ, shape (samples, microphones): up to four, in the order left, right, front, rear.
    samples: NDArray[np.int16]


@dataclass(frozen=True)
class Reading:
    time_s: float
    sense: Sense
    values: NDArray[np.float32]  # one for each of GAUGES[sense]; NaN where there is none


Percept = Frame | Sound | Reading


@dataclass
class Episodes:
    """An environment's own score, for the log. It never reaches the mind."""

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
    # The motors, LEDs and speaker that it has. Once it has begun to sense, only those that obey just now.
    actuators: frozenset[str] = frozenset()
    episodes: Episodes | None = None
    limits = Limits(solid=False)

    @property
    def has_fovea(self) -> bool:
        """Whether the mind may move its window over the picture."""
        return self.height > 2

    @abstractmethod
    def sense(self, now_s: float) -> Iterator[Percept]:
        """What has come due since the last call, each sense in order of time."""

    @abstractmethod
    def next_due_s(self) -> float:
        """When there will be more to sense; infinity once the source has ended."""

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
