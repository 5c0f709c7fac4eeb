"""What an engine's rule for acting is to the body's stage: it chooses among the workers' requests."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

from aginao.compiler.jit import Array
from aginao.shm.schema import ActuatorSpec


class Pace(NamedTuple):
    """How the body may be moved, and how long that takes."""

    actuators: tuple[ActuatorSpec, ...]
    concurrent: int  # actuators at work at once
    hold_s: float  # an actuator belongs this long to the concept that won it
    stale_s: float  # a request that is older than this counts no longer
    joining_s: float  # the guard needs this long to let all the concurrent commands through
    crossing_s: Array  # by actuator: over its whole range, or 0 if it does not travel
    lasting_s: Array  # by actuator that does not travel: its longest deed
    spans: Array  # by actuator: the share of its range, about the middle, that the guard allows


class Effectors(Protocol):
    def usable(self) -> Array:
        """By actuator."""

    def gaze(self, now_s: float) -> Array:
        """The fovea's row and column, from 0 to 1."""

    def carry_out(self, deed: Array, now_s: float) -> bool:
        """Of one COMMAND, whose levels it may bring within their limits. False if it is refused."""


class Arbiter(ABC):
    @abstractmethod
    def decide(self, requests: Array, late: bool, effectors: Effectors, now_s: float) -> tuple[int, int]:
        """Of a cycle's fresh requests; `late` if some were not. Returns how many were done, and refused."""

    def begin_cycle(self, now_s: float) -> None:  # noqa: B027
        """Also of one without requests."""

    def observe(self, postures: Array, now_s: float) -> None:  # noqa: B027
        """By actuator: where it has been measured, from 0 to 1 over its range; or NaN."""

    def strike(self, actuator: int) -> None:  # noqa: B027
        """The body has not carried out its latest deed after all."""


NewArbiter = Callable[[Pace], Arbiter]


def fresh(requests: Array, now_s: float, stale_s: float) -> Array:
    return requests.compress(now_s - requests["sensed_s"] <= stale_s)
