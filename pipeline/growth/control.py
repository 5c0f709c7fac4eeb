"""The control for a mind: one of the same size, grown by the same generator with no selection by value."""

from collections.abc import Callable

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.mind import Mind
from aginao.pipeline.mind.passive import passive
from aginao.pipeline.runner.readahead import read_ahead
from aginao.pipeline.runner.runner import moments
from aginao.shm.devices import Sense
from aginao.shm.memory import Memory
from aginao.shm.table import MAX_LINKS, Table
from aginao.stages.selection.learner.population import Population

_LONGEST_S = 60.0
_EQUAL_VALUE = 0.2
_NO_SELECTION = {  # every link stays on credit, so none is replaced
    "learning.rate": 0,
    "learning.trial_runtimes": 1 << 24,
    "learning.trial_s": 1 << 24,
    "exploration.max_trials": MAX_LINKS,
    "exploration.scale": 1,
    "removal.disuse_s": 1e9,
}
_BY_LOT = {"selection.selects": False, "selection.pass_share": 0.5, "selection.most_trials": 1024}
_STALLED_ROUNDS = 4
_ENDLESS_S = 1e9  # as a plan's seconds, this makes a file loop


def unselected(
    like: Checkpoint, plan: Plan, progress: Callable[[float], None] = lambda _: None
) -> Checkpoint:
    """Grown on the plan's source, so that its codelets fit their inputs and faulty ones are gone.

    `progress` is told its size.
    """
    grow = _by_lot if like.config.learning.by_moments else _on_credit
    return Checkpoint(grow(like, plan, progress), like.config, like.origins)


def _on_credit(like: Checkpoint, plan: Plan, progress: Callable[[float], None]) -> Mind:
    size = len(like.mind.slots)
    config = passive(like).changed(_NO_SELECTION | {"table.capacity": max(64, size)})
    with running(plan.model_copy(update={"config": config, "seconds": _LONGEST_S})) as runner:
        for _ in moments(runner):
            progress(count := int(runner.wiring.table.header["concepts"]))
            if count >= 0.99 * size:
                break
    mind = runner.snapshot()
    mind.links["q"], mind.links["credit"] = np.float32(_EQUAL_VALUE), 0
    return mind


def _by_lot(like: Checkpoint, plan: Plan, progress: Callable[[float], None]) -> Mind:
    """Each sense gets as many concepts as in the mind. What this source cannot feed goes to the others."""
    mind, settings = like.mind, like.config.selection
    mind.install(table := Table.carve(Memory(), mind.least_capacity))
    wanted = _proven_by_sense(table)
    capacity = int(wanted.sum()) + (len(Sense) + 1) * int(_BY_LOT["selection.most_trials"])
    config = passive(like).changed(_BY_LOT | {"table.capacity": capacity})
    patience_s, grown_s, counts = (
        _STALLED_ROUNDS * settings.round_windows * settings.window_ms / 1000,
        0.0,
        0 * wanted,
    )
    with running(plan.model_copy(update={"config": config, "seconds": _ENDLESS_S})) as runner:
        read_ahead(runner)
        learner, tally = runner.stages["learner"], runner.values["learner"]["tally"]
        learner.quotas = quotas = wanted.astype(float)  # type: ignore[attr-defined]
        for now_s in moments(runner):
            if tally["admitted"] > counts.sum():
                grown_s, counts = now_s, _proven_by_sense(runner.wiring.table)
                progress(counts.sum())
            if now_s > grown_s + patience_s:
                full = (counts >= quotas) & (counts > 0)
                if not full.any():
                    break
                missing, grown_s = wanted.sum() - counts.sum(), now_s
                quotas[:] = counts + np.ceil(missing * full * counts / (full * counts).sum())
            if counts.sum() >= wanted.sum():
                break
    grown = runner.snapshot()
    return grown.only(~grown.on_trial())


def _proven_by_sense(table: Table) -> Array:
    population = Population(table, 1)
    return np.bincount(population.senses[population.proven], minlength=len(Sense))
