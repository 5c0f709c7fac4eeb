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
from aginao.shm.devices import Sense
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, ready
from aginao.shm.stage import StageContext
from aginao.shm.table import COHORT_COST
from aginao.stages.runtime.lifecycle import TALLY
from aginao.stages.selection.worker.stage import Dataflow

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
        self._runners = [_Runner(wiring)]
        self._running, schedule = self._runners[0], self._runners[0].stage.worker.schedule
        # A codelet that is no filter may keep anything in static memory, for ever.
        self._threads = 1 if schedule.state["interprets"] else len(os.sched_getaffinity(0))
        self._reaches = _reaches(schedule.runs[: schedule.starts[-1]])
        self._past: deque[_Piece] = deque(maxlen=_LONGEST_LEAD)
        self._now_s, self._moments = 0.0, np.zeros(len(Sense), np.int64)
        self._delay_s = 0.0  # the most by which an event has been older than its tape

    @property
    def lost(self) -> int:
        """Matches that found no room."""
        return sum(int(own.stage.tally["dropped"] + own.stage.tally["forgotten"]) for own in self._runners)

    def run(self, tape: Tape, end_s: float, moments: Array) -> None:
        """The next tape, with the senses' counts of moments at its end. Waits for threads that lag."""
        self._delay_s = max(self._delay_s, self._now_s - tape.heads()["time_s"].min(initial=np.inf))
        self._past.append(_Piece(tape, self._now_s, self._moments))
        self._now_s, self._moments = end_s, moments
        if self._running.backlog() >= _STRETCH:
            self._make_room()
        self._running.queue(tape, self._listener)

    def finish(self) -> None:
        for runner in self._runners:
            wait(runner.jobs)
            runner.backlog()

    def close(self) -> None:
        for runner in self._runners:
            runner.thread.shutdown(cancel_futures=True)

    def _make_room(self) -> None:
        lead = self._lead_in() if self._threads > 1 else None
        while self._running.backlog() >= _STRETCH * max(len(lead or ()), 1):
            if lead is not None and (idle := self._idle_runner()):
                self._running = idle
                for tape in lead:
                    idle.queue(tape, Ring.discard)
                return
            wait([runner.jobs[0] for runner in self._runners if runner.backlog()], None, FIRST_COMPLETED)

    def _idle_runner(self) -> "_Runner | None":
        others = [own for own in self._runners if own is not self._running and not own.backlog()]
        if not others and len(self._runners) < self._threads:
            self._runners.append(_Runner(self._wiring))
            return self._runners[-1]
        return next(iter(others), None)

    def _lead_in(self) -> list[Tape] | None:
        """The earlier tapes on which the newest depends, or None if they are no longer kept."""
        past, window_s = list(self._past), self._wiring.plan.config.worker.join_window_ms / 1000
        first = len(past) - 1
        for lags, crosses in self._reaches:
            moments = np.maximum(past[first].moments - lags, 0)
            time_s = max(past[first].start_s - crosses * (window_s + 2 * self._delay_s), 0)
            while past[first].start_s > time_s or (past[first].moments > moments).any():
                if (first := first - 1) < 0:
                    return None
        return [piece.tape for piece in past[first:-1]]


class _Runner:
    """A worker with a thread and rings of its own."""

    def __init__(self, wiring: Wiring) -> None:
        config, size = wiring.plan.config, (wiring.channels.width, wiring.channels.height)
        reports = max(_LEAST_REPORTS, 1 << (2 * config.table.capacity).bit_length())
        channels = Channels(Memory(), size, 1, dict(config.rings) | {"reports": reports, "frames": 1})
        self._rings = channels.workers[0]
        self._budget = COHORT_COST * reports // 2  # leaves room for the moment that overdraws it
        self.stage = Dataflow(
            StageContext(wiring.table, channels, record(TALLY)), config.economy, config.worker
        )
        worker = self.stage.worker
        worker.present["may_contrast"] = False
        if not worker.schedule.state["interprets"]:
            worker.history.fit_pictures(size, int(worker.schedule.steps["lasts"].sum()))
        self.thread = ThreadPoolExecutor(1)
        self.jobs: deque[Future] = deque()

    def queue(self, tape: Tape, listener: Listener) -> None:
        self.jobs.append(self.thread.submit(self._run, tape, listener))

    def backlog(self) -> int:
        """Raises what a job has raised."""
        while self.jobs and self.jobs[0].done():
            self.jobs.popleft().result()
        return len(self.jobs)

    def _run(self, tape: Tape, listener: Listener) -> None:
        played = 0
        while played < len(tape.starts) - 1:
            played = tape.play(played, self._rings.packets)
            while ready(self._rings.packets):
                self.stage.work(0.0, self._budget)
                listener(self._rings.reports)


def _reaches(steps: Array) -> list[tuple[Array, bool]]:
    """By level from the top: the moments that it looks back in each sense, and whether to other senses."""
    found = []
    for level in np.unique(steps["level"])[::-1]:
        joins, lags = steps[(steps["level"] == level) & (steps["arity"] > 1)], np.zeros(len(Sense), np.int64)
        partners = joins["inputs"][:, 1]
        own = partners["sense"] == joins["sense"]
        np.maximum.at(lags, joins["sense"][own], (partners["lag"] + joins["lag_tolerance"])[own])
        found.append((lags, not own.all()))
    return found
