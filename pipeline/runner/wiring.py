"""The shared state with the process table's counters, laid out in one block of memory."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from aginao.compiler.bundle import layout
from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.runner.process_table import Process, process_table
from aginao.pipeline.runner.shared_state import HEADER, VITALS, SharedState
from aginao.pipeline.runner.tracing import Tracer
from aginao.shm.counters import Counters
from aginao.shm.memory import Memory
from aginao.shm.schema import Schema
from aginao.shm.segment import Segment, reclaim_dead

_MAGIC = b"aginao15"  # changes with the layout


class Wiring(SharedState):
    def __init__(self, plan: Plan, frame_size: tuple[int, int], memory: Memory | None = None) -> None:
        """With no memory given, it is private to this process."""
        memory = memory or Memory()
        super().__init__(plan, frame_size, memory)
        self.processes: dict[str, Process] = {row.name: row for row in process_table(plan, self.channels)}
        self.counters = {
            name: Counters(memory, layout(vitals=VITALS, tally=process.tally))
            for name, process in self.processes.items()
        }
        self.restarts = {name: memory.array(np.int64, 1) for name in self.processes}

    def tracer(self, name: str) -> Tracer | None:
        if self.plan.trace is None:
            return None
        process, track = self.processes[name], list(self.processes).index(name) + 1
        return Tracer(
            self.plan.trace, track, process.unit, process.items(self.counters[name].read()["tally"])
        )

    @classmethod
    def attach(cls, segment: Segment) -> "Wiring":
        header = Memory(segment.buffer).array(HEADER, 1)[0]
        if header["magic"] != _MAGIC:
            raise InputError(f"{segment.name} is still starting, or belongs to another version")
        size = int(header["width"]), int(header["height"])
        schema = Schema.stored(json.loads(header["schema"]))
        plan = Plan.from_json(header["plan"]).model_copy(update={"mind_schema": schema})
        return cls(plan, size, Memory(segment.buffer))


@contextmanager
def shared_wiring(plan: Plan, frame_size: tuple[int, int]) -> Iterator[tuple[Wiring, Segment]]:
    if len(plan.to_json()) > (room := HEADER["plan"].itemsize):  # numpy would cut it short
        raise InputError(f"the settings and paths are longer than the limit of {room >> 10} KiB")
    reclaim_dead()
    measure = Memory()
    Wiring(plan, frame_size, measure)
    segment = Segment.create(measure.used)
    try:
        wiring = Wiring(plan, frame_size, Memory(segment.buffer))
        header = wiring.header
        header["width"], header["height"], header["plan"] = *frame_size, plan.to_json()
        header["schema"] = json.dumps(wiring.table.schema.to_stored())
        header["magic"] = _MAGIC
        yield wiring, segment
    finally:
        segment.remove()
