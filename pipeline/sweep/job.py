"""One grid point and seed: a mind is grown, then evaluated."""

import hashlib
import json
import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from aginao.errors import InputError, RunError
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.sweep import fingerprint
from aginao.pipeline.sweep.source import Source

SEED_SPAN = 1 << 32  # users' seeds lie below it, so the seeds derived here meet none of them
_TEST_SEED = 1 << 62


@dataclass(frozen=True)
class Job:
    label: str  # of its grid point
    choices: dict[str, Any]  # the settings that the grid varies
    config: Config
    train: tuple[Source, ...]
    seconds: float
    test: tuple[Source, ...]
    test_seconds: float
    size: tuple[int, int] | None
    seed: int
    code: fingerprint.Fingerprint  # of the engine
    rules: dict[str, Source] = field(default_factory=dict)  # a user's own, by option

    @cached_property
    def key(self) -> str:
        """Of all that decides its result, and nothing else."""
        sources = [[(source.identity, source.code) for source in group] for group in (self.train, self.test)]
        content = [self.config.by_key(), sources, self.seconds, self.test_seconds, self.size, self.seed]
        content.append({option: (own.identity, own.code) for option, own in self.rules.items()})
        return hashlib.sha256(json.dumps([*content, self.code], sort_keys=True).encode()).hexdigest()[:16]

    @property
    def folder(self) -> str:
        return f"jobs/{self.key}"

    @property
    def sources(self) -> list[Source]:
        return list(dict.fromkeys((*self.train, *self.test, *self.rules.values())))

    def verify_code(self) -> None:
        """Where it runs: a cluster may have another release, and a file may be edited during a sweep."""
        pairs = [(self.code, fingerprint.of_engine())]
        pairs += [(own.code, fingerprint.of_source(own.resolved, own.folders)) for own in self.sources]
        for wanted, found in pairs:
            if other := [name for name in wanted if found.get(name) != wanted[name]]:
                raise InputError(f"its worker's {other[0]} differs from the code that the sweep began with")

    def __str__(self) -> str:
        return f"{self.label}, seed {self.seed}"


@dataclass(frozen=True)
class Success:
    checkpoint: Checkpoint
    result: dict[str, Any]


@dataclass(frozen=True)
class Failure:
    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        kind = "" if isinstance(error, InputError | RunError) else f"{type(error).__name__}: "
        return cls(kind + " ".join(str(error).splitlines())[:400])


Outcome = Success | Failure


def perform(job: Job) -> Outcome:
    try:
        return _perform(job)
    except Exception as error:  # it costs this job, not the worker
        return Failure.of(error)


def _perform(job: Job) -> Success:
    from aginao.pipeline.experiments.evaluation import evaluate  # only workers need the engine
    from aginao.pipeline.growth.growing import grow

    began_s, checkpoint, summaries = time.monotonic(), None, []
    for source in job.sources:
        source.verify()
    job.verify_code()
    for turn, source in enumerate(job.train):
        seed = job.seed + turn * SEED_SPAN  # a generated source that comes again plays differently
        plan = Plan(source=source.address, config=job.config, size=job.size, seconds=job.seconds, seed=seed)
        plan = plan.model_copy(
            update={key: getattr(source, key) for key in ("fps", "topic", "observe", "extrinsic")}
        )
        plan = plan.with_rules({option: own.address for option, own in job.rules.items()}, None, "{}")
        checkpoint, summary = grow(plan, checkpoint)
        summaries.append(summary)
    assert checkpoint
    tests = [
        evaluate(
            checkpoint, own.address, job.test_seconds, job.seed + _TEST_SEED, job.size, own.fps, own.topic
        )
        for own in job.test
    ]
    job.verify_code()  # modules are imported as they are needed
    about = {"mind_digest": checkpoint.mind.digest(), "wall_seconds": time.monotonic() - began_s}
    return Success(checkpoint.without_memories(), about | {"train": summaries, "test": tests})
