"""What matched in each sense's last moments.

A match is the number of the event at whose place it lies. A batch lists a concept's matches, and
names a table of vectors with a column for each event of the moment. A concept that passes its input
on shares that input's table. Lists and tables are written round one ring of words.
"""

import numpy as np

from shm.bundle import Bundle, layout, record
from shm.codelet import MAX_INPUTS, MAX_WORDS
from shm.devices import Sense
from shm.jit import Array, Record, inlined
from shm.messages import MAX_MOMENT_EVENTS
from shm.table import MAX_LAG
from stages.codelet.cohort import RESERVED_WORDS
from stages.lanes import LANES

DEPTH = MAX_LAG + 1
NO_ROOM = -1

# Before the ring, for each input, the vectors of the block that is running.
BLOCK_WORDS = (1 + MAX_WORDS) * LANES
BLOCKS_AT = RESERVED_WORDS
_RING_AT = BLOCKS_AT + MAX_INPUTS * BLOCK_WORDS

_MOMENT = layout(
    serial=np.int64,  # over all senses, from 1
    number=np.int64,  # in its own sense
    time_s=np.float64,
    written=np.int64,  # words ever written to the ring before it
    events=np.int64,
)

BATCH = layout(
    serial=np.int64,  # of its moment
    matches_at=np.int32,
    vectors_at=np.int32,  # a row of sizes, then a row for each word
    count=np.int16,
    width=np.int8,  # the largest size
    ragged=np.bool_,  # sizes may differ
)


class History(Bundle):
    words: Array
    matches: Array  # the same words, unsigned
    moments: Array  # by sense and phase, which is the moment's number modulo DEPTH
    cells: Array  # by sense, phase and event: its place in the grid
    batches: Array  # by phase and slot
    latest: Array  # by sense: the number of its newest moment
    cursor: Record

    @classmethod
    def new(cls, megabytes: int, slots: int) -> "History":
        words = np.zeros(_RING_AT + min(megabytes << 19, 1 << 30) + LANES, np.int16)
        words.fill(0)  # take the pages now, so that memory stays flat
        cursor = record(layout(serial=np.int64, written=np.int64, at=np.int64))
        cursor["at"] = _RING_AT
        return cls(
            words,
            words.view(np.uint16),
            np.zeros((len(Sense), DEPTH), _MOMENT),
            np.zeros((len(Sense), DEPTH, MAX_MOMENT_EVENTS), np.uint32),
            np.zeros((DEPTH, slots), BATCH),
            np.zeros(len(Sense), np.int64),
            cursor,
        )


@inlined
def is_held(history: History, moment: Record, more_words: int) -> bool:
    """Whether nothing of the moment is overwritten, even once `more_words` have been written."""
    return history.cursor.written + more_words - moment.written <= len(history.words) - _RING_AT - LANES


@inlined
def reserve(history: History, moment: Record, size: int) -> int:
    """Where `size` words may go, which `advance` then keeps. NO_ROOM if they would overwrite `moment`."""
    cursor, end = history.cursor, len(history.words) - LANES
    skipped = end - cursor.at if cursor.at + size > end else 0
    if not is_held(history, moment, skipped + size):
        return NO_ROOM
    if cursor.at + size > end:
        cursor.written += skipped
        cursor.at = _RING_AT
    return cursor.at


@inlined
def advance(history: History, size: int) -> None:
    history.cursor.written += size
    history.cursor.at += size


@inlined
def phase_of(number: int) -> int:
    return number & (DEPTH - 1)
