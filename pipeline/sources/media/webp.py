"""Animated WebP, through Pillow. FFmpeg decodes it only from version 9."""

import re
from collections.abc import Iterator

import av
from PIL import Image, ImageSequence

from aginao.pipeline.sources.media.container import check_area
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.multipage import PAGE_S, Multipage
from aginao.pipeline.sources.media.timing import Stamped

_ANIMATION_FLAG = 2


def is_animated_webp(head: bytes) -> bool:
    header = re.match(rb"RIFF....WEBPVP8X....(.)", head, re.DOTALL)
    return bool(header and header[1][0] & _ANIMATION_FLAG)


class AnimatedWebp(Multipage):
    def pictures(self) -> Iterator[Stamped[Picture]]:
        self._file.seek(24)  # to the canvas size, which Pillow would allocate on opening
        check_area(self._path, *(int.from_bytes(self._file.read(3), "little") + 1 for _ in range(2)))
        try:
            for image in ImageSequence.Iterator(Image.open(self._file, formats=["WEBP"])):
                frame = av.VideoFrame.from_image(image.convert("RGB"))
                yield Stamped(Picture(frame, 1.0), None, image.info["duration"] / 1000 or PAGE_S)
        except OSError:
            self.damaged = True
