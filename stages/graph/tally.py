"""A learner's counters."""

from statistics import geometric_mean

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array
from aginao.shm.codelet import Family
from aginao.shm.schema import FOVEA, MAX_SENSES
from aginao.stages.phases import STOPWATCH

GROWTH = ("generated", "admitted", "copied", "linked", "fused", "actuators", "completed", "refused")
LOSSES = (
    "rejected",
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
    chance_runtimes=np.int64,
    reward=np.float64,  # bits, summed over those runtimes
    average_reward=np.float64,  # the paper's R
    # Of the selection engine. By sense:
    memories=(np.int64, MAX_SENSES),
    surprise=(np.float64, MAX_SENSES),  # the greatest of the last second, or 0 if nothing was foretold
    latest_surprise=(np.float64, MAX_SENSES),  # of the last window
    # By family:
    shares=(np.float64, len(Family)),
    tried=(np.int64, len(Family)),
    passed=(np.int64, len(Family)),
    memory_bytes=np.int64,
    rounds=np.int64,
    verdicts=np.int64,  # of those, the ones whose memories were no noise, and so went to the value rule
    **dict.fromkeys(GROWTH + LOSSES, np.int64),
)


def overall_surprise(by_sense: Array) -> float | None:
    """Without the fovea's, which repeats a part of the picture and depends on where it looks."""
    known = [own for sense, own in enumerate(by_sense.tolist()) if own and sense != FOVEA]
    return geometric_mean(known) if known else None
