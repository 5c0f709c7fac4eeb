"""The pictures and sound of a file in order of time, pass after pass."""

import heapq
import io
import itertools
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from nao.body import Sound
from nao.media.album import Album
from nao.media.container import Container, open_file, read_head
from nao.media.decoder import Picture, decode_video
from nao.media.sound import Track
from nao.media.tiff import Tiff, is_tiff
from nao.media.timing import Stamped, Timed, schedule
from nao.media.webp import AnimatedWebp, is_animated_webp
from shm.errors import InputError

Item = Timed[Picture] | Sound

STILL_S = 1.0  # the least that a file of one picture lasts
SHORTEST_SOUND_S = 0.1  # the least that a file of sound alone lasts, since each pass opens it anew
DAMAGED = "is truncated or damaged; playing what can be decoded"
BROKEN_SOUND = "has a sound track that is damaged or has no decoder; playing what can be decoded"


class Reel:
    """Pictures and sound are read apart, so no way of interleaving them needs a buffer."""

    def __init__(self, path: str) -> None:
        self.end_s = 0.0  # of all that has been read
        self.fault: str | None = None
        self.has_video = False
        self.omissions: list[str] = []
        self._path = path
        self._pictures = self._blocks = 0  # in this pass
        self._last: Timed[Picture] | None = None

    def play(self, loop: bool) -> Generator[Item, None, None]:
        with open_file(self._path) as file, open_file(self._path) as sound_file:
            while True:
                self._pictures = self._blocks = 0
                with ExitStack() as stack:
                    # Each pass opens the file afresh, because not every format can seek.
                    try:
                        container, sound = self._open(stack, file, sound_file)
                        yield from self._pass(container, sound)
                    except InputError:
                        if self.end_s == 0:
                            raise
                        self.fault = DAMAGED  # overwritten while it played
                        return
                if not self._blocks and self._pictures == 1 and loop:
                    yield from self._hold()
                if not loop or not (self._pictures or self._blocks):
                    return

    def _open(
        self, stack: ExitStack, file: io.FileIO, sound_file: io.FileIO
    ) -> tuple[Container | Album, Container | None]:
        """Where the pictures come from, and where the sound."""
        head = read_head(file)
        if is_tiff(head) or is_animated_webp(head):
            return (Tiff if is_tiff(head) else AnimatedWebp)(file, self._path), None
        container = stack.enter_context(closing(Container(file, self._path)))
        if container.audio and container.video:
            return container, stack.enter_context(closing(Container(sound_file, self._path)))
        return container, container if container.audio else None

    def _pass(self, container: Container | Album, sound: Container | None) -> Iterator[Item]:
        """It lasts as long as the longer of the two, and both start the next one together."""
        self.has_video = isinstance(container, Album) or container.video is not None
        self.omissions, start_s = container.omissions, self.end_s
        stamped = container.pictures() if isinstance(container, Album) else decode_video(container)
        first = next(stamped, None)
        pictures = self._show(container, itertools.chain([first] if first else [], stamped), start_s)
        blocks = self._sound(sound, first.stamp_s if first else None, start_s) if sound else ()
        if not self.has_video:
            self.end_s += SHORTEST_SOUND_S
        yield from heapq.merge(pictures, blocks, key=lambda item: item.time_s)
        if container.damaged or not (self._pictures or self._blocks):
            self.fault = DAMAGED

    def _show(
        self, container: Container | Album, stamped: Iterator[Stamped[Picture]], start_s: float
    ) -> Iterator[Item]:
        for picture in schedule(stamped, start_s):
            self._last, self._pictures = picture, self._pictures + 1
            self.end_s = picture.time_s + picture.duration_s
            if container.damaged:
                self.fault = DAMAGED
            yield picture
        if self._pictures == 1:
            self.end_s = max(self.end_s, start_s + STILL_S)

    def _sound(self, container: Container, origin_s: float | None, start_s: float) -> Iterator[Item]:
        track, end_s = Track(container), start_s
        for block in track.blocks(origin_s, start_s, lambda: self.end_s):
            self._blocks, end_s = self._blocks + 1, block.time_s
            self._check(track, container)
            yield block
        self._check(track, container)
        # Any picture still to come sets a later end.
        self.end_s = max(self.end_s, end_s)

    def _check(self, track: Track, container: Container) -> None:
        if track.broken:
            self.fault = self.fault or (DAMAGED if container.damaged else BROKEN_SOUND)

    def _hold(self) -> Iterator[Item]:
        """Repeat a file's only picture without decoding it again."""
        while still := self._last:
            time_s, duration_s = self.end_s, max(still.duration_s, STILL_S)
            self.end_s += duration_s
            yield Timed(still.item, time_s, duration_s)
