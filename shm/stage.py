"""What a stage is to whatever runs it. It never reads a clock or sleeps, so it runs live and in lockstep."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from aginao.compiler.jit import Array, Record
from aginao.shm.channels import Channels
from aginao.shm.table import Table

State = dict[str, Array]  # of plain numbers
MEMORIES = "memories."  # begins the names of the arrays that hold what the senses took in


def under(prefix: str, state: State) -> State:
    return {prefix + name: array for name, array in state.items()}


def part(prefix: str, state: State) -> State:
    return {name.removeprefix(prefix): array for name, array in state.items() if name.startswith(prefix)}


class StageContext(NamedTuple):
    """What every stage is built on, beside its settings."""

    table: Table
    channels: Channels
    tally: Record  # its own counters
    seed: int = 0


class Stage(ABC):
    """Building a stage compiles all that it will need, so that no step stalls."""

    rests = False  # a step before it is due, with no new input, does nothing; so lockstep may leave it out

    @abstractmethod
    def step(self, now_s: float) -> float:
        """Do a short piece of work. Returns when to step again, unless input arrives first."""

    def warm_up(self) -> None:  # noqa: B027 - most stages need none
        """Before a live run's clock starts: do what would make the first steps late."""

    def state(self) -> State:
        """What it has learned that is not in the table. The learner's is saved with the mind."""
        return {}

    def restore(self, state: State) -> None:  # noqa: B027 - most stages have none
        """Before the first step. What does not fit the table or the settings is left out."""

    def stand_by(self) -> None:  # noqa: B027 - most stages never pause
        """While a checkpoint is taken: what it must go on with. That leaves the table and `state` alone."""

    def close(self) -> None:  # noqa: B027 - most stages hold nothing
        """Release what the stage holds."""


class Working(Stage):
    """A VM worker, which lockstep can hold to a budget."""

    @abstractmethod
    def work(self, now_s: float, budget: int) -> tuple[int, float]:
        """Run about `budget` runtimes. Returns what it spent, and when there is more to do."""
