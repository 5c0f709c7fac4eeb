"""A worker for a mind that neither learns nor acts."""

from aginao.compiler.bundle import record
from aginao.shm.stage import StageContext
from aginao.shm.table import fanout_places
from aginao.stages.economy.settings import EconomyTables
from aginao.stages.economy.worker.stage import Executor
from aginao.stages.engine import Frozen
from aginao.stages.graph.editing import open_table
from aginao.stages.graph.editor import Editor
from aginao.stages.graph.tally import TALLY


def freeze(context: StageContext, settings: EconomyTables) -> Frozen:
    """A link on trial is an exploration in progress, not something learned. It gets no weight."""
    table = context.table
    open_table(Editor.new(context._replace(tally=record(TALLY)), settings.learning, settings.removal))
    on_trial = table.links[(table.links["generation"] & 1 == 1) & (table.links["trial_left"] > 0)]
    table.fanout[fanout_places(on_trial)] &= ~0xFFFF
    table.concepts["explore_probability"] = 0
    stage = Executor(context, settings.economy, settings.worker)
    stage.worker.reports.state["by_moment"] = True
    return Frozen(stage)
