"""Finds where concepts match in real input, in a sandbox."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.inspection.excerpt import Moment
from aginao.pipeline.inspection.lineage import lineage_of
from aginao.pipeline.inspection.mind_view import MindView


class Matches(NamedTuple):
    total: int
    drawn: Array  # a fair sample, with a row for each: its moment's index, its row and its column
    seconds: float  # of the input that it was run on, which may be only the start


def find_matches(
    saved: MindView,
    ids: Sequence[int],
    moments: list[Moment],
    frame_size: tuple[int, int],
    most: int,
    first: int = 0,
) -> list[Matches]:
    """For each concept, whichever others are asked for with it. Moments before `first` only lead in."""
    totals, drawn = np.zeros(len(ids), np.int64), np.zeros((len(ids), most, 3), np.int32)
    engine, seconds = saved.config.engine, [0.0] * len(ids)
    most_ids = engine.traits.sandbox_concepts
    for start in range(0, len(ids) if moments else 0, most_ids):
        part = slice(start, start + most_ids)
        table, slots = lineage_of(saved, ids[part])
        sandbox = engine.sandbox(table, frame_size)
        sandbox.sample(slots, [moment.packets for moment in moments], first, totals[part], drawn[part])
        seconds[part] = [sandbox.seconds] * len(slots)
    return [
        Matches(total, own[:total], own_s)
        for total, own, own_s in zip(totals.tolist(), drawn, seconds, strict=True)
    ]
