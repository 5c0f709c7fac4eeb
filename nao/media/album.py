"""A file of pictures that FFmpeg does not read in full, and that another library reads instead."""

import io
from abc import ABC, abstractmethod
from collections.abc import Iterator

from nao.media.decoder import Picture
from nao.media.timing import Stamped

PAGE_S = 0.04  # for pictures with no time of their own; FFmpeg gives raw streams the same


class Album(ABC):
    """One pass over the file. To a reel it is a container with no sound."""

    def __init__(self, file: io.FileIO, path: str) -> None:
        self.damaged = False
        self.omissions: list[str] = []
        self._file, self._path = file, path

    @abstractmethod
    def pictures(self) -> Iterator[Stamped[Picture]]:
        """Those that can be decoded, in order."""
