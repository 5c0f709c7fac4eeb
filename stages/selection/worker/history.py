"""What matched in each sense's last moments.

A batch is one concept's matches in one moment: the tiles that hold any, each with its block.

All of it lies in one store, which is handed out in lines of a tile's size. What only its own moment
will read goes to an area that every moment uses again. The rest goes round a ring. Pictures have
a ring to themselves, or a few frames would push a syllable out.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import count_bits
from aginao.shm.memory import aligned_zeros, sparse_zeros
from aginao.shm.messages import MAX_EVENT_WORDS
from aginao.shm.schema import SenseKind, is_picture
from aginao.shm.table import MAX_LAG
from aginao.stages.selection.worker.grid import block_of
from aginao.stages.selection.worker.tiles import (
    COLUMNS,
    PLACES,
    ROWS,
    Tile,
    count_places,
    has_any,
    load_tile,
    store_tile,
)

DEPTH = MAX_LAG + 1
NO_ROOM = -1
SCRATCH_AT = 0  # for matches that nothing will read
LINE_BYTES = PLACES // 8
LINE_WORDS = LINE_BYTES // 2

# A tile with events has a sheet: for each place, a byte for each level.
LEVELS = MAX_EVENT_WORDS - 2
SHEET_BYTES = LEVELS * PLACES
SHEET_LINES = SHEET_BYTES // LINE_BYTES

_PICTURES, _OTHERS, _PRESENT = range(3)
_OTHERS_SHARE = 4  # their ring is this many times smaller
_BITMAPS = 8192  # whole ones, that a moment has room for at any size
_MOST_LINES = 1 << 25  # of an area, so that any word's index has 31 bits

_AREA = layout(start=np.int64, end=np.int64, at=np.int64, written=np.int64)

_MOMENT = layout(
    serial=np.int64,  # over all senses, from 1
    number=np.int64,  # in its own sense
    time_s=np.float64,
    written=np.int64,  # lines ever written to its ring before it
    events=np.int64,
    sheets_at=np.int64,  # in bytes
)

BATCH = layout(
    serial=np.int64,  # of its moment
    at=np.int32,  # its first tile's line
    vectors_at=np.int32,  # its table's
    count=np.int32,
    tiles=np.int16,
    width=np.int8,  # the largest size
    lasts=np.bool_,  # beyond its moment
)


class History(Bundle):
    rows: Array  # the store as rows of tiles; the next three are the same memory
    row_pairs: Array
    levels: Array
    words: Array
    blocks: Array  # by line: where its tile lies
    areas: Array
    moments: Array  # by sense and phase, which is the moment's number modulo DEPTH
    sheets: Array  # by sense, phase and block: which of the moment's is its own, if it has events
    batches: Array  # by phase and slot
    unread: Record  # the last batch that nothing reads
    latest: Array  # by sense: the number of its newest moment
    clock: Record
    kinds: Array  # by sense

    @classmethod
    def new(cls, megabytes: int, slots: int, blocks: int, kinds: Array) -> "History":
        lines = min((megabytes << 20) // LINE_BYTES, _MOST_LINES)
        passing = min(lines + _BITMAPS * blocks, _MOST_LINES)  # pages come as they are used
        sizes = np.array([lines, lines // _OTHERS_SHARE, passing])
        sizes[:_PRESENT] = np.maximum(sizes[:_PRESENT], 2 * most_lines(blocks))
        areas = np.zeros(len(sizes), _AREA)
        areas["end"] = blocks + np.cumsum(sizes)
        areas["start"] = areas["at"] = areas["end"] - sizes
        end = int(areas["end"][-1])
        store = aligned_zeros(end * LINE_BYTES, np.uint8)
        return cls(
            rows=store.view(np.uint32),
            row_pairs=store.view(np.int64),
            levels=store,
            words=store.view(np.int16),
            blocks=np.zeros(end, np.uint16),
            areas=areas,
            moments=np.zeros((len(kinds), DEPTH), _MOMENT),
            sheets=np.zeros((len(kinds), DEPTH, blocks), np.uint16),
            batches=sparse_zeros((DEPTH, slots), BATCH),
            unread=record(BATCH),
            latest=np.zeros(len(kinds), np.int64),
            clock=record(layout(serial=np.int64)),
            kinds=kinds,
        )

    def take_pages(self, slots: int) -> None:
        """Before any moment: those of the rings, and of so many slots."""
        end = self.areas[_PRESENT]["start"]
        self.levels[: end * LINE_BYTES] = self.blocks[:end] = self.batches["serial"][:, :slots] = 0

    def fit_pictures(self, frame_size: tuple[int, int], batches: int) -> None:
        """Before any moment: shrink their ring to what so many lasting batches can fill, to stay in cache."""
        (width, height), area = frame_size, self.areas[_PICTURES]
        tiles = -(-width // COLUMNS) * -(-height // ROWS)
        lines = most_lines(self.sheets.shape[2]) + batches * tiles
        pictures = np.count_nonzero(self.kinds <= SenseKind.EVENTS)
        area["end"] = min(area["end"], area["start"] + (pictures * DEPTH + 2) * lines)


def most_lines(blocks: int) -> int:
    """That a moment's own events can take."""
    return blocks * (1 + SHEET_LINES)


