"""How many of a running mind's concepts are working, on trial or idle."""

import numpy as np

from aginao.shm.table import Kind, Table, proven

IDLE_AFTER_S = 30.0  # on the mind's clock, without use


def concepts_by_state(table: Table) -> dict[str, int]:
    """A glance at a table that may be changing."""
    known = proven(table)
    concepts = table.concepts[: len(known)]
    kinds = concepts["kind"].copy()
    lately = (concepts["uses"] > 0) & (concepts["used_s"] >= table.header["age_s"] - IDLE_AFTER_S)
    working = known & lately & ~concepts["dormant"]
    return {
        "working": int(working.sum()),
        "on_trial": int(np.count_nonzero(kinds == Kind.CODELET) - known.sum()),
        "idle": int(known.sum() - working.sum()),
        "senses_and_actuators": int(np.count_nonzero((kinds == Kind.SENSOR) | (kinds == Kind.ACTUATOR))),
    }
