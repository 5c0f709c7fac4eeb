"""Runs the same stages in turn in one process, on a virtual clock: repeatable, and as fast as the CPU allows.

A worker gets a fixed budget of runtimes for each virtual second, and is as busy as its use of it.
A reserve for moving comes on top, so that a robot grows as large a mind as a still camera does.
"""

import math
import os
import time
from collections.abc import Collection

from aginao.compiler.jit import Record
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.precompiling import build_all
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.stage import Stage, Working

_ADVANCE_MS = 100


class Lockstep:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.cpus = dict.fromkeys(wiring.processes, sorted(os.sched_getaffinity(0)))
        self.now_s, self.ended_s = 0.0, math.inf  # the second: when the source ended
        self.stages: dict[str, Stage] = {}
        self.values: dict[str, Record] = {}
        self._settings = wiring.plan.config.lockstep
        self._ticks, self._speed = 0, self._settings.budget
        self._cpu_share = 1.0  # of the wall clock, lately. The CPU's own is too dear to read at every step
        self._tracers = {name: tracer for name in wiring.processes if (tracer := wiring.tracer(name))}
        self._credit = dict.fromkeys(wiring.plan.worker_names, 0.0)
        self._due_s = dict.fromkeys(wiring.processes, 0.0)
        self._announced = {name: [0] * len(process.wakes) for name, process in wiring.processes.items()}

    def start(self, without: Collection[str] = ()) -> None:
        """`without` names stages that are neither built nor run."""
        self.values = self.wiring.read()
        build_all(self.wiring, [name for name in self.wiring.processes if name not in without], self._build)
        self._speed *= self.wiring.plan.config.engine.speed_reserve(self.wiring.channels)
        self.wiring.control["start_s"] = time.monotonic()

    def advance(self, limit_s: float) -> None:
        """Run a tenth of a virtual second, up to `limit_s`. It also stops short where the source ends."""
        ended_s, wall_s, cpu_s = self.ended_s, time.perf_counter(), time.thread_time()
        for _ in range(math.ceil(_ADVANCE_MS / self._settings.tick_ms)):
            if self.now_s < limit_s and self.ended_s == ended_s:
                self.tick()
        self.wiring.control["now_s"] = self.now_s
        self._cpu_share = min((time.thread_time() - cpu_s) / (time.perf_counter() - wall_s), 1)

    def snapshot(self) -> Snapshot:
        self._keep_state()
        return Snapshot.of(self.wiring.table)

    def stop(self) -> None:
        self._keep_state()
        while self._tracers:
            self._tracers.popitem()[1].flush()
        while self.stages:
            self.stages.popitem()[1].close()

    def _build(self, name: str) -> None:
        self.stages[name] = self.wiring.processes[name].build(self.wiring, self.values[name]["tally"])
        self.values[name]["vitals"]["pid"] = os.getpid()
        if name == "learner":
            self.stages[name].restore(self.wiring.learner_state)

    def _keep_state(self) -> None:
        if learner := self.stages.get("learner"):
            self.wiring.learner_state = learner.state()

    def tick(self) -> None:
        ended_s, percepts = self.ended_s, self.wiring.processes["sensory"].inputs
        for name, stage in self.stages.items():
            if self._due_s[name] <= self.now_s or not stage.rests:
                self._step(name, stage)
            # Stopping here, a source grows the same mind as its frames do when they are given one by one.
            if name == "body" and self.ended_s != ended_s and not any(ring.fill for ring in percepts):
                return
        self._ticks += 1
        self.now_s = self._ticks * self._settings.tick_ms / 1000

    def _step(self, name: str, stage: Stage) -> None:
        values, process, began_s = self.values[name], self.wiring.processes[name], time.perf_counter()
        if isinstance(stage, Working):
            due_s = self._work(name, stage)
        else:
            while (due_s := stage.step(self.now_s)) <= self.now_s and name != "body":
                pass
        self._due_s[name] = due_s
        values["vitals"]["cpu_s"] += ((done_s := time.perf_counter()) - began_s) * self._cpu_share
        if name in self._tracers:
            self._tracers[name].step(began_s, done_s, process.items(values["tally"]))
        self.wiring.counters[name].publish(values)
        announced = self._announced[name]
        for number, (ring, other) in enumerate(process.wakes):
            if (published := ring.published) != announced[number]:
                announced[number], self._due_s[other] = published, 0.0
        if name == "body" and self.ended_s == math.inf and values["tally"]["ended"]:
            self.ended_s = self.now_s

    def _work(self, name: str, executor: Working) -> float:
        """A cohort that overdraws the budget is paid for in later ticks. What is unused is lost."""
        share = self._speed * self._settings.tick_ms / 1000
        credit = min(self._credit[name], 0) + share
        ran, due_s = executor.work(self.now_s, math.ceil(credit))
        self._credit[name] = credit - ran
        self.values[name]["vitals"]["busy_s"] += ran / self._speed
        return self.now_s if ran > credit else due_s
