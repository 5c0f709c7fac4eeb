"""The parts of a picture that are named one by one.

A small picture is one window. A larger one is cut into cells, and any three by three of them are a window:
a thing fills enough of one to be told from its ground, wherever it is.
"""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import CROP
from aginao.stages.naming.scanner import BLOCK

_CELLS = 3


class Windows:
    def __init__(self, height: int, width: int, step: int, sight: tuple[int, ...]) -> None:
        """Of an eye with so many places, each `step` pixels from the next. `sight` has its senses."""
        self.sight = sight
        self.places, self.several = (height, width), max(height, width) > CROP
        self.side = BLOCK * -(-min(height, width) // CROP)  # of a cell
        self.shape = rows, columns = -(-height // self.side), -(-width // self.side)
        cells = np.indices(self.shape).reshape(2, -1).T
        extent = np.minimum(self.shape, _CELLS) if self.several else np.array(self.shape)
        corners = np.indices((rows - extent[0] + 1, columns - extent[1] + 1)).reshape(2, -1).T
        offsets = cells - corners[:, None]
        self.cover: Array = (
            ((offsets >= 0) & (offsets < extent)).all(axis=2).astype(np.float32)
        )  # by window and cell
        self.apart: Array = (abs(corners - corners[:, None]) >= extent).any(axis=2)  # by window and window
        self.off_centre = np.linalg.norm(corners - corners.mean(axis=0), axis=1)
        ends = np.minimum((cells + 1) * self.side, (height, width))
        self._middles = (cells * self.side + ends - 1) / 2 * step

    def place(self, window: int, shares: Array) -> Array:
        """A pixel's row and column, from each cell's share in a window's score."""
        return np.average(self._middles, 0, (shares.clip(0) + 1e-9) * self.cover[window])
