"""Builds baseline.c, and runs a sample of runtimes (pipeline/bench/sample.py) on it."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

COMMAND = ("gcc", "-O3", "-march=native")
OUTCOMES = ("terminated", "exited", "faulted", "out_of_resources")

_SLACK_WORDS = 16
_HEADER = ("length", "inputs", "output_max", "memory_size")
_PROGRAM = np.dtype([*((name, "u1") for name in _HEADER), ("callee", "i4"), ("code", "u1", 120)])
_RESULT = np.dtype(
    [*((name, "i2") for name in ("outcome", "resources", "delay", "size")), ("words", "i2", 32)]
)


def build():
    """The C function that runs a list of records."""
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_suffix(".c"), f"{folder}/baseline.so"
        subprocess.run([*COMMAND, "-shared", "-fPIC", "-o", library, source], check=True, capture_output=True)
        run_all = ctypes.CDLL(library).run_all
    array = np.ctypeslib.ndpointer(flags="C")
    run_all.argtypes = array, array, ctypes.c_int, array, ctypes.c_int64, array, ctypes.c_int
    run_all.restype = ctypes.c_int64
    return run_all


class Baseline:
    def __init__(self, run_all, sample):
        """It keeps the sample's order, which is the engine's: a cohort's runtimes follow one another."""
        self._run_all, self._sample = run_all, sample
        self._programs = np.zeros(len(sample.programs), _PROGRAM)
        self._programs["callee"] = sample.programs["callee"]
        for name in (*_HEADER, "code"):
            self._programs[name] = sample.programs["codelet"][name]
        self._records = _records(sample)
        self._count, self.memory = sample.runtimes, sample.programs["memory"].copy()

    def run(self):
        """Every runtime once. Returns the instructions run."""
        return self._run(np.zeros(1, _RESULT), 0)

    def results(self):
        results = np.zeros(self._count, _RESULT)
        self._run(results, 1)
        return results

    def _run(self, results, step):
        cost = self._sample.instruction_cost
        return self._run_all(self._programs, self.memory, cost, self._records, self._count, results, step)


def _records(sample):
    cohorts, words, counts = sample.cohorts, sample.words, sample.cohorts["runtimes"]
    owners = np.repeat(np.arange(len(cohorts)), counts)
    lanes, programs = (
        np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners],
        cohorts["program"][owners],
    )
    inputs, lengths, vectors = sample.programs["codelet"]["inputs"][programs], np.full(len(owners), 3), []
    for number in range(inputs.max(initial=0)):
        rows = np.flatnonzero(inputs > number)
        starts = cohorts["starts"][owners[rows], number] + lanes[rows]
        vectors.append((rows, starts, lengths[rows]))
        lengths[rows] += 2 + words[starts]
    records, firsts = np.zeros(lengths.sum() + _SLACK_WORDS, np.int16), np.cumsum(lengths) - lengths
    records[firsts], records[firsts + 1] = programs.astype(np.int16), programs >> 16
    records[firsts + 2] = cohorts["resources"][owners]
    for number, (rows, starts, offsets) in enumerate(vectors):
        targets, strides, sizes = firsts[rows] + offsets, counts[owners[rows]], words[starts]
        records[targets] = cohorts["delays_ms"][owners[rows], number]
        for column in range(1 + sizes.max()):
            held = np.flatnonzero(sizes >= column)
            records[targets[held] + 1 + column] = words[starts[held] + column * strides[held]]
    return records
