"""The body that plays a media file, or any other stored streams."""

import logging
import math
from collections.abc import Iterator
from contextlib import closing

import av

from aginao.errors import InputError
from aginao.nao.body import Body, Frame, Percept
from aginao.pipeline.sources.media.converter import Converter
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.levels import Levels, is_deep
from aginao.pipeline.sources.media.streams import Passes
from aginao.pipeline.sources.media.timeline import DAMAGED, Item, Timeline
from aginao.pipeline.sources.media.timing import Timed
from aginao.pipeline.sources.refusal import refusal

OVERDUE_S = 0.5  # a frame later than this is skipped if a newer one is due
# A body reads no clock, so one call of `sense` is bounded by the work done in it.
PIXELS_PER_CALL = 16_000_000
FRAMES_PER_CALL = 128  # or blocks of sound, or readings
PIXELS_SURVEYED = 64_000_000


class Player(Body):
    def __init__(
        self, path: str, size: tuple[int, int] | None, loop: bool, passes: Passes | None = None
    ) -> None:
        """With `passes`, the path only names them in messages."""
        self._path, self._passes = path, passes
        self._warned = self._ended = False
        self._said: set[str] = set()
        self._timeline = Timeline(path, passes)
        self._items = self._timeline.play(loop)
        self._converter: Converter | None = None
        self.width = self.height = 2
        try:
            self._next = next(self._items, None)
            self.senses = self._timeline.senses
            if isinstance(self._next, Timed):
                self._prepare(self._next.item, size)
            elif self._timeline.has_video:
                raise refusal(path, "no picture in it can be decoded")
            elif self._next is None:
                raise refusal(path, "it has no video, and none of its sound can be decoded")
        except InputError:
            self.close()
            raise

    def sense(self, now_s: float) -> Iterator[Percept]:
        work, newest = 0, None
        while work < PIXELS_PER_CALL and (item := self._next) is not None and item.time_s <= now_s:
            self._next = next(self._items, None)
            work += _work(item)
            if not isinstance(item, Timed):
                yield item
                continue
            if newest and now_s - newest.time_s > OVERDUE_S:
                self.skipped += 1
            elif newest:
                yield from self._show(newest)
            newest = item
        # The last frame of a call is always shown, or a decoder slower than the file would show none.
        if newest:
            yield from self._show(newest)
        self._ended |= self._next is None and now_s >= self._timeline.end_s
        self._warn()  # never on opening: a source is opened twice, once only to check it

    def next_due_s(self) -> float:
        if self._ended:
            return math.inf
        return self._timeline.end_s if self._next is None else self._next.time_s

    def known_length_s(self) -> float:
        return self._timeline.length_s

    def close(self) -> None:
        self._items.close()
        self._next, self._ended = None, True

    def _warn(self) -> None:
        """Of the first fault, and once of each thing that is left out or changed."""
        fault = None if self._warned else self._timeline.fault
        self._warned |= fault is not None
        for words in (fault, *self._timeline.omissions, self._converter and self._converter.levels.note):
            if words and words not in self._said:
                self._said.add(words)
                logging.getLogger("aginao").warning("%r %s", self._path, words)

    def _prepare(self, first: Picture, size: tuple[int, int] | None) -> None:
        """Converting now proves that it can be done, and serves a still image for the whole run."""
        try:
            self._converter = Converter(first, size)
            if is_deep(first.frame):
                self._survey(self._converter.levels)
            self._shown, self._pixels = first, self._converter.convert(first)
        except av.FFmpegError as error:
            raise refusal(self._path, "its pictures cannot be converted to YUV422") from error
        self.width, self.height, self.zoom = (
            self._converter.width,
            self._converter.height,
            self._converter.zoom,
        )

    def _survey(self, levels: Levels) -> None:
        """Find the range of values ahead of play, as far as that is quick."""
        work = 0
        with closing(Timeline(self._path, self._passes).play(loop=False)) as items:
            for item in items:
                if isinstance(item, Timed):
                    levels.widen(item.item.frame)
                work += _work(item)
                if levels.settled or work > PIXELS_SURVEYED:
                    return

    def _show(self, picture: Timed[Picture]) -> Iterator[Frame]:
        if self._converter is None:  # a file of sound, overwritten with a video while it played
            return
        if picture.item is not self._shown:
            try:
                self._shown, self._pixels = picture.item, self._converter.convert(picture.item)
            except av.FFmpegError:
                self._timeline.fault = DAMAGED
                return
        yield Frame(picture.time_s, self._pixels.copy())


def _work(item: Item) -> int:
    pixels = item.item.frame.width * item.item.frame.height if isinstance(item, Timed) else 0
    return max(pixels, PIXELS_PER_CALL // FRAMES_PER_CALL)
