"""Finds where concepts match in real input, in a private worker."""

import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.inspection.dataflow_trial import private_worker
from pipeline.inspection.excerpt import Moment
from pipeline.inspection.ring_reader import places_of
from pipeline.inspection.saved_mind import SavedMind
from pipeline.inspection.trial import Trial, lineage_of
from shm.devices import Sense
from shm.jit import Array, compiled
from shm.messages import PACKET
from shm.ring import push
from shm.table import Kind
from stages.executor.dataflow.grid import place_of
from stages.executor.dataflow.history import nth_cell
from stages.executor.dataflow.worker import Worker

_MULTIPLIER = 0x2545F4914F6CDD1D  # odd, and scatters consecutive numbers


class Matches(NamedTuple):
    total: int
    drawn: Array  # a fair sample, with a row for each: its moment's index, its row and its column


def find_matches(
    saved: SavedMind,
    ids: Sequence[int],
    moments: list[Moment],
    frame_size: tuple[int, int],
    most: int,
    first: int = 0,
) -> list[Matches]:
    """For each concept, whichever others are asked for with it. Moments before `first` only lead in."""
    if not saved.config.learning.by_moments:
        return [_in_papers_economy(saved, concept_id, moments, most, first) for concept_id in ids]
    table, slots = lineage_of(saved, ids)
    stage, packets = private_worker(saved, table, frame_size)
    stage.worker.present["may_contrast"] = False
    stage.worker.schedule.runs["feeds"] = True  # else the matches that nothing reads are not kept
    totals, drawn = np.zeros(len(ids), np.int64), np.zeros((len(ids), most, 3), np.int32)
    for index, moment in enumerate(moments):
        push(packets, moment.packets)
        stage.work(moment.time_s, 1)
        if index >= first:
            _draw(stage.worker, slots, index, totals, drawn)
    return [Matches(total, own[:total]) for total, own in zip(totals.tolist(), drawn, strict=True)]


@compiled
def _draw(worker: Worker, slots: Array, moment: int, totals: Array, drawn: Array) -> None:
    """Reservoir sampling, with a hash for chance."""
    for number in range(len(slots)):
        batch = worker.history.batches[worker.present.phase, slots[number]]
        for match in range(batch.count if batch.serial == worker.history.clock.serial else 0):
            at = totals[number]
            totals[number] += 1
            if at >= drawn.shape[1]:
                mixed = at * _MULTIPLIER
                at = ((mixed ^ mixed >> 29) * _MULTIPLIER >> 20 & (1 << 43) - 1) % (at + 1)
            if at < drawn.shape[1]:
                row, column = place_of(worker.strip_rows, nth_cell(worker.history, batch.at + 0, match))
                drawn[number, at, 0], drawn[number, at, 1], drawn[number, at, 2] = moment, row, column


def _in_papers_economy(
    saved: SavedMind, concept_id: int, moments: list[Moment], most: int, first: int
) -> Matches:
    concept, keys = saved.mind.concepts[saved.index_of(concept_id)], [own.time_s for own in moments]
    found = [np.zeros((0, 3), np.int64)]

    def note(sense: Sense, time_s: float, places: Array) -> None:
        for index in range(max(first, bisect.bisect_left(keys, time_s)), bisect.bisect_right(keys, time_s)):
            if moments[index].sense == sense:
                return found.append(np.column_stack([np.full(places.shape[1], index), *places]))

    if concept["kind"] == Kind.SENSOR:
        for moment in moments:
            for packet in moment.packets:
                note(Sense(concept["device"]), moment.time_s, places_of(packet))
    elif moments:
        for cohort in Trial(saved, concept_id).run(
            np.concatenate([own.packets for own in moments], dtype=PACKET)
        ):
            note(cohort.sense, cohort.sensed_s, cohort.matched)
    matches = np.concatenate(found)
    return Matches(len(matches), np.random.default_rng(0).permutation(matches)[:most])
