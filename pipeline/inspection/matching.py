"""Finds where concepts match in real input, in a private worker."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined
from aginao.pipeline.inspection.dataflow_trial import private_worker
from aginao.pipeline.inspection.excerpt import Moment, span_s
from aginao.pipeline.inspection.ring_reader import places_of
from aginao.pipeline.inspection.saved_mind import SavedMind
from aginao.pipeline.inspection.trial import Trial, lineage_of
from aginao.shm.messages import PACKET
from aginao.shm.ring import push
from aginao.shm.table import Kind
from aginao.stages.selection.worker.grid import place_of
from aginao.stages.selection.worker.history import nth_cell
from aginao.stages.selection.worker.worker import Worker

_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, and scatters consecutive numbers


class Matches(NamedTuple):
    total: int
    drawn: Array  # a fair sample, with a row for each: its moment's index, its row and its column
    seconds: float  # of the input that it was run on: in the paper's economy, perhaps only the start


def find_matches(
    saved: SavedMind,
    ids: Sequence[int],
    moments: list[Moment],
    frame_size: tuple[int, int],
    most: int,
    first: int = 0,
) -> list[Matches]:
    """For each concept, whichever others are asked for with it. Moments before `first` only lead in."""
    totals, drawn = np.zeros(len(ids), np.int64), np.zeros((len(ids), most, 3), np.int32)
    seconds = [span_s(moments)] * len(ids)
    if saved.config.learning.by_moments:
        table, slots = lineage_of(saved, ids)
        stage, packets = private_worker(saved, table, frame_size)
        stage.worker.present["may_contrast"] = False
        stage.worker.schedule.runs["feeds"] = True  # else the matches that nothing reads are not kept
        for index, moment in enumerate(moments):
            push(packets, moment.packets)
            stage.work(moment.time_s, 1)
            if index >= first:
                _draw_batches(stage.worker, slots, index, totals, drawn)
    elif moments:
        seconds = _in_papers_economy(saved, ids, moments, first, totals, drawn)
    return [
        Matches(total, own[:total], own_s)
        for total, own, own_s in zip(totals.tolist(), drawn, seconds, strict=True)
    ]


def _in_papers_economy(
    saved: SavedMind, ids: Sequence[int], moments: list[Moment], first: int, totals: Array, drawn: Array
) -> list[float]:
    """Each has a trial of its own. Returns their seconds."""
    packets, seconds = np.concatenate([own.packets for own in moments], dtype=PACKET), []
    indices = {(own.time_s, int(own.sense)): index for index, own in enumerate(moments) if index >= first}
    for number, concept_id in enumerate(ids):
        found: Iterable[tuple[float, int, Array]]
        concept, trial = saved.mind.concepts[saved.index_of(concept_id)], None
        if concept["kind"] == Kind.SENSOR:
            own = packets[packets["sense"] == concept["device"]]
            found = ((float(packet["time_s"]), int(packet["sense"]), places_of(packet)) for packet in own)
        else:
            found = (trial := Trial(saved, concept_id)).matches(packets)
        for time_s, sense, places in found:
            if (index := indices.get((time_s, sense))) is not None:
                _draw_places(places, number, index, totals, drawn)
        seconds.append(trial.seconds if trial else span_s(moments))
    return seconds


@compiled
def _draw_batches(worker: Worker, slots: Array, moment: int, totals: Array, drawn: Array) -> None:
    for number in range(len(slots)):
        batch = worker.history.batches[worker.present.phase, slots[number]]
        for match in range(batch.count if batch.serial == worker.history.clock.serial else 0):
            at = _reservoir_row(totals, number, drawn.shape[1])
            if at < drawn.shape[1]:
                row, column = place_of(worker.strip_rows, nth_cell(worker.history, batch.at + 0, match))
                drawn[number, at, 0], drawn[number, at, 1], drawn[number, at, 2] = moment, row, column


@compiled
def _draw_places(places: Array, number: int, moment: int, totals: Array, drawn: Array) -> None:
    for match in range(places.shape[1]):
        at = _reservoir_row(totals, number, drawn.shape[1])
        if at < drawn.shape[1]:
            row, column = places[0, match], places[1, match]
            drawn[number, at, 0], drawn[number, at, 1], drawn[number, at, 2] = moment, row, column


@inlined
def _reservoir_row(totals: Array, number: int, rows: int) -> int:
    """Counts a match, and gives its row in the sample, or one beyond. A hash stands for chance."""
    at = totals[number]
    totals[number] += 1
    if at >= rows:
        mixed = at * _MULTIPLIER
        at = ((mixed ^ mixed >> 29) * _MULTIPLIER >> 20 & (1 << 43) - 1) % (at + 1)
    return at
