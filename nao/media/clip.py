"""The streams of one media file."""

import io
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from nao.media.container import Container, open_file, read_head
from nao.media.decoder import Picture, decode_video
from nao.media.sound import Track
from nao.media.streams import Streams
from nao.media.tiff import Tiff, is_tiff
from nao.media.timing import Stamped
from nao.media.webp import AnimatedWebp, is_animated_webp


def file_passes(path: str) -> Generator[Streams, None, None]:
    """Each pass opens the container afresh, because not every format can seek."""
    with open_file(path) as file, open_file(path) as sound_file:
        while True:
            with ExitStack() as stack:
                yield _open(stack, path, file, sound_file)


def _open(stack: ExitStack, path: str, file: io.FileIO, sound_file: io.FileIO) -> Streams:
    head = read_head(file)
    if is_tiff(head) or is_animated_webp(head):
        return (Tiff if is_tiff(head) else AnimatedWebp)(file, path)
    container = stack.enter_context(closing(Container(file, path)))
    if container.audio and container.video:
        return _Clip(container, stack.enter_context(closing(Container(sound_file, path))))
    return _Clip(container, container)


class _Clip(Streams):
    def __init__(self, container: Container, sound: Container) -> None:
        self._container, self._sound = container, sound
        self.has_video, self.omissions = container.video is not None, container.omissions

    @property
    def damaged(self) -> bool:  # type: ignore[override]
        return self._container.damaged

    def pictures(self) -> Iterator[Stamped[Picture]]:
        return decode_video(self._container)

    def sound(self) -> Track | None:
        return Track(self._sound) if self._sound.audio else None
