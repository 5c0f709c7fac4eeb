"""The rings between the stages."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aginao.shm.codelet import CODELET, Family
from aginao.shm.counters import Counters
from aginao.shm.devices import ACTUATORS
from aginao.shm.episodes import ANSWER, EPISODE
from aginao.shm.labels import LABEL, NAMING
from aginao.shm.memory import Memory
from aginao.shm.messages import BOUT, COMMAND, EXPLORATION, FRAME, PACKET, READING, REPORT, SOUND
from aginao.shm.ring import Ring

_SLACK_WORDS = 32  # for vector loads
_BOUTS = 64  # they come one or two a second
_EPISODES, _ANSWERS, _LABELS = 64, 1 << 18, 1024


class WorkerRings(NamedTuple):
    packets: Ring
    reports: Ring
    explorations: Ring
    commands: Ring
    replays: Ring
    answers: Ring


class Channels:
    def __init__(
        self, memory: Memory, frame_size: tuple[int, int], workers: int, capacities: Mapping[str, int]
    ) -> None:
        self.width, self.height = frame_size
        self.frames = Ring.carve(memory, FRAME, capacities["frames"])
        # One for each record of `frames`, but apart from it, so that no code is compiled per size.
        # A pixel is one word: Y in the low byte, U (even columns) or V in the high.
        self.pictures = memory.array(np.int16, capacities["frames"], self.width * self.height + _SLACK_WORDS)
        self.sounds = Ring.carve(memory, SOUND, capacities["sounds"])
        self.readings = Ring.carve(memory, READING, capacities["readings"])
        self.deeds = Ring.carve(memory, COMMAND, capacities["commands"])
        self.bouts = Ring.carve(memory, BOUT, _BOUTS)
        self.offered = memory.array(np.bool_, len(ACTUATORS))  # by the body, to the learner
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
                Ring.carve(memory, EPISODE, _EPISODES),
                Ring.carve(memory, ANSWER, _ANSWERS),
            )
            for _ in range(workers)
        ]
