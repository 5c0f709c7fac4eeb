"""The body's side of acting, with the workers' part played by the test."""

from collections import defaultdict
from functools import partial

import numpy as np

from aginao.compiler.bundle import record
from aginao.nao.anatomy import JOINTS, NAO
from aginao.nao.commands import Move
from aginao.nao.stage.acting import TALLY, Acting
from aginao.pipeline.config.config import Config
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.messages import BY_BANDS, MATCHES, ORDER
from aginao.shm.policy import BANDS
from aginao.shm.ring import push
from aginao.shm.stage import StageContext
from aginao.shm.table import Table
from tests.nao.test_acting import Puppet


class Rig:
    def __init__(self, body=None, seed=0, schema=NAO, table=None, **motion):
        config = Config().changed({f"motion.{key}": value for key, value in motion.items()})
        self.body, self.tally, self.now_s = body or Puppet(), record(TALLY), 0.0
        self.channels = Channels(Memory(), schema, (4, 4), 1, defaultdict(lambda: 16))
        self.table = table or Table.carve(Memory(), 16, schema)
        context = StageContext(self.table, self.channels, self.tally, seed)
        self.acting = Acting(
            config.motion, self.body, self.channels, self.tally, partial(config.engine.arbiter, context)
        )
        self.angles = np.zeros(len(JOINTS))

    def hear(self, cues=(), order=0, age_s=0.0):
        """One moment of the picture. Each cue is its number, and the bands of its row and its column."""
        heard = np.zeros(len(cues) + 1, MATCHES)
        heard["sensed_s"], heard["part"], heard["order"] = self.now_s - age_s, BY_BANDS, order
        for own, (cue, row, column) in zip(heard, cues, strict=False):
            own["cue"], own["counts"][[row, BANDS + column]] = cue, 50
        heard["part"][-1], heard["counts"][-1, 0] = ORDER, 1
        push(self.channels.workers[0].matches, heard)

    def bout(self, cues=(), order=0, cycle_s=0.2, each_cycle=lambda: None):
        """Until the next has begun. Returns its commands, which the joints follow at once."""
        steps, before = self.table.policy.habits["steps"][0], len(self.body.commands)
        while self.table.policy.habits["steps"][0] == steps:
            self.now_s += cycle_s
            assert self.now_s < 1e5, "no bout ends"
            self.acting.observe(self.angles, self.now_s)
            each_cycle()
            self.hear(cues, order)
            self.acting.act(self.now_s)
        for move in (own for own in self.body.commands[before:] if isinstance(own, Move)):
            self.angles[JOINTS.index(move.joint)] = move.angle
        return self.body.commands[before:]

    def angle(self, joint):
        return self.angles[JOINTS.index(joint)]
