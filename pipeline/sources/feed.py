"""Bodies that a program feeds step by step. They sense at the times at which the same arrays would play."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import av
import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Body, Frame, Percept, Reading, Reward, Sound
from aginao.nao.commands import Command, Setpoint
from aginao.pipeline.sources.media.arrays import array_of, check_sound, sound_frame
from aginao.pipeline.sources.percepts import FrameCheck, PerceptCheck, checked_reward
from aginao.shm.messages import MAX_SOUND_SAMPLES, SOUND_RATE_HZ
from aginao.shm.schema import BARE, Option, Schema

_MOST_DRIFT_S = 0.1  # by which sound may fall behind the frames, before silence fills the gap
_MOST_LEAD_S = 2.0
_END = object()


class Feed(Body):
    def __init__(
        self,
        name: str,
        first: Any,
        size: tuple[int, int] | None,
        fps: float,
        rate_hz: int,
        schema: Schema = BARE,
        actuators: Collection[str] = (),
    ) -> None:
        """`first` is a frame like those to come, or None if none will. The `actuators` named may act."""
        self.actuators, self.by_frame = frozenset(actuators), bool(actuators)
        self.actions: dict[str, Option] = {}  # the latest of each
        self.sees, self._fps, self._rate_hz = first is not None, fps, rate_hz
        shape = _pixels_of(first).shape[:2] if self.sees else (2, 2)
        self._frames, self._check = FrameCheck(shape, size if self.sees else None), PerceptCheck(name, schema)
        self.width, self.height, self.zoom = self._frames.width, self._frames.height, self._frames.zoom
        self._schema = schema
        self.end_s = 0.0  # of the steps so far
        self._steps, self._origin_s = 0, 0.0  # since the last step that only sound has timed
        self._waiting: list[tuple[float, int, Percept]] = []
        self._order = itertools.count()
        self._resampler: av.AudioResampler | None = None
        self._kind: tuple[str, int] | None = None  # of the samples
        self._held, self._given, self._sent = np.zeros((0, 1), np.int16), 0, 0

    def declared(self) -> Schema:
        return self._schema

    def put(
        self, frame: Any = None, sound: Any = None, readings: Any = None, reward: Reward | None = None
    ) -> Frame | None:
        """One step, as long as a frame or else as its sound. Returns the frame as it is sensed."""
        time_s = self.end_s
        if frame is not None and not self.sees:
            raise InputError("the first step had no frame, so there is no picture; begin with one")
        seen = None if frame is None else Frame(time_s, self._frames.pixels(_pixels_of(frame)))
        felt: list[Percept] = [
            self._check.reading(time_s, sense, values) for sense, values in _readings_of(readings)
        ]
        felt += [checked_reward(reward, time_s)] if reward else []
        if sound is not None:
            self._hear(array_of(sound.samples if isinstance(sound, Sound) else sound))
        if seen:
            self._queue(seen)
        for percept in felt:
            self._queue(percept)
        if frame is None and sound is not None:
            self._steps, self._origin_s = 0, max(self._given / self._rate_hz, time_s)
        else:
            self._steps += 1
        self.end_s = self._origin_s + self._steps / self._fps
        return seen

    def flush(self, for_good: bool = False) -> None:
        """Sound goes in whole blocks. This sends what is left over."""
        if for_good and self._resampler:
            self._resample(None)
            self._resampler = None
        self._send(1)

    @property
    def pending_s(self) -> float:
        """The time of the first percept that has not been sensed, or infinity."""
        return self._waiting[0][0] if self._waiting else math.inf

    def sense(self, now_s: float) -> Iterator[Percept]:
        while self.pending_s <= now_s:
            yield heapq.heappop(self._waiting)[2]

    def next_due_s(self) -> float:
        return min(self.pending_s, self.end_s)

    def act(self, command: Command, now_s: float) -> None:
        if isinstance(command, Setpoint):
            self.actions[command.actuator] = command.value

    def _queue(self, percept: Percept) -> None:
        heapq.heappush(self._waiting, (percept.time_s, next(self._order), percept))

    def _hear(self, samples: Any) -> None:
        check_sound(samples)
        frame = sound_frame(samples, self._rate_hz, 0)
        if (kind := (frame.format.name, samples[0].size)) != (self._kind or kind):
            raise InputError("every step's sound must have the type and the channels of the first")
        if self._given / self._rate_hz > self.end_s + _MOST_LEAD_S:
            raise InputError(f"the sound is {_MOST_LEAD_S:g} s ahead of the frames; check fps= and rate=")
        if self._resampler is None:
            self._kind, self._held = kind, np.zeros((0, kind[1]), np.int16)
            self._resampler = av.AudioResampler("s16", frame.layout, SOUND_RATE_HZ)
        if (gap_s := self.end_s - self._given / self._rate_hz) > _MOST_DRIFT_S:
            self._held = self._held[:0]
            self._given, self._sent = (
                self._given + round(gap_s * self._rate_hz),
                round(self.end_s * SOUND_RATE_HZ),
            )
        frame.pts, self._given = None, self._given + len(samples)
        self._resample(frame)
        self._send(MAX_SOUND_SAMPLES)

    def _resample(self, frame: av.AudioFrame | None) -> None:
        assert self._resampler
        parts = (
            np.asarray(own.to_ndarray(), np.int16).reshape(own.samples, -1)
            for own in self._resampler.resample(frame)
        )
        self._held = np.concatenate([self._held, *parts])

    def _send(self, least: int) -> None:
        while len(self._held) >= least:
            block, self._held = self._held[:MAX_SOUND_SAMPLES], self._held[MAX_SOUND_SAMPLES:]
            self._sent += len(block)
            self._queue(Sound(self._sent / SOUND_RATE_HZ, block))


class Drawn:
    """An iterator's frames, or with no `fps` its blocks of sound. Opening it draws none but the first."""

    def __init__(self, name: str, items: Iterable[Any], fps: float | None, rate_hz: int) -> None:
        self._name, self._items, self._fps, self._rate_hz = name, iter(items), fps, rate_hz
        self._next = next(self._items, _END)
        if self._next is _END:
            raise InputError("the iterator is empty, or has been used up")

    def open(self, size: tuple[int, int] | None, seed: int, loop: bool) -> Body:
        first = None if self._fps is None else _pixels_of(self._next)
        return _Drawing(Feed(self._name, first, size, self._fps or 1, self._rate_hz), self)

    def put_next(self, feed: Feed) -> bool:
        item, self._next = next(self._items, _END) if self._next is _END else self._next, _END
        if item is None:
            raise InputError("the iterator gave None")
        if item is not _END:
            feed.put(*((item,) if feed.sees else (None, item)))
        return item is not _END


