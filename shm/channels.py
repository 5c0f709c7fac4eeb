"""The rings between the stages."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.codelet import CODELET, Family
from aginao.shm.counters import Counters
from aginao.shm.episodes import ANSWER, EPISODE, ERROR
from aginao.shm.labels import LABEL, NAMING
from aginao.shm.memory import Memory
from aginao.shm.messages import (
    CAMERA_EVENTS,
    COMMAND,
    EXPLORATION,
    FRAME,
    MATCHES,
    PACKET,
    READING,
    REPORT,
    SOUND,
)
from aginao.shm.ring import Ring, room
from aginao.shm.schema import PIXEL, Schema, SenseKind

_SLACK_WORDS = 32  # for vector loads
_MATCHES, _ERRORS, _REWARDS = 1 << 14, 4096, 64
_EPISODES, _ANSWERS, _LABELS = 64, 1 << 18, 1024


class WorkerRings(NamedTuple):
    packets: Ring
    reports: Ring
    explorations: Ring
    commands: Ring
    matches: Ring
    replays: Ring
    answers: Ring


class CameraRing(NamedTuple):
    frames: Ring
    # One for each record of `frames`, but apart from it, so that no code is compiled per size.
    # A pixel is one word: Y in the low byte, U (even columns) or V in the high.
    pictures: Array

    @classmethod
    def carve(cls, memory: Memory, size: tuple[int, int], capacity: int) -> "CameraRing":
        return cls(
            Ring.carve(memory, FRAME, capacity),
            memory.array(np.int16, capacity, math.prod(size) + _SLACK_WORDS),
        )


class Channels:
    def __init__(
        self,
        memory: Memory,
        schema: Schema,
        frame_size: tuple[int, int],
        workers: int,
        capacities: Mapping[str, int],
    ) -> None:
        self.schema, (self.width, self.height) = schema, frame_size
        self.cameras = {
            sense: CameraRing.carve(memory, schema.senses[sense].size or frame_size, capacities["frames"])
            for sense in schema.of_kind(SenseKind.CHANGE)
            if sense not in schema.coarse
        }
        self.frames, self.pictures = self.cameras[PIXEL]
        has_events = bool(schema.of_kind(SenseKind.EVENTS))
        self.camera_events = Ring.carve(
            memory, CAMERA_EVENTS, capacities["camera_events"] if has_events else 1
        )
        self.sounds = Ring.carve(memory, SOUND, capacities["sounds"])
        self.readings = Ring.carve(memory, READING, capacities["readings"])
        self.deeds = Ring.carve(memory, COMMAND, capacities["commands"])
        self.errors = Ring.carve(memory, ERROR, _ERRORS)
        self.rewards = Ring.carve(memory, np.dtype(np.float64), _REWARDS)  # the user to the body
        self.by_frame = memory.array(np.bool_, 1)  # the body wants a choice for every frame
        self.heeded_s = memory.array(np.float64, 1)  # it has no use for the cues of what is sensed earlier
        self.offered = memory.array(np.bool_, len(schema.actuators))  # by the body, to the learner
        self.codelets = Ring.carve(memory, CODELET, capacities["codelets"])
        self.shares = memory.array(np.float64, len(Family))  # of the trials; the learner to the generator
        self.episodes = Ring.carve(memory, EPISODE, _EPISODES)
        self.labels = Ring.carve(memory, LABEL, _LABELS)  # the user to the learner
        self.naming = Counters(memory, NAMING)
        self.watched = memory.array(np.bool_, 1)  # whether anyone needs names before the run is over
        self.workers = [
            WorkerRings(
                Ring.carve(memory, PACKET, capacities["packets"]),
                Ring.carve(memory, REPORT, capacities["reports"]),
                Ring.carve(memory, EXPLORATION, capacities["explorations"]),
                Ring.carve(memory, COMMAND, capacities["commands"]),
                Ring.carve(memory, MATCHES, _MATCHES),
                Ring.carve(memory, EPISODE, _EPISODES),
                Ring.carve(memory, ANSWER, _ANSWERS),
            )
            for _ in range(workers)
        ]

    @classmethod
    def private(cls, schema: Schema, frame_size: tuple[int, int], capacity: int) -> "Channels":
        """For one worker in this process, with no body."""
        return cls(Memory(), schema, frame_size, 1, defaultdict(lambda: capacity, frames=1, camera_events=1))

    def are_drained(self) -> bool:
        """Whether the workers have been through all that the body has sent. A ring is emptied last."""
        return all(
            room(ring) == len(ring.records)
            for ring in (*self.percepts, *(own.packets for own in self.workers))
        )

    @property
    def percepts(self) -> tuple[Ring, ...]:
        """The body to sensory."""
        return *(own.frames for own in self.cameras.values()), self.sounds, self.readings, self.camera_events
