"""The whole pipeline, live and learning. Each repeat starts from the same mind, and saves nothing."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from aginao.pipeline.bench.baseline import timed
from aginao.pipeline.bench.workload import IDLE, Figures, SkippedError, Workload
from aginao.pipeline.config.pinning import place
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.growth.growing import run_for
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.reporting.summary import Summary, summarise
from aginao.pipeline.runner.checkpointer import checkpoint_of, wake
from aginao.pipeline.runner.supervisor import Supervisor
from aginao.pipeline.runner.wiring import shared_wiring

_LEAST_KEPT = 0.9


def measure(workload: Workload) -> Iterator[Figures]:
    baseline = workload.baseline and workload.baseline(workload.sample)
    for _ in range(workload.repeats):
        before, after = _run(workload)
        if after["runtimes_executed"] == before["runtimes_executed"]:
            raise SkippedError(IDLE)
        figures = _figures(before, after, workload.plan.worker_names)
        if (kept := _size(after)) < _LEAST_KEPT * _size(before):
            log.warning("the mind shrank to %s concepts during the run", f"{kept:,}")
        rate = figures["runtimes_per_cpu_second"]
        beside = {}
        if baseline:
            own, instructions = timed(baseline, workload.sample, workload.short_s)
            beside["baseline.runtimes_per_cpu_second"] = own
            beside |= {"baseline.instructions_per_runtime": instructions, "times_the_baseline": rate / own}
        yield {"runtimes_per_cpu_second": rate} | beside | figures | _profile(after)


def grow_live(plan: Plan, seconds: float) -> Checkpoint:
    """As `run` does."""
    with _running(plan, None) as runner, progress("growing a mind", "s", seconds) as tell:
        while runner.now_s < seconds:
            runner.advance(seconds)
            tell(runner.now_s)
        runner.stop()
        return checkpoint_of(runner, Snapshot.of(runner.wiring.table))


def _run(workload: Workload) -> tuple[Summary, Summary]:
    """The summaries after the warm-up and at the end."""
    with _running(workload.plan, workload.past) as runner:
        return _after(runner, workload.warm_up_s), _after(runner, workload.seconds)


@contextlib.contextmanager
def _running(plan: Plan, past: Checkpoint | None) -> Iterator[Supervisor]:
    plan = plan.for_mind(past.mind.schema if past else None)
    with tempfile.TemporaryDirectory() as folder, shared_wiring(plan, plan.frame_size()) as (wiring, segment):
        if past:
            wake(past, wiring)
        wiring.folder = Path(folder)
        runner = Supervisor(wiring, segment.name, place(plan.worker_names, {}, os.sched_getaffinity(0)))
        try:
            runner.start()
            yield runner
        finally:
            runner.stop()


def _after(runner: Supervisor, seconds: float) -> Summary:
    run_for(runner, seconds)
    return summarise(runner, 0.0)


def _size(summary: Summary) -> int:
    """Trials come and go by the thousand."""
    return int(summary["concepts"] - summary["concepts_by_state"]["on_trial"])


def _figures(before: Summary, after: Summary, workers: list[str]) -> Figures:
    """The body is left out of the sum: it stands for the robot."""

    def rise(key: str) -> float:
        return after[key] - before[key]

    def spent(names: list[str], key: str = "cpu_seconds") -> float:
        return sum(after["stages"][name][key] - before["stages"][name][key] for name in names)

    groups = {"sensory": ["sensory"], "generator": ["generator"], "workers": workers, "learner": ["learner"]}
    cpu_s = {group: spent(names) for group, names in groups.items()}
    runtimes, total_s = rise("runtimes_executed"), sum(cpu_s.values())
    return {
        "runtimes_per_cpu_second": runtimes / total_s,
        "runtimes_per_worker_cpu_second": runtimes / cpu_s["workers"],
        "runtimes_per_second": runtimes / rise("seconds"),
        "events_per_second": rise("sensory_events") / rise("seconds"),
        "instructions_per_runtime": rise("instructions_executed") / runtimes,
        "runtimes_per_cohort": runtimes / rise("cohorts_executed"),
        "chance_share": rise("shadow_runtimes") / runtimes,
        "workers_busy_share": spent(workers, "busy_seconds") / len(workers) / rise("seconds"),
        **{f"cpu.{group}_share": seconds / total_s for group, seconds in cpu_s.items()},
        "learner_to_worker_share": cpu_s["learner"] / cpu_s["workers"],
        **{f"core.{group}_share": seconds / rise("seconds") for group, seconds in cpu_s.items()},
        "dropped": spent(list(after["stages"]), "dropped"),
        "working_concepts": after["concepts_by_state"]["working"],
        "concepts_at_start": before["concepts"],
        "concepts_at_end": after["concepts"],
    }


def _profile(summary: Summary) -> Figures:
    """These include the warm-up. There is no latency unless the mind has acted."""
    latencies = {f"latency_ms.{key}": ms for key, ms in summary["latency_ms"].items() if ms is not None}
    requests = {f"requests.{key}": summary["commands"][key] for key in ("requested", "stale")}
    return (
        latencies
        | requests
        | {
            f"phases.{name}.{phase}_share": share
            for name, stage in summary["stages"].items()
            for phase, share in stage["phases"].items()
        }
    )
