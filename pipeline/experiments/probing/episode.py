"""An episode: the sensory stage's packets and the true labels, taped once and played to every mind."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.sim.simulator import Simulator
from aginao.nao.sim.truth import Truth
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.probing.waving import Waving
from aginao.pipeline.features.frozen import frozen, sensing
from aginao.pipeline.features.tape import HEAD
from aginao.pipeline.growth.growing import body_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.messages import PACKET
from aginao.shm.ring import Ring, pop, push
from aginao.shm.stage import Stage

WINDOWS_PER_S = 5


@dataclass(frozen=True)
class Packet:
    sent_s: float
    head: Array
    words: Array  # a row for each word, a column for each event


@dataclass(frozen=True)
class Episode:
    size: tuple[int, int]
    seed: int
    windows: int
    packets: list[Packet]
    truths: list[Truth]

    def labels(self, name: str) -> Array:
        """For each window, the label of more than half of its frames, or else the empty string."""
        votes: dict[int, Counter[str]] = defaultdict(Counter)
        for truth in self.truths:
            votes[window_at(truth.time_s)][getattr(truth, name) or ""] += 1
        return np.array([_majority(votes[window]) for window in range(self.windows)])


def window_at(time_s: float) -> int:
    return int(time_s * WINDOWS_PER_S + 1e-6)


def tape(senses_of: Checkpoint, plan: Plan, waving: bool) -> Episode:
    """The mind gives only its sensory settings: none of its concepts runs."""
    windows = round((plan.seconds or 0) * WINDOWS_PER_S)
    with sensing(senses_of, plan) as runner:
        body = cast(Simulator, body_of(runner))
        tap = _EpisodeTap(runner.wiring.channels.workers[0].packets, body)
        runner.stages["vm0"] = tap
        if waving:  # the engine has no slot of its own for a script
            runner.stages["learner"] = Waving(body, plan.seed)
        for _window in _windows(runner, windows):
            pass
    return Episode((body.width, body.height), plan.seed, windows, tap.packets, tap.truths)


def play(episode: Episode, checkpoint: Checkpoint) -> Iterator[Array]:
    """For each window, the frozen mind's reports."""
    # The source is never read. It only gives the engine its size.
    with frozen(checkpoint, Plan(source="noise", size=episode.size, seed=episode.seed)) as (runner, census):
        runner.stages.pop("body").close()
        _replace(runner, "sensory", _Playback(runner.wiring.channels.workers[0].packets, episode.packets))
        for _ in _windows(runner, episode.windows):
            yield census.take()


class _EpisodeTap(Stage):
    """Takes the worker's place."""

    def __init__(self, ring: Ring, body: Simulator) -> None:
        self.packets: list[Packet] = []
        self.truths: list[Truth] = []
        self._ring, self._body, self._buffer = ring, body, np.zeros(len(ring.records), PACKET)
        self._next_frame_s = 0.0

    def step(self, now_s: float) -> float:
        if count := pop(self._ring, self._buffer):
            records = self._buffer[:count]
            for head, words in zip(
                records[list(HEAD.names or ())].astype(HEAD), records["words"], strict=True
            ):
                used = words[: int(head["width"]) * int(head["events"])]
                self.packets.append(Packet(now_s, head, used.reshape(head["width"], -1).copy()))
        if self._body.next_due_s() > self._next_frame_s:
            self._next_frame_s = self._body.next_due_s()
            self.truths.append(self._body.truth())
        return math.inf


class _Playback(Stage):
    """Takes the sensory stage's place."""

    def __init__(self, ring: Ring, packets: list[Packet]) -> None:
        self._ring, self._waiting, self._record = ring, deque(packets), np.zeros(1, PACKET)
        self._head, self._words = self._record[list(HEAD.names or ())], self._record["words"][0]

    def step(self, now_s: float) -> float:
        while self._waiting and (packet := self._waiting[0]).sent_s <= now_s:
            self._head[0], self._words[: packet.words.size] = packet.head, packet.words.ravel()
            if not push(self._ring, self._record):
                break
            self._waiting.popleft()
        return math.inf


def _replace(runner: Lockstep, name: str, stage: Stage) -> None:
    runner.stages[name].close()
    runner.stages[name] = stage


def _windows(runner: Lockstep, count: int) -> Iterator[int]:
    for window in range(count):
        while runner.now_s < (end_s := (window + 1) / WINDOWS_PER_S):
            runner.advance(end_s)
        yield window


def _majority(votes: Counter[str]) -> str:
    return next((label for label, count in votes.items() if 2 * count > votes.total()), "")
