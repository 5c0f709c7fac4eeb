"""A worker for a mind that neither learns nor acts."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.devices import Sense
from aginao.shm.stage import StageContext
from aginao.shm.table import Kind, proven
from aginao.stages.engine import Frozen
from aginao.stages.selection.settings import SelectionTables
from aginao.stages.selection.worker.stage import Dataflow


def freeze(context: StageContext, settings: SelectionTables, with_chance: bool) -> Frozen:
    table, channels, tally, _ = context
    known = proven(table)
    concepts = table.concepts[: len(known)]
    concepts["dormant"] = ~known & (concepts["kind"] > Kind.SENSOR)
    stage = Dataflow(context, settings.economy, settings.worker)
    worker, schedule = stage.worker, stage.worker.schedule
    worker.present["with_chance"] = with_chance

    def lost() -> int:
        return int(tally["dropped"] + tally["forgotten"]) + channels.workers[0].reports.drops

    if schedule.state[
        "interprets"
    ]:  # a codelet that is no filter may keep anything in static memory, for ever
        return Frozen(stage, lost)
    if not with_chance:
        worker.history.fit_pictures((channels.width, channels.height), int(schedule.steps["lasts"].sum()))
    return Frozen(stage, lost, _reaches(schedule.runs[: schedule.starts[-1]], worker.join_window_s))


def _reaches(steps: Array, window_s: float) -> list[tuple[Array, float | None]]:
    found = []
    for level in np.unique(steps["level"])[::-1]:
        joins, lags = steps[(steps["level"] == level) & (steps["arity"] > 1)], np.zeros(len(Sense), np.int64)
        partners = joins["inputs"][:, 1]
        own = partners["sense"] == joins["sense"]
        np.maximum.at(lags, joins["sense"][own], (partners["lag"] + joins["lag_tolerance"])[own])
        found.append((lags, None if own.all() else window_s))
    return found
