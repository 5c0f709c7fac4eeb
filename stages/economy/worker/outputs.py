"""The store of recent outputs. A batch is what one cohort's terminated runtimes left, in scan order.

Batches are written round a ring and never freed; one that has been overwritten is no longer held.
A batch's columns are its runtimes' resources, their places, and their output vectors.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, inlined
from aginao.compiler.lanes import LANES
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS
from aginao.shm.messages import MAX_PACKET_EVENTS, Stream
from aginao.stages.codelet.cohort import RESERVED_WORDS

RESOURCES, ROW, COLUMN, SIZE, FIRST_WORD = range(5)

# Scratch areas come first in the words: one for the batch being made, one for each joined input.
SCRATCH_STRIDE = MAX_PACKET_EVENTS + LANES
SCRATCH_WORDS = (FIRST_WORD + MAX_WORDS) * SCRATCH_STRIDE
STAGING_AT = RESERVED_WORDS
JOINED_AT = STAGING_AT + SCRATCH_WORDS
_RING_AT = JOINED_AT + MAX_INPUTS * SCRATCH_WORDS
_WORDS_PER_BATCH = 128  # sizes the ring of headers

# What every runtime inherits from the sensory event that began its chain.
ANCESTRY = layout(
    sensed_s=np.float64, first_place=np.int64, end_place=np.int64, sense=np.int32, stream=np.int32
)

BATCH = layout(
    written=np.int64,  # words ever written to the ring before it
    start=np.int64,
    previous=np.int64,  # the same slot's batch before it
    concept_id=np.int64,
    created_s=np.float64,
    ended_s=np.float64,
    ancestry=ANCESTRY,
    runtimes=np.int32,
    width=np.int32,
)


class Outputs(Bundle):
    words: Array
    batches: Array
    latest: Array  # by stream and table slot: the serial number of its newest batch
    cursor: Record

    @classmethod
    def new(cls, megabytes: int, slots: int) -> "Outputs":
        ring_words = megabytes << 19
        batches = np.zeros(1 << (ring_words // _WORDS_PER_BATCH - 1).bit_length(), BATCH)
        words = np.zeros(_RING_AT + ring_words + LANES + 32, np.int16)
        words = words[-words.ctypes.data // 2 % 32 :][: _RING_AT + ring_words + LANES]  # on a cache line
        for array in (words, batches):
            array.view(np.uint8).fill(0)  # take the pages now, so that memory stays flat
        cursor = record(layout(serial=np.int64, written=np.int64, at=np.int64))
        cursor["at"] = _RING_AT
        return cls(words, batches, np.full((len(Stream), slots), 0, np.int64), cursor)


@inlined
def batch_of(outputs: Outputs, serial: int) -> Record:
    return outputs.batches[serial & (len(outputs.batches) - 1)]


@inlined
def is_held(outputs: Outputs, serial: int) -> bool:
    if serial == 0 or outputs.cursor.serial - serial >= len(outputs.batches):
        return False
    ring_words = len(outputs.words) - _RING_AT - LANES
    return outputs.cursor.written - batch_of(outputs, serial).written <= ring_words - LANES


@inlined
def add_batch(outputs: Outputs, stream: int, slot: int, runtimes: int, width: int) -> int:
    """Make room for a batch and return its serial number. The caller fills in the rest."""
    cursor, size, end = outputs.cursor, (FIRST_WORD + width) * runtimes, len(outputs.words) - LANES
    if cursor.at + size > end:
        cursor.written += end - cursor.at
        cursor.at = _RING_AT
    cursor.serial += 1
    batch = batch_of(outputs, cursor.serial)
    batch.written, batch.start, batch.runtimes, batch.width = cursor.written, cursor.at, runtimes, width
    batch.previous, outputs.latest[stream, slot] = outputs.latest[stream, slot], cursor.serial
    cursor.written += size
    cursor.at += size
    return cursor.serial


@inlined
def column_at(batch: Record, column: int) -> int:
    return batch.start + column * batch.runtimes


@inlined
def place_of(outputs: Outputs, batch: Record, lane: int) -> int:
    """Row and column as one number, which rises in scan order."""
    at = column_at(batch, ROW) + lane
    return (outputs.words[at] << 16) + outputs.words[at + batch.runtimes]