class _Drawing(Body):
    def __init__(self, feed: Feed, drawn: Drawn) -> None:
        self._feed, self._drawn, self._goes_on = feed, drawn, True
        self.width, self.height, self.zoom = feed.width, feed.height, feed.zoom

    def sense(self, now_s: float) -> Iterator[Percept]:
        while self._goes_on and self._feed.end_s <= now_s:
            if not self._drawn.put_next(self._feed):
                self._goes_on = False
                self._feed.flush(for_good=True)
        return self._feed.sense(now_s)

    def next_due_s(self) -> float:
        return self._feed.next_due_s() if self._goes_on else self._feed.pending_s


def _pixels_of(frame: Any) -> Any:
    pixels = array_of(frame.pixels if isinstance(frame, Frame) else frame)
    if pixels.ndim not in (2, 3) or pixels.shape[2:] > (4,):
        hint = "; put the channels last" * (pixels.ndim == 3 and len(pixels) <= 4)
        raise InputError(f"a frame is (height, width) or (height, width, 3), not {pixels.shape}{hint}")
    return pixels


def _readings_of(readings: Any) -> list[tuple[Any, Any]]:
    if readings is None:
        return []
    if isinstance(readings, Mapping):
        return [(sense, array_of(values)) for sense, values in readings.items()]
    found = list(readings) if isinstance(readings, Iterable) else [readings]
    if not all(isinstance(own, Reading) for own in found):
        raise InputError("readings= takes Readings, or a mapping such as {'gyro': [0, 0, 0.1]}")
    return [(own.sense, own.values) for own in found]
