"""What naming needs of an engine."""

from typing import Protocol

from aginao.compiler.jit import Array
from aginao.shm.events import Events

BLOCK = 8  # places. Matches are counted in squares whose side is a multiple of this


class Scanner(Protocol):
    """A private worker, which runs some proven concepts on the moments that it is given."""

    def refresh(self) -> Array:
        """Copies the table, and runs none until it is told which. Returns the proven concepts' ids."""

    def own(self, sense: int) -> Array:
        """The ids of a sense, and then of the proven concepts that rest on it alone, rising."""

    def select(self, ids: Array) -> Array:
        """Runs these from now on, with their ancestors. Returns their slots, or -1 for any that is gone."""

    def lead(self) -> int:
        """How many moments of a sense those look back, at most."""

    def forget(self) -> None:
        """So that the next moment follows none."""

    def run(self, events: Events) -> None: ...

    def count(self, slots: Array, side: int, cells: Array) -> None:
        """Adds their matches in the last moment to `cells`: by concept, and row and column of squares."""

    def places(self, slot: int) -> Array:
        """The rows and the columns of its matches in the last moment."""
