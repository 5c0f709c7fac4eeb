"""The learner's state as plain arrays, so that a mind that is resumed goes on where it was."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.stage import State
from aginao.shm.table import Kind, Table
from aginao.stages.selection.fitting import SAMPLES
from aginao.stages.selection.learner.budget import Budget
from aginao.stages.selection.learner.evidence import Evidence

_TRAITS = "cost", "cost_s", "usual", "interpreted", "sampled"
_WORD = 1 << 15
_LARGEST = 1e12  # of any count, which keeps the sums of a file that was tampered with finite


def save_traits(table: Table, evidence: Evidence, budget: Budget) -> State:
    slots = _slots(table)
    traits = evidence.traits.take(slots)
    return {name: traits[name] for name in _TRAITS} | {
        "ids": table.concepts["id"][slots],
        "dormant": table.concepts["dormant"][slots],
        "samples": evidence.samples[slots],
        "budget": budget.state(),
    }


def restore_traits(table: Table, evidence: Evidence, budget: Budget, state: State) -> None:
    """Unless they are of other concepts."""
    own, slots = save_traits(table, evidence, budget), _slots(table)
    if "cost" not in state:  # it counted work in another unit, so that is measured afresh
        state = state | {name: own[name] for name in ("cost", "cost_s", "budget")}
    if any(name not in state or state[name].shape != own[name].shape for name in own):
        return
    if not np.array_equal(state["ids"], own["ids"]):
        return
    for name in _TRAITS:
        evidence.traits[name][slots] = state[name].clip(0, 2 * SAMPLES - 1 if name == "sampled" else _LARGEST)
    evidence.traits["width"][slots] = table.concepts["width"][slots]
    evidence.samples[slots] = state["samples"].clip(-_WORD, _WORD - 1)
    budget.restore(state["budget"].clip(0, _LARGEST))
    table.concepts["dormant"][slots] |= (state["dormant"] != 0) & (
        table.concepts["kind"][slots] == Kind.CODELET
    )


def _slots(table: Table) -> Array:
    return np.flatnonzero(table.concepts["kind"][: table.header["end"]] != Kind.FREE)
