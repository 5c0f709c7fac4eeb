"""Builds baseline.c, and runs a frozen mind's pictures on it."""

import ctypes
from pathlib import Path

import numpy as np

from aginao.shm.schema import MAX_SENSES
from aginao.shm.table import MAX_TOLERANCE
from aginao.stages.selection.worker.tiles import COLUMNS, ROWS
from tests.stages.codelet.oracle import COMMAND, library_of, programs_of

__all__ = ["COMMAND", "Baseline", "build"]

_MARGIN, _STRIDE, _VECTOR_WORDS, _GRANT = 72, 18, 34, 64
_TEST = np.dtype([(name, "i4") for name in ("word", "minus", "low", "high")])
_CONCEPT = np.dtype(
    [(name, "i4", 4) for name in ("inputs", "rows", "columns")]
    + [(name, "i4") for name in ("arity", "tolerance", "counted", "filters", "absent", "bitmap", "vectors")]
    + [("own", _TEST), ("partner", _TEST)]
)


def build():
    run_moment, array = (
        library_of(Path(__file__).with_suffix(".c")).run_moment,
        np.ctypeslib.ndpointer(flags="C"),
    )
    run_moment.argtypes = array, array, ctypes.c_int64, ctypes.c_int64, array, array
    return run_moment


class Baseline:
    def __init__(self, run_moment, stage, extents, moments):
        """Of a frozen worker, its pictures' extents, and `Events`. Raises ValueError if it cannot."""
        if (stage.resources.grant, stage.resources.instruction_cost) != (_GRANT, 1):
            raise ValueError("it knows only the default resources")
        self._run_moment, self._outwards, worker = run_moment, _outwards(), stage.worker
        self._pictures = {sense: _Picture(worker.schedule, sense, *own) for sense, own in extents.items()}
        self.slots, self._moments, latest = np.zeros(len(worker.table.concepts), np.bool_), [], {}
        for picture in self._pictures.values():
            self.slots[picture.slots[1:]] = True
        for own in moments:
            others = np.zeros((MAX_SENSES, _VECTOR_WORDS), np.int16)
            for sense, (time_s, words) in latest.items():
                if time_s >= own.time_s - worker.join_window_s:
                    others[sense, : 2 + len(words)] = (
                        max(round(1000 * (own.time_s - time_s)), 0),
                        len(words),
                        *words,
                    )
            latest[own.sense] = own.time_s, _middle(own.words)
            if own.sense in extents:
                self._moments.append(
                    (self._pictures[own.sense], np.ascontiguousarray(own.words, np.int16), others)
                )

    def run(self):
        """Returns the matches by slot."""
        for picture, words, others in self._moments:
            self._run_moment(picture.fields, words, words.shape[1], len(words), others, self._outwards)
        counts = np.zeros(len(self.slots), np.int64)
        for picture in self._pictures.values():
            counts[picture.slots[1:]], picture.counts[:] = picture.counts[1:], 0
        return counts


class _Picture:
    def __init__(self, schedule, sense, rows, columns):
        steps = schedule.runs[schedule.starts[sense] : schedule.starts[sense + 1]]
        codelets = schedule.codelets[np.append(sense, steps["slot"])]
        self.slots, self.counts = np.append(sense, steps["slot"]), np.zeros(1 + len(steps), np.int64)
        concepts, line = _concepts(steps, codelets, sense), -(-columns // 64) + 1
        self._arrays = (
            concepts,
            programs_of(codelets),
            np.zeros((concepts["bitmap"].max() + 4) * (rows + _MARGIN) * line, np.uint64),
            np.zeros((_STRIDE, rows * line * 64), np.uint8),
            np.zeros(((concepts["vectors"].max() + 1) * rows * line * 64 + 2, _STRIDE), np.int16),
            self.counts,
        )
        self.fields = np.array([rows, line, len(concepts), *(own.ctypes.data for own in self._arrays)])


def _concepts(steps, codelets, sense):
    concepts, numbers = np.zeros(1 + len(steps), _CONCEPT), {sense: 0}
    for number, (step, own) in enumerate(zip(steps, concepts[1:], strict=True), 1):
        inputs, numbers[step["slot"]] = step["inputs"][: step["arity"]], number
        foreign = inputs["sense"] != sense
        if inputs["lag"][~foreign].any() or step["lag_tolerance"] or codelets[number]["memory_size"]:
            raise ValueError("a picture's concept looks back in time")
        if (inputs["slot"] != inputs["sense"])[foreign].any() or abs(inputs["columns"]).max() + step[
            "tolerance"
        ] > 63:
            raise ValueError("a picture's concept reaches too far")
        own["inputs"][: len(inputs)] = [numbers.get(slot, -1 - slot) for slot in inputs["slot"].tolist()]
        own["rows"], own["columns"] = step["inputs"]["rows"], step["inputs"]["columns"]
        own["arity"], own["tolerance"], own["filters"] = step["arity"], step["tolerance"], step["filters"]
        own["counted"], own["absent"] = codelets[number]["counted"], step["filter"]["absent"]
        own["bitmap"] = max(concepts["bitmap"].max(), 1) + 1 if step["feeds"] else 1
        own["vectors"] = (
            concepts[own["inputs"][0]]["vectors"] if step["filters"] else concepts["vectors"].max() + 1
        )
        for test in ("own", "partner"):
            own[test] = tuple(step["filter"][test][name] for name in _TEST.names)
    return concepts


def _middle(words):
    """The event that another sense's joins find of a moment. Tiles count in order of their first event."""
    tiles = words[0].astype(int) // ROWS << 16 | words[1] // COLUMNS
    _, firsts, numbers = np.unique(tiles, return_index=True, return_inverse=True)
    return words[:, np.argsort(firsts[numbers], stable=True)[len(tiles) // 2]].tolist()


def _outwards():
    table = np.zeros((MAX_TOLERANCE + 1, (2 * MAX_TOLERANCE + 1) ** 2, 2), np.int8)
    for tolerance, offsets in enumerate(table):
        square = np.mgrid[-tolerance : tolerance + 1, -tolerance : tolerance + 1].reshape(2, -1).T
        offsets[: len(square)] = square[np.argsort((square**2).sum(axis=1), stable=True)]
    return table
