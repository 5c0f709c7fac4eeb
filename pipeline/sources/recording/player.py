"""The body that plays a recording."""

import dataclasses
import logging
import math
from collections.abc import Iterator

from aginao.errors import InputError
from aginao.nao.body import Body, Frame, Percept
from aginao.nao.frames import OVERDUE_S
from aginao.pipeline.sources.recording.messages import CAMERA, SOUND, Damage, decode, senses_by_topic
from aginao.pipeline.sources.recording.reader import RecordingReader
from aginao.pipeline.sources.refusal import refusal
from aginao.shm.schema import Schema

WORK_PER_CALL = 32 << 20  # a body reads no clock, so one call of `sense` is bounded by the bytes it reads
LONGEST_GAP_S = 3600.0  # a wild time would leave the run waiting for ever
SHORTEST_S = 0.1  # of a pass


class RecordingPlayer(Body):
    def __init__(self, path: str, size: tuple[int, int] | None, loop: bool) -> None:
        self._path, self._reader = path, RecordingReader(path)
        self.width, self.height = self._reader.size
        self._damaged = self._warned = self._exhausted = self._ended = False
        self._end_s = 0.0  # of the passes that have been read
        self._items = self._play(loop)
        self._next: Percept | None = None
        try:
            self._begin(size)
        except InputError:
            self.close()
            raise

    def declared(self) -> Schema:
        return self._reader.schema

    def sense(self, now_s: float) -> Iterator[Percept]:
        due, limit = [], self._reader.work + WORK_PER_CALL
        while (percept := self._peek(limit)) is not None and percept.time_s <= now_s:
            due.append(percept)
            self._next = None
        self._ended |= self._exhausted and now_s >= self._end_s
        # Never on opening: a source is opened twice, once only to check it.
        if self._damaged and not self._warned:
            self._warned = True
            logging.getLogger("aginao").warning(
                "%r is truncated or damaged; playing it as far as it goes", self._path
            )
        newest = {percept.camera: percept for percept in due if isinstance(percept, Frame)}
        for percept in due:
            if (
                isinstance(percept, Frame)
                and percept is not newest[percept.camera]
                and now_s - percept.time_s > OVERDUE_S
            ):
                self.skipped += 1
            else:
                yield percept

    def next_due_s(self) -> float:
        if self._ended:
            return math.inf
        return self._end_s if self._next is None else self._next.time_s

    def known_length_s(self) -> float:
        return self._reader.length_s()

    def close(self) -> None:
        self._reader.close()
        self._next, self._exhausted, self._ended = None, True, True

    def _begin(self, size: tuple[int, int] | None) -> None:
        if size not in (None, self._reader.size):
            raise refusal(
                self._path, f"a recording plays at its own size, {self.width}x{self.height}; leave out --size"
            )
        if self._peek(WORK_PER_CALL) is None:
            cause = "it is truncated or damaged before" if self._damaged else "it does not begin with"
            raise refusal(self._path, f"{cause} anything that was sensed")

    def _peek(self, limit: int) -> Percept | None:
        """The next percept, unless there is none or the reader's work has reached `limit`."""
        while self._next is None and not self._exhausted and self._reader.work < limit:
            try:
                self._next = next(self._items)
            except StopIteration:
                self._exhausted = True
        return self._next

    def _play(self, loop: bool) -> Iterator[Percept | None]:
        senses = senses_by_topic(self._reader.schema)
        while True:
            start_s, times = self._end_s, _PassTimes()
            try:
                for message in self._reader.messages():
                    if message is None or not (message[0] in senses or message[0] in (CAMERA, SOUND)):
                        yield None
                        continue
                    percept = decode(*message, self._reader.size, senses.get(message[0]))
                    times.add(message[0], percept.time_s)
                    yield dataclasses.replace(percept, time_s=start_s + percept.time_s)
            except Damage:
                self._damaged = True
            self._end_s = start_s + times.end_s
            if not (loop and times.latest_s):
                return


class _PassTimes:
    """The times of one pass. Its last frame lasts as long as the one before."""

    def __init__(self) -> None:
        self.latest_s: dict[str, float] = {}
        self._frame_end_s = 0.0

    @property
    def end_s(self) -> float:
        return max(SHORTEST_S, self._frame_end_s, *self.latest_s.values())

    def add(self, topic: str, time_s: float) -> None:
        reached_s = max(self.latest_s.values(), default=0.0)
        if not self.latest_s.get(topic, 0.0) <= time_s <= reached_s + LONGEST_GAP_S:  # or it is NaN
            raise Damage
        if topic == CAMERA:
            self._frame_end_s = 2 * time_s - self.latest_s.get(topic, time_s)
        self.latest_s[topic] = time_s
