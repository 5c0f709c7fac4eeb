"""Cuts some concepts and their ancestry out of a mind, as a table for a sandbox."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.mind.invariants import flaws
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import MAX_SOURCES, Kind, Table
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH


def _lineage(saved: MindView, concept_ids: Sequence[int]) -> Snapshot:
    """The senses, the concepts, their ancestry and their callees, moved into the first slots."""
    ids, callees = saved.mind.concepts["id"], saved.mind.concepts["callee_id"]
    kept = own = saved.mind.lineage(np.isin(ids, concept_ids))
    for _ in range(MAX_CALL_DEPTH):
        kept = kept | np.isin(ids, callees[kept])
    kept = kept | (saved.mind.concepts["kind"] == Kind.SENSOR)
    mind, own = saved.mind.only(kept), own[kept]
    concepts, levels = mind.concepts, mind.concepts["level"]
    rising = own[mind.targets] & (levels[mind.sources] < levels[mind.targets])
    links = mind.links.compress(rising)
    links["source"] = mind.sources[rising]
    concepts["pending"] |= ~own & (concepts["kind"] != Kind.SENSOR)  # a callee needs no links
    concepts["callee"] = np.searchsorted(mind.slots, concepts["callee"]).clip(0, len(concepts) - 1)
    numbers = mind.targets[rising] * MAX_SOURCES + mind.link_numbers[rising] % MAX_SOURCES
    return replace(mind, slots=np.arange(len(concepts)), links=links, link_numbers=numbers)


def lineage_of(saved: MindView, concept_ids: Sequence[int]) -> tuple[Table, Array]:
    """With the concepts' slots in it."""
    mind = _lineage(saved, concept_ids)
    if found := flaws(mind):  # compiled code trusts a table
        raise InputError(f"It cannot be run, since its ancestry fails the check that {found[0]}.")
    slots = {concept_id: slot for slot, concept_id in enumerate(mind.concepts["id"].tolist())}
    return mind.in_table(), np.array([slots[concept_id] for concept_id in concept_ids])
