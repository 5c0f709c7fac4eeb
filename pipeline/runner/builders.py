"""Builds each stage as the config asks.

The larger stages are imported as they are built, so that a process loads only its own.
"""

from functools import partial

from aginao.compiler.jit import Record
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.runner.robot import body_of
from aginao.pipeline.runner.shared_state import SharedState
from aginao.shm.stage import Stage, StageContext
from aginao.stages.acting.lottery import Lottery
from aginao.stages.generator.producer import GrammarProducer, Producer
from aginao.stages.selection.acting.bouts import Bouts
from aginao.stages.sensory.stage import Sensory


def body(shared: SharedState, tally: Record) -> Stage:
    config = shared.plan.config
    return BodyStage(
        body=shared.plan.recorded(body_of(shared)),
        settings=config.motion,
        channels=shared.channels,
        tally=tally,
        new_arbiter=partial(
            Bouts, shared.channels.bouts, config.actuators.feedback_ms / 1000, shared.stage_seed()
        )
        if config.acts_in_bouts
        else partial(Lottery, shared.stage_seed()),
    )


def sensory(shared: SharedState, tally: Record) -> Stage:
    config = shared.plan.config
    return Sensory(
        _context(shared, tally),
        config.sensory,
        busy_s=shared.mean_worker_busy_s,
        shadow=config.shadow if config.learning.reward == "contrast" else None,
        whole_moments=config.learning.by_moments,
    )


def generator(shared: SharedState, tally: Record) -> Stage:
    config, context = shared.plan.config, _context(shared, tally)
    if config.learning.by_moments:
        return GrammarProducer(context, config.grammar)
    return Producer(context, config.generator)


def worker(number: int, shared: SharedState, tally: Record) -> Stage:
    config, context = shared.plan.config, _context(shared, tally)
    if config.learning.by_moments:
        from aginao.stages.selection.worker.stage import Dataflow

        return Dataflow(context, config.economy, config.worker, number=number, in_bouts=config.acts_in_bouts)
    from aginao.stages.economy.worker.stage import Executor

    return Executor(context, config.economy, config.worker, number=number)


def learner(shared: SharedState, tally: Record) -> Stage:
    config, context = shared.plan.config, _context(shared, tally)
    settings = config.learning, config.exploration, config.removal, config.actuators, config.contrast
    if config.learning.by_moments:
        from aginao.stages.selection.learner.stage import Selection

        return Selection(context, settings, config.selection, config.joins, efforts=shared.worker_efforts)
    from aginao.stages.economy.learner.stage import Learning

    return Learning(context, settings, block_s=config.shadow.block_ms / 1000)


def _context(shared: SharedState, tally: Record) -> StageContext:
    return StageContext(shared.table, shared.channels, tally, shared.stage_seed())
