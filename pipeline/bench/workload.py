"""The mind that is measured: a saved one, or one grown for the purpose."""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from aginao.errors import InputError
from aginao.pipeline.bench.baseline import Interpreter
from aginao.pipeline.bench.sample import Sample, take_sample, thinned_sample
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.growth.growing import run_for, running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.pipeline.runner.runner import moments

# Little is forgotten, so that a mind is soon large and stays so. Trials are long because a link that is
# replaced takes its descendants with it.
GROWTH = {
    "exploration.max_trials": 24,
    "learning.trial_runtimes": 32768,
    "learning.trial_s": 3600,
    "contrast.trial_runtimes": 32768,
    "removal.disuse_s": 1e9,
    "removal.low_value_share": 0.0,
    "contrast.least_value": 0.0,
    "lockstep.budget": 16_000_000,
}
# Only while it grows: small cohorts reach more concepts, and contrast adds only tens a second.
HASTE = {"sensory.packet_events": 16, "exploration.scale": 0.5, "learning.reward": "paper"}
ENDLESS_S = 1e9  # as a plan's seconds, this makes a file loop

_CORE_BUDGET = 1 << 32
_STALL_S = 120.0  # of the engine's clock, without growing by a hundredth
_PROGRESS_S = 10.0
_LONGEST_WARM_UP_S = _LONGEST_SHORT_S = 2.0
_WINDOWS, _GAP_S = 5, 0.2

Figures = dict[str, float]


class SkippedError(Exception):
    """A part cannot be measured here, and says why."""


@dataclass(frozen=True)
class Workload:
    plan: Plan
    past: Checkpoint | None  # None if no part needs a mind
    seconds: float  # of one repeat
    repeats: int
    baseline: Callable[[Sample], Interpreter] | None

    @property
    def warm_up_s(self) -> float:
        """For the event rate to settle, and the store of outputs to fill."""
        return min(self.seconds, _LONGEST_WARM_UP_S)

    @property
    def short_s(self) -> float:
        """Of a measurement that has no rounds to cover."""
        return min(self.seconds / 4, _LONGEST_SHORT_S)

    def unbounded(self, config: Config) -> Config:
        """With a lockstep budget that holds a worker back no more than a real core does."""
        budget = _CORE_BUDGET if config.learning.by_moments else GROWTH["lockstep.budget"]
        return config.changed({"lockstep.budget": budget})

    @contextlib.contextmanager
    def in_lockstep(self) -> Iterator[Lockstep]:
        """Warmed up, with about the load of a live worker."""
        config = self.unbounded(self.plan.config)
        with running(self.plan.model_copy(update={"config": config}), self.past) as runner:
            run_for(runner, self.warm_up_s)
            yield runner

    @cached_property
    def sample(self) -> Sample:
        with self.in_lockstep() as runner:
            if self.plan.config.learning.by_moments:
                sample = thinned_sample(runner, self.seconds)
            else:
                sample = take_sample(runner, _WINDOWS, min(self.seconds, _GAP_S))
        if not sample.runtimes:
            raise SkippedError(IDLE)
        return sample


IDLE = "the source started none of the mind's concepts"


def grow(plan: Plan, concepts: int) -> Checkpoint:
    """In the paper's economy."""
    most, most_s, said_s = 0, 0.0, time.monotonic()
    with running(plan.model_copy(update={"config": plan.config.changed(HASTE)})) as runner:
        for now_s in moments(runner):
            if (count := int(runner.wiring.table.header["concepts"])) >= concepts:
                return replace(checkpoint_of(runner, runner.snapshot()), config=plan.config)
            if count > 1.01 * most:
                most, most_s = count, now_s
            if now_s > most_s + _STALL_S:
                break
            if time.monotonic() > said_s + _PROGRESS_S:
                said_s = time.monotonic()
                log.info("%s concepts after %.0f s of input", f"{count:,}", now_s)
    raise InputError(
        f"on this source the mind stops growing at about {most:,} concepts; "
        "lower --concepts, or give a richer --source or a larger --size"
    )
