"""The streams of one media file."""

import io
import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from aginao.pipeline.sources.media.container import Container, open_file, read_head
from aginao.pipeline.sources.media.decoder import Picture, decode_video
from aginao.pipeline.sources.media.loudness import is_float, survey_peak
from aginao.pipeline.sources.media.sound import Track
from aginao.pipeline.sources.media.streams import Streams
from aginao.pipeline.sources.media.tiff import Tiff, is_tiff
from aginao.pipeline.sources.media.timing import Stamped
from aginao.pipeline.sources.media.webp import AnimatedWebp, is_animated_webp


def file_passes(path: str) -> Generator[Streams, None, None]:
    """Each pass opens the container afresh, because not every format can seek."""
    with open_file(path) as file, open_file(path) as sound_file:
        peak = None
        while True:
            head = read_head(file)
            if is_tiff(head) or is_animated_webp(head):
                yield (Tiff if is_tiff(head) else AnimatedWebp)(file, path)
                continue
            with ExitStack() as stack:
                sound = container = stack.enter_context(closing(Container(file, path)))
                peak = peak or _survey(container, sound_file, path)
                if container.audio and container.video:
                    sound = stack.enter_context(closing(Container(sound_file, path)))
                yield _Clip(container, sound, peak)


def _survey(container: Container, spare: io.FileIO, path: str) -> float:
    """Refuses a file that is far longer than it says. Returns the peak of its sound."""
    if container.longest_s < math.inf:
        with closing(Container(spare, path)) as ahead:
            ahead.check_duration()
    decoder = container.audio and container.audio.codec_context
    if not (decoder and is_float(decoder.format) and decoder.codec.lossless):  # the others are slow to decode
        return 1.0
    with closing(Container(spare, path)) as ahead:
        peak = survey_peak(Track(ahead).frames)
    if peak > 1.01:
        container.omissions.append(f"has sound of up to {peak:,.3g} times full scale; turning it down to fit")
    return peak


class _Clip(Streams):
    def __init__(self, container: Container, sound: Container, peak: float) -> None:
        self._container, self._sound, self._peak = container, sound, peak
        self.has_video, self.omissions = container.video is not None, container.omissions
        self.length_s = container.length_s

    @property
    def damaged(self) -> bool:  # type: ignore[override]
        return self._container.damaged

    def pictures(self) -> Iterator[Stamped[Picture]]:
        return decode_video(self._container)

    def sound(self) -> Track | None:
        return Track(self._sound, self._peak) if self._sound.audio else None
