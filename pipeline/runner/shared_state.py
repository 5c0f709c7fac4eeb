"""What the stages share, and what each is built from."""

import os
from pathlib import Path

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record
from aginao.nao.robot.ledger import LEDGER, Ledger
from aginao.pipeline.config.plan import Plan
from aginao.shm.channels import Channels
from aginao.shm.counters import Counters
from aginao.shm.memory import Memory
from aginao.shm.stage import StageContext, State
from aginao.shm.table import Table

HEADER = layout(magic="S8", width=np.int32, height=np.int32, folder="S4096", plan="S65536", schema="S4194304")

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
    stated_until_s=np.float64,  # the pause in which it has written its state
    busy_s=np.float64,  # time spent in steps
    cpu_s=np.float64,  # from the start of the engine's clock
)


class SharedState:
    def __init__(self, plan: Plan, frame_size: tuple[int, int], memory: Memory) -> None:
        self.plan = plan
        self.header = memory.array(HEADER, 1)[0]
        self.control = memory.array(CONTROL, 1)[0]
        self.ledger = Ledger(memory.array(LEDGER, 1)[0])
        self.stopping = False  # this process has been told that the run is over
        self.footage_key = ""  # of the source, in a process that saves the mind
        self.learner_state: State = {}  # in this process: to start from, or as at the last snapshot or stop
        self.table = Table.carve(memory, plan.config.table.capacity, schema := plan.run_schema)
        self.channels = Channels(memory, schema, frame_size, plan.workers, dict(plan.config.rings))
        self.counters: dict[str, Counters] = {}  # by stage, once the process table has given their tallies

    @property
    def folder(self) -> Path:
        return Path(os.fsdecode(bytes(self.header["folder"])))

    @folder.setter
    def folder(self, path: Path) -> None:
        self.header["folder"] = os.fsencode(path.resolve())

    def context(self, tally: Record) -> StageContext:
        """A resumed mind or a restarted stage gets another seed, or it would repeat its first choices."""
        seed = self.plan.seed + (int(self.table.header["last_id"]) << 64)
        return StageContext(self.table, self.channels, tally, seed)

    def read(self) -> dict[str, Record]:
        return {name: counters.read() for name, counters in self.counters.items()}

    def worker_efforts(self) -> Array:
        """For each worker, what it has spent in runtimes, and the time that took."""
        values = [self.counters[name].read() for name in self.plan.worker_names]
        return np.array([(own["tally"]["spent"], own["vitals"]["busy_s"]) for own in values])

    def mean_worker_busy_s(self) -> float:
        names = self.plan.worker_names
        return sum(float(self.counters[name].read()["vitals"]["busy_s"]) for name in names) / len(names)
