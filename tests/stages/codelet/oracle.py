"""Builds oracle.c, and runs a sample of runtimes on it."""

import ctypes
import subprocess
import tempfile
from collections import namedtuple
from pathlib import Path

import numpy as np

from aginao.compiler.bundle import layout
from aginao.shm.codelet import CODELET, MAX_INPUTS, MAX_MEMORY_WORDS

COMMAND = ("gcc", "-O3", "-march=native")
OUTCOMES = ("terminated", "exited", "faulted", "out_of_resources")

_SLACK_WORDS = 16
_HEADER = ("length", "inputs", "output_max", "memory_size")
_PROGRAM = np.dtype([*((name, "u1") for name in _HEADER), ("callee", "i4"), ("code", "u1", 120)])
_RESULT = np.dtype(
    [*((name, "i2") for name in ("outcome", "resources", "delay", "size")), ("words", "i2", 32)]
)


PROGRAM = layout(codelet=CODELET, callee=np.int32, memory=(np.int16, MAX_MEMORY_WORDS))  # callee -1: none
COHORT = layout(
    program=np.int32,
    runtimes=np.int32,
    resources=np.int32,  # of each runtime
    starts=(np.int32, MAX_INPUTS),  # of each input's columns, `runtimes` words each: sizes, then words
    delays_ms=(np.int16, MAX_INPUTS),
)
Sample = namedtuple("Sample", "programs cohorts words instruction_cost")


def library_of(source):
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/{source.stem}.so"
        subprocess.run([*COMMAND, "-shared", "-fPIC", "-o", library, source], check=True, capture_output=True)
        return ctypes.CDLL(library)


def build():
    """The C function that runs a list of records."""
    run_all, array = library_of(Path(__file__).with_suffix(".c")).run_all, np.ctypeslib.ndpointer(flags="C")
    run_all.argtypes = array, array, ctypes.c_int, array, ctypes.c_int64, array
    return run_all


def programs_of(codelets, callees=-1):
    programs = np.zeros(len(codelets), _PROGRAM)
    programs["callee"] = callees
    for name in (*_HEADER, "code"):
        programs[name] = codelets[name]
    return programs


def results_of(run_all, sample):
    """Of each runtime, and then the static memory."""
    results, memory = np.zeros(sample.cohorts["runtimes"].sum(), _RESULT), sample.programs["memory"].copy()
    programs = programs_of(sample.programs["codelet"], sample.programs["callee"])
    run_all(programs, memory, sample.instruction_cost, _records(sample), len(results), results)
    return results, memory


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
