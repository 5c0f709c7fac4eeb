"""What any learner needs to change the table. All that was learned is there; this is rebuilt from it."""

import math
from typing import Any, Self

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record
from aginao.shm.ring import Ring
from aginao.shm.stage import StageContext
from aginao.shm.table import CONCEPT, Kind, Table
from aginao.stages.graph.settings import FIRST_EXPLORE_PROBABILITY, AveragingSettings, DisuseSettings
from aginao.stages.rng import new_source

_STATE = layout(
    now_s=np.float64,
    elapsed_s=np.float64,  # since the step before
    active_s=np.float64,  # when the last report came
    free=np.int64,  # slots on the free stack
    doomed=np.int64,
)


class Editor(Bundle):
    learning: AveragingSettings
    removal: DisuseSettings
    credit_bits: float  # what a link is worth at the start of its trial
    explore_probability: float  # of a new concept
    table: Table
    codelets: Ring
    tally: Record
    state: Record
    free: Array
    doomed: Array  # the avalanche in progress
    is_doomed: Array
    draft: Array  # one concept, being put together
    random: Array

    @classmethod
    def new(
        cls,
        context: StageContext,
        learning: AveragingSettings,
        removal: DisuseSettings,
        credit_bits: float = 0.0,
        explore_probability: float = FIRST_EXPLORE_PROBABILITY,
        **others: Any,
    ) -> Self:
        """`others` are the fields of a subclass."""
        table, channels, tally, seed = context
        capacity, used = len(table.concepts), table.concepts["kind"] != Kind.FREE
        state, free = record(_STATE), np.full(capacity, 0, np.int64)
        state["free"], state["active_s"] = capacity - used.sum(), -math.inf
        free[: state["free"]] = np.flatnonzero(~used)[::-1]
        return cls(
            learning,
            removal,
            credit_bits,
            explore_probability,
            table=table,
            codelets=channels.codelets,
            tally=tally,
            state=state,
            free=free,
            doomed=np.zeros(capacity, np.int64),
            is_doomed=np.zeros(capacity, np.bool_),
            draft=np.zeros(1, CONCEPT),
            random=new_source(seed, "learner"),
            **others,
        )
