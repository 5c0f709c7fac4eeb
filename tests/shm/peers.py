"""The other process of the two-process tests: `python -m tests.shm.peers ROLE [SEGMENT]`."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import compiled
from aginao.nao.anatomy import NAO
from aginao.shm.counters import Counters
from aginao.shm.doorbell import Doorbell
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, push
from aginao.shm.segment import Segment
from aginao.shm.table import Kind, Table, begin_write, end_write

RECORD = layout(words=(np.int64, 8))
RECORDS = 10_000_000
TALLY = layout(words=(np.int64, 512))
SLOTS = 4

_FACTORS = np.array([1, 3, 5, 7, 11, 13, 17, 19]) * 0x0101_0101


def numbered(first, count):
    """Every word of a record depends on its number, so a mixture of two records shows."""
    return np.outer(np.arange(first, first + count), _FACTORS).ravel().view(RECORD)


def carve_ring(segment):
    return Ring.carve(Memory(segment.buffer), RECORD, 1 << 14)


def carve_table(segment):
    return Table.carve(Memory(segment.buffer), SLOTS, NAO)


def carve_counters(segment):
    return Counters(Memory(segment.buffer), TALLY)


def start(role, *arguments):
    command = [sys.executable, "-m", "tests.shm.peers", role.__name__, *arguments]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, cwd=Path(__file__).parents[2], text=True, **pipes)


@compiled
def rewrite(table, first, count):
    for number in range(first, first + count):
        slot = number % SLOTS
        concept = table.concepts[slot]
        begin_write(table, slot)
        concept.kind, concept.id = Kind.CODELET.value, number
        concept.codelet.code[:] = number % 251
        concept.uses = number
        end_write(table, slot)


def _parent_lives(parent=os.getppid()):  # noqa: B008 - as it was at the start
    return os.getppid() == parent


def produce(name):
    ring, sent = carve_ring(Segment.attach(name)), 0
    filled, emptied = Doorbell(f"{name}-filled"), Doorbell(f"{name}-emptied")
    while sent < RECORDS and _parent_lives():
        pushed = push(ring, numbered(sent, min(1 + sent % 4999, RECORDS - sent)))
        sent += pushed
        filled.ring()
        if not pushed:
            emptied.wait(0.1)


def keep_rewriting(name):
    table, number = carve_table(Segment.attach(name)), 1
    while _parent_lives():
        rewrite(table, number, 100_000)
        number += 100_000


def die_writing(name):
    begin_write(carve_table(Segment.attach(name)), 1)
    os.kill(os.getpid(), signal.SIGKILL)


def keep_counting(name):
    counters = carve_counters(Segment.attach(name))
    values = counters.read()
    while _parent_lives():
        values["words"] += 1
        counters.publish(values)


def ring_bell(name):
    Doorbell(f"{name}-bell").ring()


def own_segment():
    segment = Segment.create(4096)
    Doorbell(f"{segment.name}-bell", create=True)
    print(segment.name, flush=True)
    sys.stdin.read()
    segment.remove()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
