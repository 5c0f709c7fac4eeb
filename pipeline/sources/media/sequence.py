"""An image sequence: one picture from each of many files."""

import dataclasses
from collections.abc import Generator, Iterator
from contextlib import closing

from aginao.errors import InputError
from aginao.pipeline.sources.media.clip import file_passes
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.filenames import Pictures
from aginao.pipeline.sources.media.multipage import PAGE_S
from aginao.pipeline.sources.media.streams import Streams
from aginao.pipeline.sources.media.timing import Stamped
from aginao.pipeline.sources.refusal import refusal

UNTIMED = f"has no times of its own, so it plays at {1 / PAGE_S:g} frames a second; --fps gives another rate"
MAX_BAD_FILES = 100  # in a row
_MOST_NAMED = 3


def sequence_passes(found: Pictures, fps: float | None) -> Generator[Streams, None, None]:
    while True:
        yield _Sequence(found, fps)


class _Sequence(Streams):
    def __init__(self, found: Pictures, fps: float | None) -> None:
        super().__init__()
        self._paths, self._fps = found.paths, fps or 1 / PAGE_S
        self.length_s = len(found.paths) / self._fps
        if found.note:
            self._omit(found.note)
        if not fps and len(found.paths) > 1:
            self._omit(UNTIMED)

    def pictures(self) -> Iterator[Stamped[Picture]]:
        """A bad file keeps its time, so that labels still fit the others."""
        errors: list[InputError] = []
        shown = bad = 0
        for number, path in enumerate(self._paths):
            try:
                picture = self._read(path)
            except InputError as error:
                if len(errors) < _MOST_NAMED:
                    errors.append(error)
                    self._omit(f"has a picture that is left out: {error}")
                else:
                    self._omit("has more pictures that are left out")
                if (bad := bad + 1) > MAX_BAD_FILES:
                    self._omit(f"ends early, after {MAX_BAD_FILES} bad pictures in a row")
                    break
                continue
            if not shown and number:  # the first picture is at time 0, so it stands in for the bad ones
                yield Stamped(picture, 0.0, 1 / self._fps)
            shown, bad = shown + 1, 0
            yield Stamped(picture, number / self._fps, 1 / self._fps)
        if not shown:
            raise errors[0]

    def _read(self, path: str) -> Picture:
        with closing(file_passes(path)) as passes:
            streams = next(passes)
            pictures = streams.pictures()
            if (first := next(pictures, None)) is None:
                raise refusal(path, "no picture in it can be decoded")
            if next(pictures, None) is not None:
                self._omit("has files of several pictures; playing the first of each")
            self.damaged |= streams.damaged
            return dataclasses.replace(first.item, own_orientation=True)
