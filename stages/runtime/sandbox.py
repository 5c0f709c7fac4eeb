"""A sandbox: a private worker that runs a few concepts on real events, to show what they do."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from aginao.compiler.jit import Array, inlined

OUTPUTS_MB = 16
_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, and scatters consecutive numbers


class Cohort(NamedTuple):
    sense: int  # of the places
    sensed_s: float
    tried: Array  # rows and columns; none if it has woken from a WAIT
    matched: Array
    inputs: list[Array]  # for each, a column for each runtime: the size, then the words
    delays_ms: list[int]
    memory: list[int]  # before it ran


class Sandbox(Protocol):
    """It is used once."""

    seconds: float  # of the input that it has run, which may be only the start

    def cohorts(self, slot: int, packets: Array) -> Iterator[Cohort]: ...

    def sample(self, slots: Array, moments: Sequence[Array], first: int, totals: Array, drawn: Array) -> None:
        """Counts each concept's matches, and draws a fair sample: a moment's index, a row and a column.

        Each moment is its packets. Those before `first` only lead in.
        """


@inlined
def reservoir_row(totals: Array, number: int, rows: int) -> int:
    """Counts a match, and gives its row in the sample, or one beyond. A hash stands for a draw."""
    at = totals[number]
    totals[number] += 1
    if at >= rows:
        mixed = at * _MULTIPLIER
        at = ((mixed ^ mixed >> 29) * _MULTIPLIER >> 20 & (1 << 43) - 1) % (at + 1)
    return at
