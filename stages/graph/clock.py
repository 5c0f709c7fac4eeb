"""The mind's clock, and the average reward, which fades with time."""

import math

from aginao.compiler.jit import inlined
from aginao.stages.graph.editor import Editor

_IDLE_AFTER_S = 0.25  # without reports the mind's clock stops, so that a quiet night forgets nothing


@inlined
def advance_clock(editor: Editor, now_s: float) -> float:
    """Returns by how much the mind has aged."""
    state, tally = editor.state, editor.tally
    lived_s = max(0.0, min(now_s, state.active_s + _IDLE_AFTER_S) - state.now_s)
    state.elapsed_s = max(0.0, now_s - state.now_s)
    tally.average_reward *= math.exp(-editor.learning.average_decay * state.elapsed_s)
    state.now_s = now_s
    editor.table.header.age_s += lived_s
    return lived_s
