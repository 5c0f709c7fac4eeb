"""A private worker that tells where each concept has matched. It has its own copy of the graph."""

import dataclasses

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Array, compiled, inlined, precompile
from aginao.compiler.lanes import count_bits
from aginao.shm.channels import Channels
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.events import Events
from aginao.shm.memory import sparse_zeros
from aginao.shm.messages import MAX_MOMENT_PACKETS, packet_events
from aginao.shm.schema import MAX_SENSES
from aginao.shm.stage import StageContext
from aginao.shm.table import Table, proven
from aginao.stages.naming.scanner import BLOCK
from aginao.stages.runtime.lifecycle import TALLY
from aginao.stages.selection.settings import SelectionTables
from aginao.stages.selection.worker.grid import place_of, places_of
from aginao.stages.selection.worker.history import DEPTH
from aginao.stages.selection.worker.schedule import refresh
from aginao.stages.selection.worker.stage import Dataflow
from aginao.stages.selection.worker.tiles import COLUMNS, PLACES
from aginao.stages.selection.worker.worker import Worker
from aginao.stages.sensory.packets import send_packets

_APART_S = 100.0  # further than any join looks
_FIRST_SQUARE = 0xFF_0000_00FF  # of a pair of rows


class PrivateWorker:
    def __init__(self, table: Table, frame_size: tuple[int, int], settings: SelectionTables) -> None:
        channels = Channels.private(table.schema, frame_size, MAX_MOMENT_PACKETS)
        self._shared = table.memory
        self._table = dataclasses.replace(table, memory=sparse_zeros(table.memory.shape, np.int16))
        context = StageContext(self._table, channels, record(TALLY))
        self._stage = Dataflow(context, settings.economy, settings.worker, scans=True)
        self._worker, self._schedule = self._stage.worker, self._stage.worker.schedule
        self._offset_s, self._latest_s = 0.0, 0.0
        self._offsets: dict[int, int] = {}  # by sense: from its moments' numbers to this worker's
        self.refresh()
        precompile(_count, self._worker, np.zeros(0, np.int64), 0, np.zeros((0, 0, 0), np.float32))

    def refresh(self) -> Array:
        table, schedule = self._table, self._schedule
        schedule.state["edition"] = -1
        refresh(schedule, table)
        runs, known = schedule.runs[: schedule.starts[-1]], proven(table)
        self._runs = runs.compress(known[runs["slot"]])
        self._runs["feeds"] = True  # else the matches that nothing reads are not kept
        used = len(known) * len(table.memory) // len(table.concepts)
        table.memory[:used], schedule.starts[:] = self._shared[:used], 0
        self._slots = np.append(np.arange(len(table.kinds)), self._runs["slot"])
        self._slots = self._slots[np.argsort(table.concepts["id"][self._slots])]
        self._ids, self._end = table.concepts["id"][self._slots], len(known)
        return self._ids

    def own(self, sense: int) -> Array:
        alone = np.arange(self._end) == sense
        for steps in self._by_level(self._runs.compress(self._runs["sense"] == sense)):
            alone[steps["slot"]] = alone[_sources(steps)].all(axis=1)
        chosen = alone[self._slots]
        return self._ids[chosen][np.argsort(self._slots[chosen] != sense, stable=True)]

    def select(self, ids: Array) -> Array:
        at = np.searchsorted(self._ids, ids).clip(max=len(self._ids) - 1)
        slots = np.where(self._ids[at] == ids, self._slots[at], -1)
        wanted = np.isin(np.arange(self._end), slots)
        for steps in reversed(self._by_level(self._runs)):
            wanted[_sources(steps)[wanted[steps["slot"]]]] = True
        runs = self._runs.compress(wanted[self._runs["slot"]])
        self._schedule.runs[: len(runs)] = runs
        self._schedule.starts[:] = np.searchsorted(runs["sense"], np.arange(MAX_SENSES + 1))
        return slots

    def lead(self) -> int:
        total = 0
        for steps in self._by_level(self._schedule.runs[: self._schedule.starts[-1]]):
            crosses = (self._schedule.steps["sense"][_sources(steps)] != steps["sense"][:, None]).any()
            total += (
                DEPTH if crosses else int((steps["inputs"]["lag"].max(axis=1) + steps["lag_tolerance"]).max())
            )
        return total

    def forget(self) -> None:
        self._offsets, self._offset_s = {}, self._latest_s + _APART_S

    def run(self, events: Events) -> None:
        sense, (width, count) = events.sense, events.words.shape
        latest = int(self._worker.history.latest[sense])
        if events.number + self._offsets.get(sense, -events.number) <= latest:
            self._offsets[sense] = latest + 2 * DEPTH - events.number
        number, self._latest_s = events.number + self._offsets[sense], events.time_s + self._offset_s
        words, most = np.ascontiguousarray(events.words, np.int16), packet_events(width)
        send_packets(
            self._worker.packets, sense, self._latest_s, number, 0, False, words, count, 0, count, most, 0
        )
        self._stage.run(0.0, 1)

    def count(self, slots: Array, side: int, cells: Array) -> None:
        _count(self._worker, slots, side, cells)

    def places(self, slot: int) -> Array:
        history = self._worker.history
        batch = history.batches[self._worker.present["phase"], slot]
        lines = batch["at"] + np.arange(batch["tiles"] * (batch["serial"] == history.clock["serial"]))
        bits = np.unpackbits(history.levels.reshape(-1, PLACES // 8)[lines], axis=1, bitorder="little")
        tiles, cells = np.nonzero(bits)
        return places_of(
            history.blocks[lines][tiles].astype(np.int64) * PLACES + cells, self._worker.strip_rows
        )

    @staticmethod
    def _by_level(steps: Array) -> list[Array]:
        return [steps.compress(steps["level"] == level) for level in np.unique(steps["level"])]


def _sources(steps: Array) -> Array:
    """By step and input. The first stands in for those that a step lacks."""
    slots = steps["inputs"]["slot"]
    return np.where(np.arange(MAX_INPUTS) < steps["arity"][:, None], slots, slots[:, :1])


@compiled
def _count(worker: Worker, slots: Array, side: int, cells: Array) -> None:
    history, (_, rows, columns) = worker.history, cells.shape
    for index in range(len(slots)):
        batch = history.batches[worker.present.phase, max(slots[index], 0)]
        if slots[index] < 0 or batch.serial != history.clock.serial:
            continue
        if rows * columns == 1:
            cells[index, 0, 0] += batch.count
            continue
        for line in range(batch.at, batch.at + batch.tiles):
            top, left = place_of(worker.strip_rows, history.blocks[line] * PLACES)
            row, pairs = cells[index, min(_square(top, side), rows - 1)], history.row_pairs[4 * line :]
            for first in range(0, COLUMNS, BLOCK):
                mask, total = _FIRST_SQUARE << first, 0
                for pair in range(4):
                    total += count_bits(pairs[pair] & mask)
                row[min(_square(left + first, side), columns - 1)] += total


@inlined
def _square(place: int, side: int) -> int:
    """A division of 32 bits is several times as fast."""
    return np.int64(np.uint32(place) // np.uint32(side))  # type: ignore[return-value]
