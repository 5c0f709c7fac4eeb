"""Everything that the stages share, laid out in one block of memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from nao.robot.ledger import LEDGER, Ledger
from pipeline.plan import Plan
from pipeline.processes import Process, process_table
from pipeline.trace import Tracer
from shm.bundle import layout
from shm.channels import Channels
from shm.counters import Counters
from shm.errors import InputError
from shm.jit import Array, Record
from shm.memory import Memory
from shm.segment import Segment, reclaim_dead
from shm.table import Table

_MAGIC = b"aginao 7"  # changes with the layout
_HEADER = layout(magic="S8", width=np.int32, height=np.int32, folder="S4096", plan="S65536")

# Written by the supervisor. Times are on the system's monotonic clock.
CONTROL = layout(
    start_s=np.float64,  # 0 until every stage is ready
    beat_s=np.float64,
    now_s=np.float64,  # on the engine's clock
    pause_until_s=np.float64,  # the learner must not write before this
)

VITALS = layout(
    pid=np.int64,  # set once the stage is ready
    beats=np.int64,
    paused_until_s=np.float64,  # the pause that it has begun
    busy_s=np.float64,  # time spent in steps
    cpu_s=np.float64,  # from the start of the engine's clock
)


class Wiring:
    def __init__(self, plan: Plan, frame_size: tuple[int, int], memory: Memory | None = None) -> None:
        """With no memory given, it is private to this process."""
        memory = memory or Memory()
        self.plan = plan
        self._header = memory.array(_HEADER, 1)[0]
        self.control = memory.array(CONTROL, 1)[0]
        self.ledger = Ledger(memory.array(LEDGER, 1)[0])
        self.stopping = False  # this process has been told that the run is over
        self.table = Table.carve(memory, plan.config.table.capacity)
        self.channels = Channels(memory, frame_size, plan.workers, dict(plan.config.rings))
        self.processes: dict[str, Process] = {row.name: row for row in process_table(plan, self.channels)}
        self.counters = {
            name: Counters(memory, layout(vitals=VITALS, tally=process.tally))
            for name, process in self.processes.items()
        }
        self.restarts = {name: memory.array(np.int64, 1) for name in self.processes}

    @property
    def folder(self) -> Path:
        return Path(os.fsdecode(bytes(self._header["folder"])))

    @folder.setter
    def folder(self, path: Path) -> None:
        self._header["folder"] = os.fsencode(path.resolve())

    def tracer(self, name: str) -> Tracer | None:
        if self.plan.trace is None:
            return None
        process, track = self.processes[name], list(self.processes).index(name) + 1
        return Tracer(
            self.plan.trace, track, process.unit, process.items(self.counters[name].read()["tally"])
        )

    def stage_seed(self) -> int:
        """Another for a resumed mind or a restarted stage, which would else repeat its first choices."""
        return self.plan.seed + (int(self.table.header["last_id"]) << 64)

    @classmethod
    def attach(cls, segment: Segment) -> "Wiring":
        header = Memory(segment.buffer).array(_HEADER, 1)[0]
        if header["magic"] != _MAGIC:
            raise InputError(f"{segment.name} is still starting, or belongs to another version")
        size = int(header["width"]), int(header["height"])
        return cls(Plan.from_json(header["plan"]), size, Memory(segment.buffer))

    def read(self) -> dict[str, Record]:
        return {name: counters.read() for name, counters in self.counters.items()}

    def worker_efforts(self) -> Array:
        """For each worker, what it has spent in runtimes, and the time that took."""
        values = [self.counters[name].read() for name in self.plan.worker_names]
        return np.array([(own["tally"]["spent"], own["vitals"]["busy_s"]) for own in values])

    def mean_worker_busy_s(self) -> float:
        names = self.plan.worker_names
        return sum(float(self.counters[name].read()["vitals"]["busy_s"]) for name in names) / len(names)


@contextmanager
def shared_wiring(plan: Plan, frame_size: tuple[int, int]) -> Iterator[tuple[Wiring, Segment]]:
    if len(plan.to_json()) > (room := _HEADER["plan"].itemsize):  # numpy would cut it short
        raise InputError(f"the settings and paths are longer than the limit of {room >> 10} KiB")
    reclaim_dead()
    measure = Memory()
    Wiring(plan, frame_size, measure)
    segment = Segment.create(measure.used)
    try:
        wiring = Wiring(plan, frame_size, Memory(segment.buffer))
        header = wiring._header
        header["width"], header["height"], header["plan"] = *frame_size, plan.to_json()
        header["magic"] = _MAGIC
        yield wiring, segment
    finally:
        segment.remove()
