"""What an engine's rule for acting is to the body's stage: it turns what the workers send into deeds."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

from aginao.compiler.jit import Array
from aginao.shm.schema import ActuatorSpec


class Pace(NamedTuple):
    """How the body may be moved, and how long that takes."""

    actuators: tuple[ActuatorSpec, ...]
    offered: Array  # by actuator
    by_frame: bool  # it wants a choice for every frame, and not for every bout
    concurrent: int  # actuators at work at once
    hold_s: float  # an actuator belongs this long to its deed
    stale_s: float  # a request that is older than this counts no longer
    gaps_s: Array  # by deed, of those that begin together: how much later the guard lets it through
    crossing_s: Array  # by actuator: over its whole range, or 0 if it does not travel
    lasting_s: Array  # by actuator that does not travel: its longest deed
    spans: Array  # by actuator: the share of its range, about the middle, that the guard allows
    turns: dict[
        int, tuple[int, float]
    ]  # by actuator that turns the camera: the axis, and the views in its range


class Effectors(Protocol):
    def usable(self) -> Array:
        """By actuator."""

    def carry_out(self, deed: Array, now_s: float) -> bool:
        """Of one COMMAND, whose levels it may bring within their limits. False if it is refused."""

    def count_requests(self, sensed_s: Array, now_s: float) -> Array:
        """By the times of their percepts. Returns which are fresh."""

    def count_losses(self, conflicts: int, refused: int) -> None: ...


class Arbiter(ABC):
    by_frame = False  # its cycles are the body's frames, once the mind has been through each

    @abstractmethod
    def cycle(self, effectors: Effectors, now_s: float) -> None: ...

    def observe(self, postures: Array, now_s: float) -> None:  # noqa: B027
        """By actuator: where it has been measured, from 0 to 1 over its range; or NaN."""

    def feel(self, sense: int, values: Array) -> None:  # noqa: B027
        """A gauge's reading."""

    def reward(self, value: float, terminated: bool, truncated: bool) -> None:  # noqa: B027
        """From outside."""

    def strike(self, actuator: int) -> None:  # noqa: B027
        """The body has not carried out its latest deed after all."""


NewArbiter = Callable[[Pace], Arbiter]
