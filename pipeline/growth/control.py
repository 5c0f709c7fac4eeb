"""The control for a mind: one of the same size, grown by the same generator with no selection by value."""

from collections.abc import Callable

from aginao.pipeline.config.plan import ENDLESS_S, Plan
from aginao.pipeline.growth.growing import running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.passive import passive
from aginao.pipeline.runner.readahead import read_ahead
from aginao.pipeline.runner.runner import moments


def unselected(
    like: Checkpoint, plan: Plan, progress: Callable[[float], None] = lambda _: None
) -> Checkpoint:
    """Grown on the plan's source, so that its codelets fit their inputs and faulty ones are gone.

    `progress` is told its size.
    """
    control = like.config.engine.control(like.mind.in_table())
    config = passive(like).changed(control.changes)
    plan = plan.model_copy(update={"config": config, "seconds": ENDLESS_S})
    with running(plan.for_mind(like.mind.schema, grows=False)) as runner:
        read_ahead(runner)
        control.begin(runner.wiring.table, runner.stages["learner"])
        for now_s in moments(runner):
            if control.is_grown(now_s):
                break
            progress(control.size)
        control.finish()
    return Checkpoint(runner.snapshot(), like.config, like.origins)
