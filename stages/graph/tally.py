"""A learner's counters."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.stages.phases import STOPWATCH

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
    chance_runtimes=np.int64,
    reward=np.float64,  # bits, summed over those runtimes
    average_reward=np.float64,  # the paper's R
    **dict.fromkeys(GROWTH + LOSSES, np.int64),
)
