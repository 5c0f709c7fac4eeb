"""Two workers against one, with no other stage running.

They share a frozen table. Each is fed the same recorded packets on a virtual clock, as fast as it can
take them, and its reports are thrown away.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.connection import Connection

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.pipeline.bench.copies import copied
from aginao.pipeline.bench.pinned_process import pinned_process, two_cpus
from aginao.pipeline.bench.workload import IDLE, Figures, SkippedError, Workload
from aginao.pipeline.runner.checkpointer import wake
from aginao.pipeline.runner.wiring import Wiring, shared_wiring
from aginao.shm.ring import Ring, publish, room, vacant_index
from aginao.shm.segment import Segment
from aginao.stages.runtime.lifecycle import executed

_RECORDED_S = 2.0


def measure(workload: Workload) -> Iterator[Figures]:
    cpus, past, ticks = two_cpus(), workload.past, _record(workload)
    config = workload.plan.config
    if config.engine.traits.broadcasts:  # workers then divide the concepts, so each gets a mind's worth
        past = copied(replace(past, config=config), 2)
        config = past.config
    plan = workload.plan.model_copy(update={"workers": 2, "config": config}).for_mind(past.mind.schema)
    with (
        shared_wiring(plan, plan.frame_size()) as (wiring, segment),
        pinned_process(cpus[0], _serve, segment.name, 0) as first,
        pinned_process(cpus[1], _serve, segment.name, 1) as second,
    ):
        wake(past, wiring)
        wiring.processes["learner"].build(wiring, wiring.read()["learner"]["tally"])  # readies the table
        for worker in (first, second):
            worker.send(ticks)
        _race([first, second], workload.warm_up_s / 2)
        for repeat in range(workload.repeats):
            one, one_share = _race([(first, second)[repeat % 2]], 2 * workload.short_s)
            two, two_share = _race([first, second], 2 * workload.short_s)
            if not one:
                raise SkippedError(IDLE)
            yield {
                "one.runtimes_per_second": one,
                "two.runtimes_per_second": two,
                "two_times_one": two / one,
                "two_times_one_per_cpu_granted": (two / two_share) / (one / one_share),
                "one.cpu_granted_share": one_share,  # less than all of it: the machine was busy
                "two.cpu_granted_share": two_share,
            }


def _record(workload: Workload) -> list[Array]:
    """The packets of each tick of a real run, with their times from its start."""
    with workload.in_lockstep() as runner:
        ring, ticks = runner.wiring.channels.workers[0].packets, []
        end_s = runner.now_s + min(workload.seconds, _RECORDED_S)
        while (now_s := runner.now_s) < end_s:
            first = ring.published
            runner.advance(math.nextafter(now_s, math.inf))
            ticks.append(ring.records.take(np.arange(first, ring.published), mode="wrap"))
            ticks[-1]["time_s"] -= now_s
    return ticks


def _race(workers: list[Connection], seconds: float) -> tuple[float, float]:
    """Runtimes per second of the wall's clock, and the share of it for which a worker had its CPU."""
    began_s = time.monotonic()
    for worker in workers:
        worker.send(began_s + seconds)
    runtimes, cpu_s = np.sum([worker.recv() for worker in workers], axis=0)
    wall_s = time.monotonic() - began_s
    return runtimes / wall_s, cpu_s / wall_s / len(workers)


def _serve(parent: Connection, segment_name: str, number: int) -> None:
    ticks, wiring = parent.recv(), Wiring.attach(Segment.attach(segment_name))
    tally = wiring.read()[f"vm{number}"]["tally"]
    steps = _steps(wiring, number, tally, ticks)
    next(steps)
    while True:
        end_s, runtimes, began_s = parent.recv(), executed(tally), time.process_time()
        while time.monotonic() < end_s:
            next(steps)
        parent.send((executed(tally) - runtimes, time.process_time() - began_s))


def _steps(wiring: Wiring, number: int, tally: Record, ticks: list[Array]) -> Iterator[None]:
    stage, rings = wiring.processes[f"vm{number}"].build(wiring, tally), wiring.channels.workers[number]
    for tick, packets in enumerate(itertools.cycle(ticks)):
        now_s, due_s = tick * wiring.plan.config.lockstep.tick_ms / 1000, 0.0
        _feed(rings.packets, packets, now_s)
        while due_s <= now_s:
            due_s = stage.step(now_s)
            for ring in (rings.reports, rings.explorations, rings.commands):
                ring.discard()
            yield


def _feed(ring: Ring, packets: Array, now_s: float) -> None:
    for packet in packets[: room(ring)]:
        ring.records[index := vacant_index(ring, 0)] = packet
        ring.records[index]["time_s"] += now_s
        publish(ring, 1)
