"""One pass over a source that has been stored: its pictures, sound and readings, each read apart."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator

from aginao.nao.body import Body, Reading
from aginao.nao.declarations import Senses
from aginao.pipeline.sources.media.decoder import Picture
from aginao.pipeline.sources.media.sound import Soundtrack
from aginao.pipeline.sources.media.timing import Stamped


class Streams(ABC):
    """Their stamps are on one clock."""

    has_video = True
    senses: Senses = Body.senses
    length_s = 0.0  # as far as that is known before it plays

    def __init__(self) -> None:
        self.damaged = False
        self.omissions: list[str] = []

    @abstractmethod
    def pictures(self) -> Iterator[Stamped[Picture]]:
        """Those that can be decoded, in order."""

    def sound(self) -> Soundtrack | None:
        return None

    def readings(self) -> Iterator[Reading]:
        return iter(())

    def _omit(self, words: str) -> None:
        if words not in self.omissions:
            self.omissions.append(words)


Passes = Callable[[], Generator[Streams, None, None]]  # without end; each is open until the next is taken
