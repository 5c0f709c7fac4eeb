"""The learner's state. All that was learned is in the table; the rest is rebuilt from it at start."""

import math

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record
from aginao.shm.channels import Channels
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.ring import Ring
from aginao.shm.table import CONCEPT, Kind, Table
from aginao.stages.economy.settings import (
    ActuatorSettings,
    ContrastSettings,
    ExplorationSettings,
    LearningSettings,
    RemovalSettings,
)
from aginao.stages.phases import STOPWATCH
from aginao.stages.rng import new_source

GROWTH = ("generated", "admitted", "copied", "linked", "fused", "actuators", "completed", "refused")
LOSSES = (
    "rejected",
    "put_off",
    "retired",
    "replaced",
    "low_value",
    "faulty",
    "disused",
    "incomplete",
    "useless",
    "evicted",
    "orphaned",
)

PHASES = ("values", "review", "explore")
VALUES, REVIEW, EXPLORE = range(len(PHASES))

TALLY = layout(
    stopwatch=STOPWATCH,
    reports=np.int64,
    runtimes=np.int64,
    shadow_runtimes=np.int64,
    reward=np.float64,  # bits, summed over those runtimes
    average_reward=np.float64,  # the paper's R
    **dict.fromkeys(GROWTH + LOSSES, np.int64),
)

STATE = layout(
    now_s=np.float64,
    active_s=np.float64,  # when the last report came
    free=np.int64,  # slots on the free stack
    sweep=np.float64,
    pending=np.int64,
    doomed=np.int64,
    usual_reward=np.float64,  # a slow mean of the average reward
    matches=np.float64,  # in about the last second
    actuator_s=np.float64,  # when the next actuator may be copied
    slept=np.int64,  # deeds so far
    woken=np.int64,
)

REFERENCE = layout(id=np.int64, slot=np.int64)
MAX_PENDING = 64

# `reward` is the average reward when it was done, and `company` how many deeds shared its time, with itself.
DEED = layout(id=np.int64, slot=np.int64, wake_s=np.float64, reward=np.float64, company=np.float64)
MAX_SLEEPING = 2048

_COUNTS = layout(executed=np.int32, completed=np.int32, weight=np.int32, matched=np.int32, unmet=np.int32)
# A link's runtimes in the shadow's present block, and its real ones in the block before.
PAIR = layout(
    generation=np.int32, block=np.int32, missed_block=np.int32, real=_COUNTS, shadow=_COUNTS, before=_COUNTS
)


Settings = tuple[LearningSettings, ExplorationSettings, RemovalSettings, ActuatorSettings, ContrastSettings]


class Learner(Bundle):
    learning: LearningSettings
    exploration: ExplorationSettings
    removal: RemovalSettings
    actuators: ActuatorSettings
    contrast: ContrastSettings
    contrasts: bool  # or else it pays the paper's reward
    block_s: float  # of the shadow
    pairs: Array  # for each link
    table: Table
    codelets: Ring
    deeds: Ring
    offered: Array
    sleeping: Array  # deeds that await their feedback, round a ring
    tally: Record
    state: Record
    free: Array
    pending: Array  # concepts that wait for links
    doomed: Array  # the avalanche in progress
    is_doomed: Array
    draft: Array  # one concept, being put together
    needs: Array  # words that the draft reads of each input
    chance: Array

    @classmethod
    def new(
        cls,
        settings: Settings,
        table: Table,
        channels: Channels,
        tally: Record,
        seed: int,
        block_s: float = 1.0,
    ) -> "Learner":
        capacity, used = len(table.concepts), table.concepts["kind"] != Kind.FREE
        state, free = record(STATE), np.full(capacity, 0, np.int64)
        state["free"], state["active_s"] = capacity - used.sum(), -math.inf
        free[: state["free"]] = np.flatnonzero(~used)[::-1]
        slots = np.flatnonzero(used & table.concepts["pending"])
        pending = np.zeros(max(MAX_PENDING, len(slots)), REFERENCE)
        state["pending"] = len(slots)
        pending["slot"][: len(slots)], pending["id"][: len(slots)] = slots, table.concepts["id"][slots]
        contrasts = settings[0].reward == "contrast"
        return cls(
            *settings,
            contrasts=contrasts,
            block_s=block_s,
            pairs=np.zeros(len(table.links) if contrasts else 0, PAIR),
            table=table,
            codelets=channels.codelets,
            deeds=channels.deeds,
            offered=channels.offered,
            sleeping=np.zeros(MAX_SLEEPING, DEED),
            tally=tally,
            state=state,
            free=free,
            pending=pending,
            doomed=np.zeros(capacity, np.int64),
            is_doomed=np.zeros(capacity, np.bool_),
            draft=np.zeros(1, CONCEPT),
            needs=np.zeros(MAX_INPUTS, np.int64),
            chance=new_source(seed, "learner"),
        )
