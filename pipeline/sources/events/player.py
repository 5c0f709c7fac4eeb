"""The body that plays an event camera's stream."""

import logging
import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.body import CAMERA_EVENT, Body, CameraEvents, Percept
from aginao.nao.declarations import EventCamera
from aginao.pipeline.sources.events.arrays import Clip, shrunk
from aginao.pipeline.sources.refusal import refusal
from aginao.shm.schema import MAX_HEIGHT, MAX_WIDTH

SENSE = "events"
_STEP_US = 10_000
_ROUND_US, _LEAST_REST_US = 100_000, 50_000  # the rest lets the longest slice of its events end
_LONGEST_GAP_US = 3600 * 10**6  # a wild time would leave the run waiting for ever
_EVENTS_PER_CALL = 1 << 19  # a body reads no clock, so one call of `sense` is bounded by these


def length_us(last_us: int) -> int:
    """Of a stream whose events lie from 0 up to then."""
    return -(-(last_us + _LEAST_REST_US) // _ROUND_US) * _ROUND_US


class EventPlayer(Body):
    width = height = 2

    def __init__(
        self, name: str, pieces: Callable[[], Iterator[Clip]], size: tuple[int, int] | None, loop: bool
    ) -> None:
        self._name, self._pieces, self._most = name, pieces, size or (MAX_WIDTH, MAX_HEIGHT)
        self._size: tuple[int, int] | None = None
        self._fault: str | None = None
        self._end_us = self._sent_us = 0
        self._coming, self._warned = self._play(loop), False
        self._held: Array | None = next(self._coming, None)  # None once all have been read
        if self._size is None or self._held is None:
            raise refusal(name, self._fault or "it holds no events")
        self.senses = {SENSE: EventCamera(*self._size)}

    def sense(self, now_s: float) -> Iterator[Percept]:
        if now_s < self.next_due_s():
            return
        until_us, parts, room = round(1e6 * now_s) // _STEP_US * _STEP_US, [], _EVENTS_PER_CALL
        while self._held is not None:
            due = int(np.searchsorted(self._held["t"][: room + 1], until_us))
            parts.append(self._held[: min(due, room)])
            if due > room:
                until_us = int(self._held["t"][room])
            self._held, room = self._held[len(parts[-1]) :], room - len(parts[-1])
            if len(self._held):
                break
            self._held = next(self._coming, None)
        self._sent_us = until_us
        if self._fault and not self._warned:  # never on opening: a source is opened twice
            self._warned = True
            logging.getLogger("aginao").warning(
                "%r: %s; playing it as far as it goes", self._name, self._fault
            )
        yield CameraEvents(until_us / 1e6, SENSE, np.concatenate([np.zeros(0, CAMERA_EVENT), *parts]))

    def next_due_s(self) -> float:
        if self._held is None and self._sent_us >= self._end_us:
            return math.inf
        return (self._sent_us // _STEP_US + 1) * _STEP_US / 1e6

    def close(self) -> None:
        self._coming.close()

    def _play(self, loop: bool) -> Generator[Array, None, None]:
        """Pieces that are not empty, with their times on the engine's clock."""
        while True:
            start_us, first_us, last_us = self._end_us, None, 0
            try:
                for piece in self._pieces():
                    events, size = shrunk(piece, self._most)
                    if size != (self._size or size):
                        raise InputError("it has changed since the run began")
                    if len(events):
                        self._size, first_us = size, int(events["t"][0]) if first_us is None else first_us
                        times_us = np.maximum(events["t"] - first_us, last_us)
                        if np.diff(times_us, prepend=last_us).max() > _LONGEST_GAP_US:
                            raise InputError("it is damaged: its times leap by over an hour")
                        last_us, events = int(times_us[-1]), events.copy()
                        events["t"] = start_us + times_us
                        yield events
            except InputError as error:
                self._fault = str(error)
            self._end_us = start_us + length_us(last_us)
            if not loop or first_us is None:
                return
