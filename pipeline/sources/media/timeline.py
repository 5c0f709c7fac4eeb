"""The pictures, sound and readings of a stored source in order of time, pass after pass."""

import dataclasses
import functools
import heapq
import itertools
from collections.abc import Generator, Iterator
from contextlib import closing

from aginao.errors import InputError
from aginao.nao.body import Reading, Sound
from aginao.pipeline.sources.media.clip import file_passes
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.sound import Soundtrack
from aginao.pipeline.sources.media.streams import Passes, Streams
from aginao.pipeline.sources.media.timing import Stamped, Timed, schedule

Item = Timed[Picture] | Sound | Reading

STILL_S = 1.0  # the least that a file of one picture lasts
SHORTEST_SOUND_S = 0.1  # the least that a file of sound alone lasts, since each pass opens it anew
DAMAGED = "is truncated or damaged; playing what can be decoded"
BROKEN_SOUND = "has a sound track that is damaged or has no decoder; playing what can be decoded"


class Timeline:
    """The streams are read apart, so no way of interleaving them needs a buffer."""

    def __init__(self, path: str, passes: Passes | None = None) -> None:
        """With no `passes`, those of the media file."""
        self.end_s = 0.0  # of all that has been read
        self.fault: str | None = None
        self.has_video, self.length_s, self.senses = False, 0.0, Streams.senses
        self.omissions: list[str] = []
        self._passes = passes or functools.partial(file_passes, path)
        self._pictures = self._others = 0  # in this pass
        self._last: Timed[Picture] | None = None

    def play(self, loop: bool) -> Generator[Item, None, None]:
        with closing(self._passes()) as passes:
            while True:
                self._pictures = self._others = 0
                try:
                    yield from self._pass(next(passes))
                except InputError:
                    if self.end_s == 0:
                        raise
                    self.fault = DAMAGED  # overwritten while it played
                    return
                if not self._others and self._pictures == 1 and loop:
                    yield from self._hold()
                if not loop or not (self._pictures or self._others):
                    return

    def _pass(self, streams: Streams) -> Iterator[Item]:
        """It lasts as long as the longest stream, and all start the next one together."""
        # The pass before may have found some at its very end.
        streams.omissions += [words for words in self.omissions if words not in streams.omissions]
        self.has_video, self.omissions, start_s = streams.has_video, streams.omissions, self.end_s
        self.length_s, self.senses, stamped = streams.length_s, streams.senses, streams.pictures()
        first = next(stamped, None)
        origin_s = first.stamp_s if first else None
        pictures = self._show(streams, itertools.chain([first] if first else [], stamped), start_s)
        blocks = self._sound(streams, track, origin_s, start_s) if (track := streams.sound()) else ()
        readings = self._readings(streams, origin_s or 0.0, start_s)
        if not self.has_video:
            self.end_s += SHORTEST_SOUND_S
        yield from heapq.merge(pictures, blocks, readings, key=lambda item: item.time_s)
        if streams.damaged or not (self._pictures or self._others):
            self.fault = DAMAGED

    def _show(self, streams: Streams, stamped: Iterator[Stamped[Picture]], start_s: float) -> Iterator[Item]:
        for picture in schedule(stamped, start_s):
            self._last, self._pictures = picture, self._pictures + 1
            self.end_s = picture.time_s + picture.duration_s
            if streams.damaged:
                self.fault = DAMAGED
            yield picture
        if self._pictures == 1:
            self.end_s = max(self.end_s, start_s + STILL_S)

    def _sound(
        self, streams: Streams, track: Soundtrack, origin_s: float | None, start_s: float
    ) -> Iterator[Item]:
        end_s = start_s
        for block in track.blocks(origin_s, start_s, lambda: self.end_s):
            self._others, end_s = self._others + 1, block.time_s
            self._check(track, streams)
            yield block
        self._check(track, streams)
        # Any picture still to come sets a later end.
        self.end_s = max(self.end_s, end_s)

    def _readings(self, streams: Streams, origin_s: float, start_s: float) -> Iterator[Item]:
        end_s = start_s
        for reading in streams.readings():
            if reading.time_s >= origin_s:
                self._others, end_s = self._others + 1, max(end_s, start_s + reading.time_s - origin_s)
                yield dataclasses.replace(reading, time_s=end_s)
        if end_s > start_s:
            self.end_s = max(self.end_s, end_s)

    def _check(self, track: Soundtrack, streams: Streams) -> None:
        if track.broken:
            self.fault = self.fault or (DAMAGED if streams.damaged else BROKEN_SOUND)

    def _hold(self) -> Iterator[Item]:
        """Repeat a file's only picture without decoding it again."""
        while still := self._last:
            time_s, duration_s = self.end_s, max(still.duration_s, STILL_S)
            self.end_s += duration_s
            yield Timed(still.item, time_s, duration_s)
