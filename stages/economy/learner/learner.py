"""The learner's state. All that was learned is in the table; the rest is rebuilt from it at start."""

import numpy as np

from aginao.compiler.bundle import layout, record
from aginao.compiler.jit import Array, Record
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.stage import StageContext
from aginao.shm.table import Kind
from aginao.stages.acting.deeds import Deeds
from aginao.stages.economy.settings import (
    ContrastSettings,
    EconomyTables,
    ExplorationSettings,
    LearningSettings,
    RemovalSettings,
)
from aginao.stages.graph.editor import Editor

_SEARCH = layout(
    sweep=np.float64,
    pending=np.int64,
    matches=np.float64,  # in about the last second
)

REFERENCE = layout(id=np.int64, slot=np.int64)
MAX_PENDING = 64

_COUNTS = layout(executed=np.int32, completed=np.int32, weight=np.int32, matched=np.int32, unmet=np.int32)
# A link's runtimes in the shadow's present block, and its real ones in the block before.
PAIR = layout(
    generation=np.int32, block=np.int32, missed_block=np.int32, real=_COUNTS, shadow=_COUNTS, before=_COUNTS
)


class Learner(Editor):
    learning: LearningSettings
    removal: RemovalSettings
    exploration: ExplorationSettings
    contrast: ContrastSettings
    contrasts: bool  # or else it pays the paper's reward
    block_s: float  # of the shadow
    pairs: Array  # for each link
    deeds: Deeds
    search: Record
    pending: Array  # concepts that wait for links
    needs: Array  # words that the draft reads of each input


def new_learner(context: StageContext, settings: EconomyTables, contrasts: bool) -> Learner:
    concepts, search = context.table.concepts, record(_SEARCH)
    slots = np.flatnonzero((concepts["kind"] != Kind.FREE) & concepts["pending"])
    pending = np.zeros(max(MAX_PENDING, len(slots)), REFERENCE)
    search["pending"] = len(slots)
    pending["slot"][: len(slots)], pending["id"][: len(slots)] = slots, concepts["id"][slots]
    return Learner.new(
        context,
        settings.learning,
        settings.removal,
        credit_bits=settings.learning.credit,
        explore_probability=settings.exploration.scale,
        exploration=settings.exploration,
        contrast=settings.contrast,
        contrasts=contrasts,
        block_s=settings.shadow.block_ms / 1000,
        pairs=np.zeros(len(context.table.links) if contrasts else 0, PAIR),
        deeds=Deeds.new(settings.actuators, context.channels),
        search=search,
        pending=pending,
        needs=np.zeros(MAX_INPUTS, np.int64),
    )