@inlined
def area_of(history: History, sense: int, lasting: bool) -> Record:
    return history.areas[
        _PRESENT if not lasting else _PICTURES if is_picture(history.kinds[sense]) else _OTHERS
    ]


@inlined
def is_held(area: Record, written: int, more_lines: int) -> bool:
    """Whether all since `written` stands, even once `more_lines` have been written."""
    return area.written + more_lines - written <= area.end - area.start


@inlined
def reserve(area: Record, written: int, lines: int) -> int:
    """Where `lines` may go, which `advance` then keeps. NO_ROOM if they overwrite any since `written`."""
    skipped = area.end - area.at if area.at + lines > area.end else 0
    if not is_held(area, written, skipped + lines):
        return NO_ROOM
    if area.at + lines > area.end:
        area.written += skipped
        area.at = area.start
    return area.at


@inlined
def advance(area: Record, lines: int) -> None:
    area.written += lines
    area.at += lines


@inlined
def phase_of(number: int) -> int:
    return number & (DEPTH - 1)


@inlined
def first_level(kind: int) -> int:
    """The first word that a sheet holds. A picture's rows and columns do not fit a byte."""
    return 2 if is_picture(kind) else 0


@inlined
def tile_at(history: History, line: int) -> Tile:
    return load_tile(history.rows, line * ROWS)


@inlined
def put_tile(history: History, line: int, block: int, tile: Tile) -> int:
    """Returns 1 if it has any match, and else 0."""
    store_tile(history.rows, line * ROWS, tile)
    history.blocks[np.uint64(line)] = block
    return has_any(tile)


@inlined
def levels_at(history: History, sense: int, phase: int, word: int) -> int:
    """With `in_sheets`, the index in `levels` of one word of an event."""
    return history.moments[sense, phase].sheets_at + (word - first_level(history.kinds[sense])) * PLACES


@inlined
def in_sheets(sheets: Array, cell: int) -> int:
    return sheets[np.uint64(block_of(cell))] * SHEET_BYTES + (cell & PLACES - 1)


@compiled
def nth_cell(history: History, line: int, number: int) -> int:
    """Of the matches from a line on, counted from 0."""
    while number >= count_places(tile_at(history, line)):
        line, number = line + 1, number - count_places(tile_at(history, line))
    pair = 0
    for _ in range(3):  # with no branch, since none could be predicted
        count = count_bits(history.row_pairs[np.uint64(4 * line + pair)])
        pair, number = pair + (number >= count), number - count * (number >= count)
    bits, place = history.row_pairs[np.uint64(4 * line + pair)], 64 * pair
    for halving in range(6):
        half = 32 >> halving
        count = count_bits(bits & (1 << half) - 1)
        beyond = number >= count
        bits, place, number = bits >> half * beyond, place + half * beyond, number - count * beyond
    return history.blocks[np.uint64(line)] * PLACES + place
