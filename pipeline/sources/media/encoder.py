"""Writes pictures as an MP4 film."""

from collections.abc import Iterable
from typing import BinaryIO, cast

import av

from aginao.compiler.jit import Array


def encode_film(file: BinaryIO, pictures: Iterable[Array], frames_per_s: int) -> None:
    """The pictures are RGB, of one even size."""
    codec = "libx264" if "libx264" in av.codecs_available else "mpeg4"  # browsers play only the first
    with av.open(file, "w", "mp4") as container:
        stream = cast(av.VideoStream, container.add_stream(codec, frames_per_s))
        for number, picture in enumerate(pictures):
            if number == 0:
                (stream.height, stream.width, _), stream.pix_fmt = picture.shape, "yuv420p"
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        container.mux(stream.encode(None))
