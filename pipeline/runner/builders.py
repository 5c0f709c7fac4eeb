"""Builds each stage with the engine that the config chooses."""

from functools import partial

from aginao.compiler.jit import Record
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.runner.robot import body_of
from aginao.pipeline.runner.shared_state import SharedState
from aginao.shm.stage import Stage
from aginao.stages.sensory.stage import Sensory


def body(shared: SharedState, tally: Record) -> Stage:
    config = shared.plan.config
    new_arbiter = partial(config.engine.arbiter, shared.context(tally))
    return BodyStage(
        shared.plan.recorded(body_of(shared)),
        config.motion,
        shared.channels,
        tally,
        new_arbiter,
        shared.plan.extrinsic,
    )


def sensory(shared: SharedState, tally: Record) -> Stage:
    config, context = shared.plan.config, shared.context(tally)
    return Sensory(context, config.sensory, config.engine.dispatcher(context, shared.mean_worker_busy_s))


def generator(shared: SharedState, tally: Record) -> Stage:
    return shared.plan.config.engine.generator(shared.context(tally), shared.plan.grammar.load("grammar"))


def worker(number: int, shared: SharedState, tally: Record) -> Stage:
    return shared.plan.config.engine.worker(shared.context(tally), number)


def learner(shared: SharedState, tally: Record) -> Stage:
    value = shared.plan.value.load("value")
    return shared.plan.config.engine.learner(shared.context(tally), shared.worker_efforts, value)
