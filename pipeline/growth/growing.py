"""Grows a mind in this process, with no folder and no shared memory."""

import contextlib
from collections.abc import Collection, Iterator

from aginao.nao.body import Body
from aginao.pipeline.config.footage import key_of
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.reporting.summary import RecentReward, Summary, summarise
from aginao.pipeline.runner.checkpointer import checkpoint_of, wake
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.pipeline.runner.runner import Runner, moments
from aginao.pipeline.runner.wiring import Wiring


def start(plan: Plan, past: Checkpoint | None = None, without: Collection[str] = ()) -> Lockstep:
    if past or not plan.mind_schema:
        plan = plan.for_mind(past.mind.schema if past else None, grows="learner" not in without)
    runner = Lockstep(Wiring(plan.model_copy(update={"lockstep": True}), plan.frame_size()))
    if "learner" not in without:
        runner.wiring.footage_key = key_of(plan)
    if past:
        wake(past, runner.wiring)
    runner.start(without)
    return runner


@contextlib.contextmanager
def running(plan: Plan, past: Checkpoint | None = None, without: Collection[str] = ()) -> Iterator[Lockstep]:
    runner = start(plan, past, without)
    try:
        yield runner
    finally:
        runner.stop()


def body_of(runner: Lockstep) -> Body:
    return runner.stages["body"].body  # type: ignore[attr-defined]


def run_for(runner: Runner, seconds: float) -> None:
    end_s = runner.now_s + seconds
    while runner.now_s < end_s:
        runner.advance(end_s)


def finish(runner: Lockstep) -> Summary:
    """Run a started engine to the end of its plan."""
    reward = RecentReward()
    for now_s in moments(runner):
        reward.update(now_s, runner.values["learner"]["tally"])
    return summarise(runner, reward.bits)


def grow(plan: Plan, past: Checkpoint | None = None) -> tuple[Checkpoint, Summary]:
    with running(plan, past) as runner:
        summary = finish(runner)
    return checkpoint_of(runner, runner.snapshot(), past.origins if past else None), summary
