"""The mind's clock, and the running means that fade with time."""

import math

from aginao.compiler.jit import inlined
from aginao.stages.economy.learner.learner import Learner

_IDLE_AFTER_S = 0.25  # without reports the mind's clock stops, so that a quiet night forgets nothing


@inlined
def advance_clock(learner: Learner, now_s: float) -> float:
    """Returns by how much the mind has aged."""
    state, tally = learner.state, learner.tally
    lived_s = max(0.0, min(now_s, state.active_s + _IDLE_AFTER_S) - state.now_s)
    elapsed_s = max(0.0, now_s - state.now_s)
    tally.average_reward *= math.exp(-learner.learning.average_decay * elapsed_s)
    step = min(1.0, elapsed_s / learner.actuators.usual_s)
    state.usual_reward += step * (tally.average_reward - state.usual_reward)
    state.matches *= math.exp(-elapsed_s)
    state.now_s = now_s
    learner.table.header.age_s += lived_s
    return lived_s
