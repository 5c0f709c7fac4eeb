"""Runs a frozen mind over a source on every core, by giving each thread a stretch of the time.

A thread that takes over first runs the moments that the mind can still remember, and discards their
reports. So the matches are those of one worker that runs it all.
"""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array
from aginao.pipeline.features.tape import Tape
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, ready
from aginao.shm.stage import StageContext
from aginao.stages.runtime.lifecycle import TALLY

_STRETCH = 8  # times as long as its lead-in, at least
_LONGEST_LEAD = 60  # tapes
_LEAST_REPORTS = 1 << 15

Listener = Callable[[Ring], None]  # empties a ring of reports. Any thread may call it


class _Piece(NamedTuple):
    tape: Tape
    start_s: float
    moments: Array  # by sense, before it


class Relay:
    def __init__(self, wiring: Wiring, listener: Listener) -> None:
        self._wiring, self._listener = wiring, listener
        self._pool = [_Thread(wiring)]
        self._running, reaches = self._pool[0], self._pool[0].frozen.reaches
        self._threads, self._reaches = 1 if reaches is None else len(os.sched_getaffinity(0)), reaches or []
        self._past: deque[_Piece] = deque(maxlen=_LONGEST_LEAD)
        self._now_s, self._moments = 0.0, np.zeros(len(wiring.table.kinds), np.int64)
        self._delay_s = 0.0  # the most by which an event has been older than its tape

    @property
    def lost(self) -> int:
        """Matches that found no room."""
        return sum(own.frozen.lost() for own in self._pool)

    def run(self, tape: Tape, end_s: float, moments: Array) -> None:
        """The next tape, with the senses' counts of moments at its end. Waits for threads that lag."""
        self._delay_s = max(self._delay_s, self._now_s - tape.heads()["time_s"].min(initial=np.inf))
        self._past.append(_Piece(tape, self._now_s, self._moments))
        self._now_s, self._moments = end_s, moments
        if self._running.backlog() >= _STRETCH:
            self._make_room()
        self._running.queue(tape, self._listener)

    def finish(self) -> None:
        for own in self._pool:
            wait(own.jobs)
            own.backlog()

    def close(self) -> None:
        for own in self._pool:
            own.thread.shutdown(cancel_futures=True)

    def _make_room(self) -> None:
        lead = self._lead_in() if self._threads > 1 else None
        while self._running.backlog() >= _STRETCH * max(len(lead or ()), 1):
            if lead is not None and (idle := self._idle_thread()):
                self._running = idle
                for tape in lead:
                    idle.queue(tape, Ring.discard)
                return
            wait([own.jobs[0] for own in self._pool if own.backlog()], None, FIRST_COMPLETED)

    def _idle_thread(self) -> "_Thread | None":
        others = [own for own in self._pool if own is not self._running and not own.backlog()]
        if not others and len(self._pool) < self._threads:
            self._pool.append(_Thread(self._wiring))
            return self._pool[-1]
        return next(iter(others), None)

    def _lead_in(self) -> list[Tape] | None:
        """The earlier tapes on which the newest depends, or None if they are no longer kept."""
        past = list(self._past)
        first = len(past) - 1
        for lags, window_s in self._reaches:
            moments = np.maximum(past[first].moments - lags, 0)
            time_s = max(past[first].start_s - (0 if window_s is None else window_s + 2 * self._delay_s), 0)
            while past[first].start_s > time_s or (past[first].moments > moments).any():
                if (first := first - 1) < 0:
                    return None
        return [piece.tape for piece in past[first:-1]]


class TapePlayer:
    """A frozen worker with rings of its own."""

    def __init__(self, wiring: Wiring) -> None:
        config, size = wiring.plan.config, (wiring.channels.width, wiring.channels.height)
        reports = max(_LEAST_REPORTS, 1 << (2 * config.table.capacity).bit_length())
        channels = Channels(
            Memory(),
            wiring.table.schema,
            size,
            1,
            dict(config.rings) | {"reports": reports, "frames": 1, "camera_events": 1},
        )
        self._rings = channels.workers[0]
        self._budget = reports // 2  # leaves room for the moment that overdraws it
        self.frozen = config.engine.frozen(StageContext(wiring.table, channels, record(TALLY)), False)

    def play(self, tape: Tape, listener: Listener) -> None:
        played = 0
        while played < len(tape.starts) - 1:
            played = tape.play(played, self._rings.packets)
            while ready(self._rings.packets):
                self.frozen.worker.work(0.0, self._budget)
                listener(self._rings.reports)


class _Thread(TapePlayer):
    def __init__(self, wiring: Wiring) -> None:
        super().__init__(wiring)
        self.thread = ThreadPoolExecutor(1)
        self.jobs: deque[Future] = deque()

    def queue(self, tape: Tape, listener: Listener) -> None:
        self.jobs.append(self.thread.submit(self.play, tape, listener))

    def backlog(self) -> int:
        """Raises what a job has raised."""
        while self.jobs and self.jobs[0].done():
            self.jobs.popleft().result()
        return len(self.jobs)
