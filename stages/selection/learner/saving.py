"""The rounds in progress as plain arrays, so that a mind that is resumed goes on with them."""

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from aginao.compiler.jit import Array
from aginao.shm.stage import State
from aginao.shm.table import Kind, Table, announce_change
from aginao.stages.selection.learner.budget import Budget
from aginao.stages.selection.learner.evidence import SAMPLES, Evidence

_TRAITS = "load", "chance_load", "loaded_s", "sampled"
_WORD = 1 << 15
_LARGEST = 1e12  # of any count, which keeps the sums of a file that was tampered with finite


def save_rounds(table: Table, evidence: Evidence, budget: Budget) -> State:
    slots, windows = _slots(table), evidence.rounds["windows"].copy()
    traits, activity = evidence.traits.take(slots), evidence.activity[: windows.max()].take(slots, axis=1)
    return {name: traits[name] for name in _TRAITS} | {
        "ids": table.concepts["id"][slots],
        "dormant": table.concepts["dormant"][slots],
        "counts": structured_to_unstructured(traits["counts"]),
        "samples": evidence.samples[slots],
        "activity": activity.astype(np.min_scalar_type(int(activity.max(initial=0)))),
        "windows": windows,
        "round": np.array([evidence.window_s, len(evidence.activity)]),
        "budget": budget.state(),
    }


def restore_rounds(table: Table, evidence: Evidence, budget: Budget, state: State) -> None:
    """Unless they are of other concepts or another length of round. Then the rounds begin again."""
    if not _fits(state, save_rounds(table, evidence, budget), len(evidence.activity)):
        return
    slots, activity = _slots(table), state["activity"].clip(0, _LARGEST)
    for name in _TRAITS:
        evidence.traits[name][slots] = state[name].clip(0, 2 * SAMPLES - 1 if name == "sampled" else _LARGEST)
    for name, counts in zip(evidence.traits["counts"].dtype.names, state["counts"].T, strict=True):
        evidence.traits["counts"][name][slots] = counts.clip(0, _LARGEST)
    evidence.samples[slots] = state["samples"].clip(-_WORD, _WORD - 1)
    evidence.activity[: len(activity), slots] = activity
    budget.restore(state["budget"].clip(0, _LARGEST))
    table.concepts["dormant"][slots] = state["dormant"]
    announce_change(table)
    for sense, windows in enumerate(state["windows"].clip(0, len(activity)).astype(int)):
        evidence.rounds["windows"][sense] = windows
        evidence.windows[sense, :windows] = np.arange(-windows, 0)  # before this run's clock began
        if not windows:  # it may have been entering its trials, with the last round's counts not yet cleared
            evidence.begin_round(sense, slots[evidence.traits["sense"][slots] == sense], 0.0)


def _fits(state: State, own: State, most_windows: int) -> bool:
    if state.keys() != own.keys():
        return False
    activity = state["activity"]
    return (
        all(state[name].shape == own[name].shape for name in own if name != "activity")
        and all(np.array_equal(state[name], own[name]) for name in ("ids", "round"))
        and activity.shape[1:] == own["ids"].shape
        and len(activity) <= most_windows
    )


def _slots(table: Table) -> Array:
    return np.flatnonzero(table.concepts["kind"][: table.header["end"]] != Kind.FREE)
