"""A worker for a mind that does not learn."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.stage import StageContext
from aginao.shm.table import Kind, proven
from aginao.stages.engine import Frozen
from aginao.stages.selection.settings import SelectionTables
from aginao.stages.selection.worker.stage import Dataflow


def freeze(
    context: StageContext,
    settings: SelectionTables,
    with_chance: bool,
    extents: dict[int, tuple[int, int]] | None,
) -> Frozen:
    """With `extents` it also serves the action values."""
    table, channels, tally, _ = context
    known = proven(table)
    concepts = table.concepts[: len(known)]
    concepts["dormant"] = ~known & (concepts["kind"] > Kind.SENSOR)
    if extents:
        concepts["dormant"] &= concepts["kind"] != Kind.ACTUATOR
    stage = Dataflow(context, settings.economy, settings.worker, extents=extents)
    worker, schedule = stage.worker, stage.worker.schedule
    worker.present["with_chance"], worker.present["with_samples"] = with_chance, False

    def lost() -> int:
        return int(tally["dropped"] + tally["forgotten"]) + channels.workers[0].reports.drops

    codelets = concepts["codelet"][known]
    if codelets["memory_size"].any():  # which may keep anything, for ever
        return Frozen(stage, lost)
    if not with_chance and schedule.runs["passes"][: schedule.starts[-1]].all():
        worker.history.fit_pictures((worker.width, worker.height), int(schedule.steps["lasts"].sum()))
    return Frozen(
        stage, lost, _reaches(schedule.runs[: schedule.starts[-1]], len(table.kinds), worker.join_window_s)
    )


def _reaches(steps: Array, senses: int, window_s: float) -> list[tuple[Array, float | None]]:
    found = []
    for level in np.unique(steps["level"])[::-1]:
        lags, crosses = np.zeros(senses, np.int64), False
        for number in range(1, MAX_INPUTS):
            joins = steps[(steps["level"] == level) & (steps["arity"] > number)]
            partners = joins["inputs"][:, number]
            own = partners["sense"] == joins["sense"]
            np.maximum.at(lags, joins["sense"][own], (partners["lag"] + joins["lag_tolerance"])[own])
            crosses |= not own.all()
        found.append((lags, window_s if crosses else None))
    return found
