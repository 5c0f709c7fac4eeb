"""Runs a mind that can neither learn nor act, and counts what its links do.

The event rate is fixed and the VM has no budget, so every mind gets exactly the same events.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import RunError
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.mind import Mind
from aginao.pipeline.mind.passive import passive
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.messages import REPORT
from aginao.shm.ring import Ring, pop
from aginao.shm.stage import Stage
from aginao.shm.table import Kind, Table, fanout_places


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
def frozen(checkpoint: Checkpoint, plan: Plan, shadowed: bool = False) -> Iterator[tuple[Lockstep, Census]]:
    """Of `plan`, the source, size, seconds and seed count."""
    mind, by_moments = checkpoint.mind, checkpoint.config.learning.by_moments
    # In the paper's economy, building a learner gives the links their weights.
    with _passively(checkpoint, plan, shadowed, ["generator", *["learner"] * by_moments]) as runner:
        worker = runner.stages["vm0"].worker  # type: ignore[attr-defined]
        if by_moments:
            worker.present["may_contrast"] = shadowed
        else:
            worker.reports.state["by_moment"] = True
            runner.wiring.table.concepts["explore_chance"] = 0
            _leave_out_trials(runner.wiring.table, mind)
        census = Census(runner.wiring.channels.workers[0].reports, checkpoint.mind.link_numbers)
        runner.stages["learner"] = census
        yield runner, census
        if by_moments:
            tally, reports = runner.values["vm0"]["tally"], runner.wiring.channels.workers[0].reports
            refuse_losses(int(tally["dropped"] + tally["forgotten"]) + reports.drops)


def refuse_losses(matches: int) -> None:
    if matches:
        raise RunError("the mind's matches outgrew worker.outputs_mb, so some would be missing")


def sensing(checkpoint: Checkpoint, plan: Plan) -> contextlib.AbstractContextManager[Lockstep]:
    """The body and the senses of `frozen`, and its table."""
    return _passively(checkpoint, plan, False, ["generator", "vm0", "learner"])


@contextlib.contextmanager
def _passively(checkpoint: Checkpoint, plan: Plan, shadowed: bool, without: list[str]) -> Iterator[Lockstep]:
    plan, mind = (
        plan.model_copy(update={"config": passive(checkpoint, shadowed), "workers": 1}),
        checkpoint.mind,
    )
    if plan.config.learning.by_moments:
        mind = mind.only(~mind.on_trial() & (mind.concepts["kind"] != Kind.ACTUATOR))
    with running(plan, Checkpoint(mind, plan.config, Origins()), without) as runner:
        if plan.config.learning.by_moments:
            cast(BodyStage, runner.stages["body"]).stop_acting()
        yield runner


def _leave_out_trials(table: Table, mind: Mind) -> None:
    """A link on credit is an exploration in progress, not something learned. It gets no weight."""
    links = table.links[mind.link_numbers[mind.links["credit"] > 0]]
    table.fanout[fanout_places(links)] &= ~0xFFFF
