"""Runs a mind that can neither learn nor act, and counts what its links do.

The event rate is fixed and the VM has no budget, so the counts are the same on any machine.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import RunError
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.passive import passive
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.messages import REPORT
from aginao.shm.ring import Ring, pop
from aginao.shm.stage import Stage
from aginao.stages.engine import Frozen


class Listening(Stage):
    """Takes the learner's place, with a function that empties the ring."""

    def __init__(self, reports: Ring, listener: Callable[[Ring], None]) -> None:
        self._reports, self._listener = reports, listener

    def step(self, now_s: float) -> float:
        self._listener(self._reports)
        return math.inf


class Census(Stage):
    """Takes the learner's place."""

    def __init__(self, reports: Ring, link_numbers: Array) -> None:
        self._ring, self._link_numbers = reports, link_numbers
        self._buffer = np.zeros(len(reports.records), REPORT)
        self._heard: list[Array] = []

    def step(self, now_s: float) -> float:
        self._heard.append(self._buffer[: pop(self._ring, self._buffer)].copy())
        return math.inf

    def take(self) -> Array:
        """The REPORT records since the last call, with `link` as an index into the mind's links."""
        reports, self._heard = np.concatenate([self._buffer[:0], *self._heard]), []
        reports = reports[reports["link"] >= 0]
        reports["link"] = np.searchsorted(self._link_numbers, reports["link"])
        return reports


@contextlib.contextmanager
def frozen(
    checkpoint: Checkpoint, plan: Plan, with_chance: bool = False
) -> Iterator[tuple[Lockstep, Census]]:
    """Of `plan`, the source, size, seconds and seed count."""
    with sensing(checkpoint, plan, with_chance) as runner:
        own = add_worker(runner, with_chance)
        census = Census(runner.wiring.channels.workers[0].reports, checkpoint.mind.link_numbers)
        runner.stages["learner"] = census
        yield runner, census
        refuse_losses(own.lost())


def add_worker(runner: Lockstep, with_chance: bool = False) -> Frozen:
    wiring = runner.wiring
    own = wiring.plan.config.engine.frozen(wiring.context(runner.values["vm0"]["tally"]), with_chance)
    runner.stages["vm0"] = own.worker
    return own


def sliver_s(config: Config) -> float:
    """How far a source may seem to outlast its end, which is seen at the next tick and rounded in files."""
    return config.lockstep.tick_ms / 1000 + 0.001


def refuse_losses(matches: int) -> None:
    if matches:
        raise RunError("the mind's matches outgrew worker.outputs_mb, so some would be missing")


@contextlib.contextmanager
def sensing(
    checkpoint: Checkpoint, plan: Plan, with_chance: bool = False, acts: bool = False
) -> Iterator[Lockstep]:
    """The body and the senses of `frozen`, and its table. One that `acts` always does what it holds best."""
    config = passive(checkpoint, with_chance)
    if acts:
        config = config.changed(
            {"motion.allow": Config().motion.allow, "actuators.rate": 0, "actuators.least_babbling": 0}
        )
    plan = plan.model_copy(update={"config": config, "workers": 1, "extrinsic": False})
    past = Checkpoint(checkpoint.mind, plan.config, Origins())
    with running(plan, past, ["generator", "vm0", "learner"]) as runner:
        if not acts:
            cast(BodyStage, runner.stages["body"]).stop_acting()
        yield runner
