"""What a run is: everything that its processes must agree on."""

import functools
import json
import os
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any, cast

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, model_validator

from aginao.errors import InputError
from aginao.nao.anatomy import NAO
from aginao.nao.body import Body
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.rules import DEFAULT, TITLES, NamedRule
from aginao.pipeline.console.log import log
from aginao.pipeline.sources.addresses import is_live, shown
from aginao.pipeline.sources.kinds import ResolvedSource, SourceKind, resolve
from aginao.pipeline.sources.opening import open_body, size_unopened
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.schema import BARE, Schema
from aginao.shm.table import CONCEPT, LINK, MAX_SOURCES

ENDLESS_S = 1e9  # as a plan's seconds, this makes a file loop
Given = Callable[[tuple[int, int] | None, int, bool], Body]  # is told the size, the seed and whether to loop
# In a checkpoint, where a concept and each of its links also have a number.
_MOST_CONCEPT_BYTES = 8 + CONCEPT.itemsize + 2 * MAX_MEMORY_WORDS + MAX_SOURCES * (8 + LINK.itemsize)


@functools.lru_cache(1)  # a command may play its source many times
def _warn_of_lacking(senses: str) -> None:
    log.warning("this mind never had the source's %s, and leaves that out", senses)


class Plan(BaseModel):
    model_config = ConfigDict(frozen=True)

    source: str
    # Decided here, for every copy and every process. So another source needs a new plan, not a copy.
    kind: SourceKind = Field(default_factory=lambda fields: resolve(fields["source"]).kind)
    address: str = Field(default="", repr=False)  # of a stream, with the login that `source` leaves out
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
    observe: bool = False
    extrinsic: bool = False
    value: NamedRule = NamedRule()
    grammar: NamedRule = NamedRule()
    workers_chosen: bool = False  # by the user, as the pins are, so that a resumed run keeps them
    pins: tuple[str, ...] = ()
    given: Given | None = Field(default=None, exclude=True)  # opens a source of that kind
    # Found by `measured`, after which the options of the source must not change.
    measured_size: tuple[int, int] | None = Field(default=None, exclude=True)
    length_s: float | None = Field(default=None, exclude=True)  # of a stored source, or of given arrays
    declared: SkipValidation[Schema | None] = Field(default=None, exclude=True, repr=False)  # by the body
    mind_schema: SkipValidation[Schema | None] = Field(
        default=None, exclude=True, repr=False
    )  # by `for_mind`

    @model_validator(mode="before")
    @classmethod
    def _hide_login(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if "address" in fields or not is_live(source := fields.get("source", "")) or os.path.exists(source):
            return fields
        return fields | {"source": shown(source), "address": source}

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
            self.resolved,
            size=self.size,
            seed=self.seed,
            loop=loop,
            fps=self.fps,
            topic=self.topic,
            observe=self.observe,
            extrinsic=self.extrinsic,
        )

    def as_grown(self, origins: Origins) -> "Plan":
        """With a mind's size and frame rate, where this has none and its source takes them."""
        changes: dict[str, Any] = {}
        if self.size is None and self.is_scalable:
            changes["size"] = origins.size
        if self.fps is None and self.resolved.lacks_fps():
            changes["fps"] = origins.fps
        if self.kind == SourceKind.GYM:
            changes["observe"] = self.observe or origins.observe
        return self.model_copy(update=changes)

    def with_rules(self, given: Mapping[str, Any], past: Origins | None, written: str) -> "Plan":
        """By option, what the user has given. `written` shows how to give one. Raises what is wrong."""
        rules = {}
        for option in TITLES:
            if given.get(option) is not None:
                rules[option] = NamedRule.given(option, given[option])
                if rules[option].name != DEFAULT and not self.config.engine.traits.takes_rules:
                    reward = self.config.learning.reward
                    raise InputError(
                        f"{TITLES[option]} needs the reward prediction or novelty, and not {reward}"
                    )
                rules[option].load(option)
            elif past:
                past.check_named(option, written)
        return self.model_copy(update=rules)

    def for_mind(self, past: Schema | None, grows: bool = True) -> "Plan":
        """Measured, for a saved mind or a new one. Grown on a mere film, that is ready for a NAO."""
        if self.extrinsic:
            self.config.check_rewards("--extrinsic")
        plan = self.measured()
        body = cast(Schema, plan.declared)
        schema = past.on(body, grows) if past else NAO if body == BARE else body
        if grows and self.config.engine.traits.rich:
            schema = schema.with_coarse(plan.frame_size())
        if lacking := [name for name in body.sense_names if name not in schema.sense_names]:
            _warn_of_lacking(", ".join(lacking))
        plan.config.motion.allowed_in(schema)
        return plan.model_copy(update={"mind_schema": schema})

    @property
    def run_schema(self) -> Schema:
        schema = self.mind_schema or NAO
        return schema.with_still() if self.config.engine.traits.rich else schema

    def recorded(self, body: Body) -> Body:
        if self.record is None:
            return body
        from aginao.pipeline.sources.recording.recorder import Recorder  # slow to load

        # Beside those that are kept, one is being written and one may be of the mind before a change.
        checkpoints = self.config.checkpoints.keep + 2
        return Recorder(body, self.record, checkpoints * self.config.table.capacity * _MOST_CONCEPT_BYTES)

    def measured(self) -> "Plan":
        """With its source's size, length and schema. Raises what is wrong, before anything is started."""
        if self.measured_size:
            return self
        length_s, declared = self.length_s, BARE if self.kind == SourceKind.CAPTURE else NAO
        if self.on_robot or self.kind in (SourceKind.SIM, SourceKind.CAPTURE):
            size = size_unopened(self.resolved, self.size, self.fps, self.topic, self.observe)
        else:
            with closing(self.open_body()) as body:
                size, declared = (body.width, body.height), body.declared()
                length_s = body.known_length_s() if self.resolved.stored else length_s
        return self.model_copy(update={"measured_size": size, "length_s": length_s, "declared": declared})

    def frame_size(self) -> tuple[int, int]:
        return cast(tuple[int, int], self.measured().measured_size)

    @property
    def resolved(self) -> ResolvedSource:
        return ResolvedSource(self.address or self.source, self.kind)

    @property
    def is_scalable(self) -> bool:
        return self.kind != SourceKind.RECORDING

    @property
    def endless(self) -> bool:
        """Whether it is known never to end."""
        return self.seconds is None and self.resolved.endless

    @property
    def on_robot(self) -> bool:
        """In lockstep, opening a robot's address is refused."""
        return self.kind == SourceKind.ROBOT and not self.lockstep

    @property
    def lasting_source(self) -> str:
        return ResolvedSource(self.source, self.kind).lasting_name

    @property
    def worker_names(self) -> list[str]:
        return [f"vm{number}" for number in range(self.workers)]
