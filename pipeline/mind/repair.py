"""Makes the table whole after a learner has died, perhaps in mid-write."""

from collections.abc import Callable

import numpy as np

from aginao.pipeline.console.log import log
from aginao.pipeline.mind.invariants import flaws, is_grounded
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.schema import PLAIN_PICTURE_WORDS
from aginao.shm.table import Kind, Table


def mend(table: Table, last_saved: Callable[[], Snapshot | None]) -> None:
    """No stage that uses the table may be running."""
    found = Snapshot.of(table)
    mind: Snapshot | None = salvage(found)
    if mind and not flaws(mind):
        log.warning(
            "repaired the concept table, dropping %d unfinished concepts", len(found.slots) - len(mind.slots)
        )
    elif mind := last_saved():
        log.warning("the concept table was beyond repair; restored it from the last checkpoint")
    else:
        log.warning("the concept table was beyond repair and there is no checkpoint yet; starting afresh")
    for array in (table.concepts, table.links, table.cues, *table.policy):
        array.view(np.uint8).fill(0)
    for field in table.header.dtype.names:
        table.header[field] = 0
    if mind:
        mind = mind.with_schema(table.schema, rich=found.concepts["width"][0] > PLAIN_PICTURE_WORDS)
        mind.install(table)


def salvage(mind: Snapshot) -> Snapshot:
    """Drop what was being added, and finish what was being removed."""
    sensors = mind.concepts["kind"] == Kind.SENSOR
    mind = mind.only(sensors | ~mind.concepts["pending"] & (mind.concepts["codelet"]["inputs"] > 0))
    while not (grounded := is_grounded(mind)).all():
        mind = mind.only(grounded)
    for matches in ("matches", "chance_matches"):
        mind.links[matches] = np.minimum(mind.links[matches], mind.links["runs"])
    return mind
