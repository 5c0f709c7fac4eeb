"""The records that travel through the rings."""

from enum import IntEnum

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.shm.codelet import MAX_WORDS
from aginao.shm.policy import SIDE
from aginao.shm.schema import EVENT_WORDS, MAX_CHANNELS

MAX_PACKET_EVENTS = 1024
MAX_EVENT_WORDS = max(map(len, EVENT_WORDS.values()))
PACKET_WORDS = 5 * MAX_PACKET_EVENTS
MAX_MOMENT_EVENTS = 1 << 17  # of one sense, where a worker takes a moment whole
MAX_MOMENT_PACKETS = 512
SAMPLE_WORDS = MAX_WORDS
END_OF_PLACES = 1 << 40
SOUND_RATE_HZ = 16_000
MICROPHONES = 4
MAX_SOUND_SAMPLES = 512
MAX_CAMERA_EVENTS = 4096  # in one record
COMMAND_WORDS = 3


class Stream(IntEnum):
    """Runtimes join only with their own stream."""

    ORDINARY = 0
    PAIRED = 1  # real, and compared with its shadow
    CHANCE = 2  # runtimes whose inputs have no relation: a shadow's, or a join's with past first inputs
    ECHO = 3  # a join's runtimes again, with the partners of a little earlier


class Jump(IntEnum):
    """Why a moment does not follow from the one before."""

    NONE = 0
    CUT = 1
    SACCADE = 2  # the robot's own
    DRIFT = 3  # much of it is slow change, gathered since an earlier moment. The scene goes on


# Body to sensory. The pixels lie beside the ring.
FRAME = layout(
    time_s=np.float64,
    gaze=(np.float32, 2),  # the fovea's row and column, from 0 to 1 over its travel
)
SOUND = layout(
    time_s=np.float64,  # of its end
    count=np.int32,
    microphones=np.int32,
    samples=(np.int16, (MAX_SOUND_SAMPLES, MICROPHONES)),
)
READING = layout(time_s=np.float64, sense=np.int32, values=(np.float32, MAX_CHANNELS))
CAMERA_EVENTS = layout(
    time_us=np.int64,  # none that follow are earlier
    sense=np.int32,
    count=np.int32,
    times_us=(np.int64, MAX_CAMERA_EVENTS),
    rows=(np.uint16, MAX_CAMERA_EVENTS),
    columns=(np.uint16, MAX_CAMERA_EVENTS),
    brighter=(np.uint8, MAX_CAMERA_EVENTS),  # 0 or 1
)

# Sensory to a worker: events of one sense and moment, in scan order. They cover the places, as
# `row << 16 | column`, from `first_place` up to `end_place`.
PACKET = layout(
    time_s=np.float64,
    first_place=np.int64,
    end_place=np.int64,
    moment=np.int64,  # counts the sense's percepts, those without events too
    sense=np.int16,
    events=np.int16,
    width=np.int16,
    stream=np.int8,
    for_joins=np.bool_,  # another worker launches their runtimes; here they only complete joins
    jump=np.int8,
    padding=(np.int8, 7),
    words=(np.int16, PACKET_WORDS),  # column after column, `events` words each
)

# A worker to the learner: sums for one link since the last report. A sensor reports its events as
# `matched`, with `link` = -1 - slot.
REPORT = layout(
    link=np.int32,
    generation=np.int16,
    width=np.int8,  # of the latest output
    stream=np.int8,
    executed=np.int32,
    initiated=np.int32,  # of those, the runtimes that this link's exploitation created
    matched=np.int32,
    failed=np.int32,  # faulted or out of resources
    unmet=np.int32,  # PENDING runtimes that this link created, and whose other inputs never came
    cost=np.int32,  # of the work, where the engine counts that
    jump=np.int8,  # of a sense's moment
    sampled=np.bool_,
    sample=(np.int16, SAMPLE_WORDS),  # one of the outputs
    sensed_s=np.float64,  # of the latest events that it counts
)

# A worker to the learner: a terminated runtime has paid for an exploration step.
EXPLORATION = layout(id=np.int64, slot=np.int32, width=np.int16)

# A worker to the body, by the paper's rule: an actuator concept's runtimes ask for this. Under either
# rule, the body passes what it carries out on to the learner, with the time at which it did.
COMMAND = layout(
    id=np.int64,  # 0 in a deed that no concept spoke for
    time_s=np.float64,
    sensed_s=np.float64,  # when the event that led to it was sensed
    slot=np.int32,
    runtimes=np.int32,
    weight=np.float32,  # the value of the link that launched them
    actuator=np.int16,
    levels=(np.uint8, COMMAND_WORDS),  # 0 to 255 over the actuator's ranges
)

# A worker to the body: a cue's matches in one moment, or that moment's order, which comes last.
BY_BANDS, ORDER = -1, -2
MATCHES = layout(
    sensed_s=np.float64,
    order=np.int32,
    cue=np.int16,
    sense=np.int8,
    part=np.int8,  # one of those two, or a row of the grid
    counts=(np.uint16, SIDE),  # with the order, the first is whether there was any echo
)


def packet_events(width: int) -> int:
    """The most that a packet holds of events with so many words."""
    return min(PACKET_WORDS // width, MAX_PACKET_EVENTS)


def places_of(packet: Record) -> Array:
    """Its events' rows, and their columns."""
    return packet["words"][: 2 * packet["events"]].reshape(2, -1).astype(np.int64)


def is_whole(packets: Array) -> bool:
    """Whether these, in order, cover all the places of one moment."""
    starts, ends = packets["first_place"].tolist(), packets["end_place"].tolist()
    return len(packets) <= MAX_MOMENT_PACKETS and [0, *ends] == [*starts, END_OF_PLACES]
