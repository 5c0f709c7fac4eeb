"""A file of pictures that FFmpeg does not read in full, and that another library reads instead."""

import io

from aginao.pipeline.sources.media.streams import Streams

PAGE_S = 0.04  # for pictures with no time of their own; FFmpeg gives raw streams the same


class Multipage(Streams):
    def __init__(self, file: io.FileIO, path: str) -> None:
        super().__init__()
        self._file, self._path = file, path
