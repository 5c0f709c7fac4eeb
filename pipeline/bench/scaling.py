"""A worker's cost for each runtime, with ten times the concepts and with ten times the events."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.bench.copies import copied
from aginao.pipeline.bench.workload import IDLE, Figures, SkippedError, Workload
from aginao.pipeline.features.frozen import Listening
from aginao.pipeline.growth.growing import run_for, running
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.ring import Ring
from aginao.stages.runtime.lifecycle import executed

_TIMES = 10
_TURN_S = 0.5


def measure(workload: Workload) -> Iterator[Figures]:
    """The three take turns on the same input, so that a busy machine slows them alike."""
    if not (workload.past and workload.plan.config.learning.by_moments):
        raise SkippedError("it is for the novelty reward")
    one, many = (copied(replace(workload.past, config=workload.plan.config), times) for times in (1, _TIMES))
    with contextlib.ExitStack() as cleanup:
        usual = cleanup.enter_context(_frozen(workload, one, {}))
        if not (rate := _run([usual], workload.seconds / 3)[0, 2] / usual.now_s):
            raise SkippedError(IDLE)
        large = {"worker.outputs_mb": min(_TIMES * one.config.worker.outputs_mb, 4096)}
        others = [
            cleanup.enter_context(_frozen(workload, many, large)),
            cleanup.enter_context(_frozen(workload, one, {"sensory.event_rate": max(rate / _TIMES, 1)})),
        ]
        _run(others, usual.now_s)
        for _ in range(workload.repeats):
            runtimes, cpu_s, events = _run([usual, *others], workload.seconds / 3).T
            if not runtimes.all():
                raise SkippedError(IDLE)
            costs_ns = 1e9 * cpu_s / runtimes
            yield {
                "ns_per_runtime": costs_ns[0],
                "concepts.few": len(one.mind.slots),
                "concepts.many": len(many.mind.slots),
                "concepts.times_the_cost": costs_ns[1] / costs_ns[0],
                "events.times_as_many": events[0] / events[2],
                "events.times_the_cost": costs_ns[0] / costs_ns[2],
            }


@contextlib.contextmanager
def _frozen(workload: Workload, past: Checkpoint, settings: Mapping[str, float]) -> Iterator[Lockstep]:
    config = workload.unbounded(past.config).changed({**settings, "motion.allow": ()})
    plan = workload.plan.model_copy(update={"config": config})
    with running(plan, replace(past, config=config), ("generator", "learner")) as runner:
        runner.stages["learner"] = Listening(runner.wiring.channels.workers[0].reports, Ring.discard)
        yield runner


def _run(engines: list[Lockstep], seconds: float) -> Array:
    """For each: the runtimes, the worker's CPU time and the events."""
    before, turns = np.array(list(map(_counts, engines))), max(round(seconds / _TURN_S), 1)
    for _ in range(turns):
        for runner in engines:
            run_for(runner, seconds / turns)
    return np.array(list(map(_counts, engines))) - before


def _counts(runner: Lockstep) -> tuple[float, float, float]:
    worker = runner.values["vm0"]
    return executed(worker["tally"]), worker["vitals"]["cpu_s"], worker["tally"]["events"]
