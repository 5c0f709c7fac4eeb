"""The mind that is measured: a saved one, or one grown for the purpose."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from aginao.pipeline.bench.baseline import Baseline
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import run_for, running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.runner.lockstep import Lockstep

_UNBOUNDED = 1 << 32
_LONGEST_WARM_UP_S = _LONGEST_SHORT_S = 2.0

Figures = dict[str, float]


class SkippedError(Exception):
    """A part cannot be measured here, and says why."""


@dataclass(frozen=True)
class Workload:
    plan: Plan
    past: Checkpoint
    seconds: float  # of one repeat
    repeats: int
    baseline: Callable[..., Baseline] | None

    @property
    def warm_up_s(self) -> float:
        """For the event rate to settle, and the store of outputs to fill."""
        return min(self.seconds, _LONGEST_WARM_UP_S)

    @property
    def short_s(self) -> float:
        """Of a measurement that has no rounds to cover."""
        return min(self.seconds / 4, _LONGEST_SHORT_S)

    @contextlib.contextmanager
    def in_lockstep(self) -> Iterator[Lockstep]:
        """Warmed up, and with no budget to hold a worker back."""
        config = self.plan.config.changed({"lockstep.budget": _UNBOUNDED})
        with running(self.plan.model_copy(update={"config": config}), self.past) as runner:
            run_for(runner, self.warm_up_s)
            yield runner


IDLE = "the source started none of the mind's concepts"
