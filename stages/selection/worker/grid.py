"""Numbers the places of a picture, tile by tile.

The grid is cut into strips as wide as a tile, and the rows of a strip lie one after another. So any
8 rows load as a tile. A block is a tile's position, and a cell is `block * PLACES + row * COLUMNS + column`.
"""

import numpy as np

from aginao.compiler.jit import Array, inlined
from aginao.shm.table import MAX_REACH, MAX_TOLERANCE
from aginao.stages.selection.worker.tiles import COLUMNS, ROWS

LEAST_SIDE = 32  # holds the places of sound and of the gauges
# Round the picture, so that no look-up needs a check. A look-up reads three strips.
_TOP, _LEFT = (-(-(MAX_REACH + MAX_TOLERANCE + 1) // side) * side for side in (ROWS, COLUMNS))
_SPARE_STRIPS = 2


def extent(frame_size: tuple[int, int]) -> tuple[int, int]:
    """The rows of a strip, and the blocks of the grid."""
    width, height = (max(side, LEAST_SIDE) for side in frame_size)
    bands = -(-(height + 2 * _TOP) // ROWS) + 1
    return bands * ROWS, bands * (-(-(width + 2 * _LEFT) // COLUMNS) + _SPARE_STRIPS)


def places_of(cells: Array, strip_rows: int) -> Array:
    """Their rows and their columns."""
    strips, rows = np.divmod(cells.astype(np.int64) // COLUMNS, strip_rows)
    return np.array([rows - _TOP, strips * COLUMNS + cells % COLUMNS - _LEFT])


@inlined
def place_of(strip_rows: int, cell: int) -> tuple[int, int]:
    return row_of(cell) % strip_rows - _TOP, row_of(cell) // strip_rows * COLUMNS + column_of(cell) - _LEFT


@inlined
def cell_at(strip_rows: int, row: int, column: int) -> int:
    return moved(strip_rows, 0, row + _TOP, column + _LEFT)


@inlined
def moved(strip_rows: int, cell: int, rows: int, columns: int) -> int:
    column = column_of(cell) + columns
    return (row_of(cell) + rows + (column >> 5) * strip_rows) * COLUMNS + column_of(column)


@inlined
def row_of(cell: int) -> int:
    """Counted through all the strips."""
    return cell >> 5


@inlined
def column_of(cell: int) -> int:
    """In its strip."""
    return cell & COLUMNS - 1


@inlined
def block_of(cell: int) -> int:
    return cell >> 8
