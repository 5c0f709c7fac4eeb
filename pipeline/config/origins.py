"""What a saved mind remembers of the runs that grew it."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from aginao.errors import InputError
from aginao.pipeline.config.rules import DEFAULT, TITLES
from aginao.pipeline.config.settings import MAX_WORKERS
from aginao.pipeline.sources.kinds import FPS_RANGE, SourceKind, resolve

MOST_FOOTAGE = 2000  # keeps a checkpoint's header within its limit


class Footage(BaseModel):
    """The first seconds of a source."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    key: str
    topic: str | None = None
    fps: float | None = None
    seconds: float = Field(ge=0)


class Origins(BaseModel):
    """How a mind was grown, and the state of the senses."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    source: str = ""
    size: tuple[int, int] | None = None
    fps: float | None = Field(default=None, ge=FPS_RANGE[0], le=FPS_RANGE[1])
    topic: str | None = None
    observe: bool = False
    extrinsic: bool = False
    workers: int | None = Field(default=None, ge=1, le=MAX_WORKERS)
    pins: tuple[str, ...] = ()
    seed: int = Field(default=0, ge=0)
    runs: int = Field(default=1, ge=1, le=1 << 30)
    seconds: float = Field(default=0.0, ge=0)  # of the engine's clock, over all those runs
    saved_at: str = ""
    thresholds: dict[str, float] = {}
    events_per_s: float = 0.0
    footage: tuple[Footage, ...] | None = None  # all that it has grown on
    # The names of all that it has grown under, with the latest last.
    value: tuple[str, ...] = Field(default=(DEFAULT,), min_length=1)
    grammar: tuple[str, ...] = Field(default=(DEFAULT,), min_length=1)

    def source_options(self, named: str | None = None) -> dict[str, Any]:
        """As fields of a plan. A mind may come from anyone, so only the user names code, devices and URLs."""
        if named is None and resolve(self.source).imports_code:
            raise InputError(
                f"this mind was grown on {self.source!r}, and code is imported only if --source names it"
            )
        if named is None and resolve(self.source).kind == SourceKind.CAPTURE:
            raise InputError(
                f"this mind was grown on {self.source!r}, which is opened only if --source names it"
            )
        if self.source.startswith("<"):
            raise InputError(f"this mind was grown on {self.source} in Python, so it needs a --source")
        return self.model_dump(include={"source", "size", "fps", "topic", "observe"})

    def check_named(self, option: str, written: str) -> None:
        """For a run that names no `value` or `grammar`. It must not go on under ours by mistake."""
        if (name := getattr(self, option)[-1]) != DEFAULT:
            raise InputError(
                f"this mind was grown with {TITLES[option]} {name!r}, and code is imported only if "
                f"you name it; give {written.format(option)} that again, or {DEFAULT!r} for ours"
            )
