"""Builds each stage as the config asks.

The larger stages are imported as they are built, so that a process loads only its own.
"""

from nao.stage import BodyStage
from pipeline.engine.robot import body_of
from pipeline.engine.shared_state import SharedState
from shm.jit import Record
from shm.stage import Stage, StageContext
from stages.generator.producer import GrammarProducer, Producer
from stages.sensory.stage import Sensory


def body(shared: SharedState, tally: Record) -> Stage:
    config = shared.plan.config
    return BodyStage(
        body=shared.plan.recorded(body_of(shared)),
        settings=config.motion,
        channels=shared.channels,
        tally=tally,
        seed=shared.stage_seed(),
        look_s=config.actuators.feedback_ms / 1000 if config.acts_in_bouts else None,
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
        from stages.executor.dataflow.stage import Dataflow

        return Dataflow(context, config.economy, config.worker, number=number, in_bouts=config.acts_in_bouts)
    from stages.executor.stage import Executor

    return Executor(context, config.economy, config.worker, number=number)


def learner(shared: SharedState, tally: Record) -> Stage:
    config, context = shared.plan.config, _context(shared, tally)
    settings = config.learning, config.exploration, config.removal, config.actuators, config.contrast
    if config.learning.by_moments:
        from stages.learner.selection.stage import Selection

        return Selection(context, settings, config.selection, config.joins, efforts=shared.worker_efforts)
    from stages.learner.stage import Learning

    return Learning(context, settings, block_s=config.shadow.block_ms / 1000)


def _context(shared: SharedState, tally: Record) -> StageContext:
    return StageContext(shared.table, shared.channels, tally, shared.stage_seed())
