"""What a run is: everything that its processes must agree on."""

import json
import os
from collections.abc import Callable
from contextlib import closing
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from aginao.nao.body import Body
from aginao.nao.robot.address import is_robot, parse_address, picture_size
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.sources.kinds import ENDLESS, STORED, Kind, anchored, kind_of, states_fps
from aginao.pipeline.sources.opening import check_options, frame_size, open_body
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.table import CONCEPT, LINK, MAX_SOURCES

Given = Callable[[tuple[int, int] | None, int, bool], Body]  # is told the size, the seed and whether to loop
# In a checkpoint, where a concept and each of its links also have a number.
_MOST_CONCEPT_BYTES = 8 + CONCEPT.itemsize + 2 * MAX_MEMORY_WORDS + MAX_SOURCES * (8 + LINK.itemsize)


class Plan(BaseModel):
    model_config = ConfigDict(frozen=True)

    source: str
    config: Config = Config()
    size: tuple[int, int] | None = None  # as asked for
    seconds: float | None = None
    seed: int = 0
    workers: int = 1
    lockstep: bool = False
    record: str | None = None
    trace: str | None = None
    move: bool = False  # a robot. It is no setting, so that no file or saved mind can switch it on
    fps: float | None = None
    topic: str | None = None
    workers_chosen: bool = False  # by the user, as the pins are, so that a resumed run keeps them
    pins: tuple[str, ...] = ()
    # A source in this process's memory, which `source` then only describes, and its length if known.
    given: Given | None = Field(default=None, exclude=True)
    length_s: float | None = Field(default=None, exclude=True)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Plan":
        return cls.model_validate(json.loads(text))

    def to_json(self) -> str:
        return json.dumps(self.model_dump())  # pydantic's own refuses a file name that is not UTF-8

    def open_body(self) -> Body:
        loop = self.seconds is not None
        if self.given:
            return self.given(self.size, self.seed, loop)
        return open_body(
            self.source, size=self.size, seed=self.seed, loop=loop, fps=self.fps, topic=self.topic
        )

    def as_grown(self, origins: Origins) -> "Plan":
        """With a mind's size and frame rate, where this has none and its source takes them."""
        kind, changes = None if self.given else kind_of(self.source), dict[str, Any]()
        if self.size is None and kind != Kind.RECORDING:  # which cannot be scaled
            changes["size"] = origins.size
        if self.fps is None and kind in (Kind.PICTURES, Kind.ARRAY) and not states_fps(self.source):
            changes["fps"] = origins.fps
        return self.model_copy(update=changes)

    def recorded(self, body: Body) -> Body:
        if self.record is None:
            return body
        from aginao.pipeline.sources.recording.recorder import Recorder  # slow to load

        # Beside those that are kept, one is being written and one may be of the mind before a change.
        checkpoints = self.config.checkpoints.keep + 2
        return Recorder(body, self.record, checkpoints * self.config.table.capacity * _MOST_CONCEPT_BYTES)

    def frame_size(self) -> tuple[int, int]:
        """Raises what is wrong with the source, before anything has been started."""
        if self.on_robot:
            parse_address(self.source)
            check_options(self.source, self.fps, self.topic)
            return picture_size(self.size)
        if self.given:
            with closing(self.open_body()) as body:
                return body.width, body.height
        return frame_size(self.source, self.size, self.fps, self.topic)

    @property
    def endless(self) -> bool:
        """Whether it is known never to end."""
        return self.seconds is None and not self.given and kind_of(self.source) in ENDLESS

    @property
    def on_robot(self) -> bool:
        """In lockstep, opening a robot's address is refused."""
        return is_robot(self.source) and not self.lockstep

    @property
    def lasting_source(self) -> str:
        """Its name from any working folder."""
        stored = not self.given and kind_of(self.source) in STORED
        return anchored(self.source, os.getcwd()) if stored else self.source

    @property
    def worker_names(self) -> list[str]:
        return [f"vm{number}" for number in range(self.workers)]
