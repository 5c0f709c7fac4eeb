"""What a run is: everything that its processes must agree on."""

import json
import os

from pydantic import BaseModel, ConfigDict

from nao.body import Body
from nao.robot.address import is_robot, parse_address, picture_size
from nao.sources import frame_size, open_body
from pipeline.config import Config

MAX_WORKERS = 64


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

    @classmethod
    def from_json(cls, text: str | bytes) -> "Plan":
        return cls.model_validate(json.loads(text))

    def to_json(self) -> str:
        return json.dumps(self.model_dump())  # pydantic's own refuses a file name that is not UTF-8

    def open_body(self) -> Body:
        return open_body(self.source, size=self.size, seed=self.seed, loop=self.seconds is not None)

    def recorded(self, body: Body) -> Body:
        if self.record is None:
            return body
        from nao.recording.recorder import Recorder  # slow to load

        return Recorder(body, self.record)

    def frame_size(self) -> tuple[int, int]:
        """Raises what is wrong with the source, before anything has been started."""
        if self.on_robot:
            parse_address(self.source)
            return picture_size(self.size)
        return frame_size(self.source, self.size)

    @property
    def on_robot(self) -> bool:
        """In lockstep, opening a robot's address is refused."""
        return is_robot(self.source) and not self.lockstep

    @property
    def lasting_source(self) -> str:
        """Its name from any working folder."""
        return os.path.abspath(self.source) if os.path.isfile(self.source) else self.source

    @property
    def worker_names(self) -> list[str]:
        return [f"vm{number}" for number in range(self.workers)]
