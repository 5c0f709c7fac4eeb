"""Which of the present moment's events have a word of at least some level, as bitmaps.

Thousands of concepts test the same few words. So each word is turned once into a plane for every bound on
its upper four bits, and for every bound on its lower four. Any threshold is then three of those.
"""

from aginao.compiler.jit import compiled, inlined
from aginao.stages.selection.worker.history import LEVELS, SHEET_BYTES, History, levels_at, tile_at
from aginao.stages.selection.worker.tiles import ROWS, Tile, bit_plane, filled, store_tile
from aginao.stages.selection.worker.worker import Worker

_LOWER, _UPPER, _PLANES = 0, 16, 33  # the last is empty
PLANES = (2 + LEVELS) * _PLANES  # of all words


@inlined
def planes_for(worker: Worker, word: int, level: int) -> tuple[int, int, int]:
    """Their first lines, for a level from 0 to 255."""
    present = worker.present
    if not present.sliced >> word & 1:
        _slice(worker, word)
    first = present.planes_at + word * _PLANES * present.tiles
    upper = first + (_UPPER + (level >> 4)) * present.tiles
    return upper + present.tiles, upper, first + (_LOWER + (level & 15)) * present.tiles


@inlined
def at_least(history: History, planes: tuple[int, int, int], sheet: int) -> Tile:
    above, upper, lower = planes
    return tile_at(history, above + sheet) | tile_at(history, upper + sheet) & tile_at(history, lower + sheet)


@compiled
def _slice(worker: Worker, word: int) -> None:
    history, present, tiles = worker.history, worker.present, worker.present.tiles + 0
    levels, first = (
        levels_at(history, present.sense, present.phase, word),
        present.planes_at + word * _PLANES * tiles,
    )
    for sheet in range(tiles):
        at = levels + sheet * SHEET_BYTES
        _store_bounds(history, at, 0, first + _LOWER * tiles + sheet, tiles)
        _store_bounds(history, at, 4, first + _UPPER * tiles + sheet, tiles)
        store_tile(history.rows, (first + (_PLANES - 1) * tiles + sheet) * ROWS, filled(0))
    present.sliced |= 1 << word


@inlined
def _store_bounds(history: History, at: int, lowest: int, line: int, stride: int) -> None:
    """The 16 planes of four bits."""
    ones, twos = bit_plane(history.levels, at, lowest), bit_plane(history.levels, at, lowest + 1)
    fours, eights = bit_plane(history.levels, at, lowest + 2), bit_plane(history.levels, at, lowest + 3)
    for bound in range(16):
        tile = ones if bound & 1 else filled(-1)
        tile = tile & twos if bound & 2 else tile | twos
        tile = tile & fours if bound & 4 else tile | fours
        tile = tile & eights if bound & 8 else tile | eights
        store_tile(history.rows, (line + bound * stride) * ROWS, tile)
