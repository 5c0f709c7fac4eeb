"""The seven runtime states, and the counts of every transition between them."""

from enum import IntEnum

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Record, inlined
from aginao.stages.phases import STOPWATCH

NOWHERE = 7  # before a runtime is created, and after a PENDING one has expired


class State(IntEnum):
    PENDING = 0
    CREATED = 1
    EXECUTED = 2
    SLEEP = 3
    TERMINATED = 4
    EXITED = 5
    DISCARD = 6


PHASES = ("intake", "queue", "join", "execute", "spawn", "report")
INTAKE, QUEUE, JOIN, EXECUTE, SPAWN, REPORT = range(len(PHASES))

TALLY = layout(
    stopwatch=STOPWATCH,
    transitions=(np.int64, (NOWHERE + 1, NOWHERE + 1)),  # runtimes, by state before and after
    faulted=np.int64,
    out_of_resources=np.int64,
    expired=np.int64,
    dropped=np.int64,  # for lack of room, or because the concept was removed meanwhile
    forgotten=np.int64,  # matches that a join wanted after they had been overwritten
    live=np.int64,  # kept by the cohort pool, apart from the counts above
    instructions=np.int64,
    cohorts=np.int64,
    spent=np.int64,  # in the units of COHORT_COST
    events=np.int64,
    explorations=np.int64,
    acted=np.int64,  # runtimes of actuator concepts
)


@inlined
def move(tally: Record, before: int, after: int, runtimes: int) -> None:
    tally.transitions[before, after] += runtimes


def executed(tally: Record) -> int:
    """Those that ran code."""
    return int(tally["transitions"][State.CREATED, State.EXECUTED] - tally["acted"])


def runtime_counts(tally: Record) -> dict[str, int]:
    """`created`, and the seven fates that add up to it."""
    transitions = tally["transitions"]
    return {
        "created": int(transitions[NOWHERE].sum()),
        "terminated": int(transitions[:, State.TERMINATED].sum()),
        "exited": int(transitions[:, State.EXITED].sum()),
        **{fate: int(tally[fate]) for fate in ("faulted", "out_of_resources", "expired", "dropped", "live")},
    }
