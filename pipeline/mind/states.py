"""How many of a running mind's concepts are working, on trial or idle."""

import numpy as np

from aginao.shm.table import MAX_SOURCES, Kind, Table

IDLE_AFTER_S = 30.0  # on the mind's clock, without use


def concepts_by_state(table: Table) -> dict[str, int]:
    """A glance at a table that may be changing."""
    end = int(table.header["end"])
    concepts, links = table.concepts[:end], table.links[: end * MAX_SOURCES]
    kinds = concepts["kind"].copy()
    judged = ((links["generation"] & 1 == 1) & (links["credit"] == 0)).reshape(end, MAX_SOURCES).any(axis=1)
    proven = (kinds == Kind.CODELET) & judged & ~concepts["pending"]
    lately = (concepts["uses"] > 0) & (concepts["used_s"] >= table.header["age_s"] - IDLE_AFTER_S)
    working = proven & lately & ~concepts["dormant"]
    return {
        "working": int(working.sum()),
        "on_trial": int(np.count_nonzero(kinds == Kind.CODELET) - proven.sum()),
        "idle": int(proven.sum() - working.sum()),
        "senses_and_actuators": int(np.count_nonzero((kinds == Kind.SENSOR) | (kinds == Kind.ACTUATOR))),
    }
