"""Episodes, which are short stretches of one sense, as they travel; and what concepts match in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.shm.events import Events
from aginao.shm.messages import MAX_EVENT_WORDS
from aginao.shm.schema import MAX_SENSES

CROP = 64  # an episode holds a square of a picture with this side
CONTEXT_BINS = 8
MAX_EPISODE_MOMENTS, MAX_EPISODE_BYTES = 96, 1 << 17
UNNAMED = -1
ERRORS = 4
WINDOW_S = 0.2  # the present is foretold this far ahead

# The columns of an episode's moments. The number and the time count from its start.
SENSE, NUMBER, TIME_MS, EVENTS, WIDTH, HALF = range(6)

# Sensory to the learner, and the learner to each worker.
EPISODE = layout(
    edition=np.int64,  # of the table that holds its trials
    ticket=np.int32,  # which its answers bear
    sense=np.int16,
    count=np.int16,
    for_chance=np.bool_,
    scale=np.float32,
    span_s=(np.float64, 2),  # the times of its first moment and its last
    context=(np.float32, (MAX_SENSES, CONTEXT_BINS)),
    moments=(np.int32, (MAX_EPISODE_MOMENTS, HALF + 1)),
    words=(np.uint8, MAX_EPISODE_BYTES),
)

# A worker to the learner: one concept in one episode. The sense's own comes last.
ANSWER = layout(
    slot=np.int32,
    ticket=np.int32,
    matches=(np.uint16, 2),  # by half
    chance_runs=np.uint16,
    chance_matches=np.uint16,
    cost=np.uint16,
    failed=np.bool_,
    interpreted=np.bool_,
)


# The body to the learner: a step's TD error, and then that times a few mixes of what was done.
ERROR = layout(span_s=(np.float64, 2), errors=(np.float32, ERRORS))  # over which its state was sensed


class Episode(NamedTuple):
    sense: int
    scale: float  # the events in one of its halves, over those of a whole frame, or else of WINDOW_S
    context: Array  # by sense and bin of places: the events during its later half
    moments: Array  # those of other senses are there only for joins
    words: Array  # moment after moment, a row for each word
    errors: (
        Array  # by half: those of the step that began from it, or 0. They come later, and are written here
    )
    name: int = UNNAMED  # the number of the name that was being taught

    @classmethod
    def of(cls, stored: Record, senses: int) -> "Episode":
        moments = stored["moments"][: stored["count"]].copy()
        words = stored["words"][: moments[:, EVENTS] @ moments[:, WIDTH]].copy()
        context = stored["context"][:senses].copy()
        return cls(int(stored["sense"]), float(stored["scale"]), context, moments, words, no_errors())

    def fill(self, stored: Record) -> None:
        stored["sense"], stored["scale"] = self.sense, self.scale
        stored["context"][: len(self.context)] = self.context
        stored["count"], stored["moments"][: len(self.moments)] = len(self.moments), self.moments
        stored["words"][: len(self.words)] = self.words

    def own_events(self) -> Iterator[Events]:
        at = 0
        for sense, number, time_ms, count, width, _ in self.moments.tolist():
            if sense == self.sense:
                words = self.words[at : at + count * width].reshape(width, count)
                yield Events(sense, time_ms / 1000, number, 0, words)
            at += count * width

    @property
    def nbytes(self) -> int:
        return self.context.nbytes + self.moments.nbytes + self.words.nbytes


def no_errors() -> Array:
    return np.zeros((2, ERRORS), np.float32)


def are_sound(moments: Array) -> bool:
    """For moments from a file, since compiled code trusts them."""
    lows, highs = (0, 0, 0, 1, 2, 0), (MAX_SENSES - 1, 1 << 20, 1 << 20, CROP * CROP, MAX_EVENT_WORDS, 1)
    return bool(((moments >= lows) & (moments <= highs)).all())
