"""Gives every worker every moment whole, so that no join meets a seam. Workers divide the concepts."""

import math
from collections import deque

from aginao.compiler.jit import Array
from aginao.shm.messages import MAX_MOMENT_EVENTS, Jump, packet_events
from aginao.shm.ring import Ring, compile_producer, count_drops, ready, room
from aginao.shm.schema import SOUND, Schema
from aginao.stages.selection.sampling import Sampler
from aginao.stages.selection.settings import EventRateSettings
from aginao.stages.sensory.packets import send_packets

_USUAL_BACKLOG_S = 0.035  # a frame's
_BACKLOG_SCALE_S = 0.015  # so that a steady overload leaves requests fresh


class Broadcaster:
    load, parts, rests = 0.0, 1, True

    def __init__(
        self, settings: EventRateSettings, schema: Schema, rings: list[Ring], sampler: Sampler | None = None
    ) -> None:
        self._settings, self._rings, self._moments = settings, rings, [0] * len(schema.senses)
        self.rate, self.rich, self._sampler = settings.event_rate, settings.rich, sampler
        self._most = {sense: packet_events(width) for sense, width in schema.widths(self.rich).items()}
        # By ring, when each count of packets was reached. A packet's own time includes the body's delay.
        self._sent: list[deque[tuple[int, float]]] = [deque() for _ in rings]
        self._before_s = 0.0

    def compile(self, events: Array) -> None:
        compile_producer(self._rings[0])
        ready(self._rings[0])
        self.send(SOUND, 0.0, events, 0, Jump.NONE)

    def update(self, now_s: float) -> None:
        """A fixed rate, cut only while a worker is behind. The load is the learner's to steer."""
        oldest_s = now_s
        for ring, sent in zip(self._rings, self._sent, strict=True):
            if not sent or ring.published > sent[-1][0]:
                sent.append((ring.published, self._before_s))
            consumed = ring.published - ready(ring)
            while sent and sent[0][0] <= consumed:
                sent.popleft()
            oldest_s = min(oldest_s, sent[0][1]) if sent else oldest_s
        late_s, self._before_s = max(now_s - oldest_s - _USUAL_BACKLOG_S, 0), now_s
        full = self._settings.event_rate
        self.rate = max(full * math.exp(-late_s / _BACKLOG_SCALE_S), min(self._settings.least_rate, full))

    def room(self, sense: int) -> int:
        """That of the emptiest ring, so that a worker that hangs does not blind the others."""
        return min(max(map(room, self._rings)) * self._most[sense], MAX_MOMENT_EVENTS)

    def send(self, sense: int, time_s: float, events: Array, count: int, jump: Jump) -> None:
        """Also for a percept without events, which counts as a moment."""
        self._moments[sense] += 1
        most, moment = self._most[sense], self._moments[sense]
        packets = -(-count // most)
        for ring in self._rings:
            if packets <= room(ring):
                send_packets(
                    ring, int(sense), time_s, moment, 0, False, events, count, 0, count, most, int(jump)
                )
            else:
                count_drops(ring, packets)
        if self._sampler:
            self._sampler.add(sense, time_s, events[:, :count], jump)
