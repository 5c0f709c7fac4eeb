"""The whole pipeline, live and learning. Each repeat starts from the same mind, and saves nothing."""

import contextlib
import os
import statistics
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from aginao.errors import RunError
from aginao.pipeline.bench.frozen import Taped, concept_pixels, concepts_by_sense, timed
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
_RATE = "concept_pixels_per_cpu_second"
_BASELINE = f"baseline.{_RATE}"


def measure(workload: Workload) -> Iterator[Figures]:
    race = _race(workload)
    for _ in range(workload.repeats):
        beside = [race()]
        (before, after), seen = _run(workload)
        beside.append(race())
        if after["runtimes_executed"] == before["runtimes_executed"]:
            raise SkippedError(IDLE)
        if (kept := _size(after)) < _LEAST_KEPT * _size(before):
            log.warning("the mind shrank to %s concepts during the run", f"{kept:,}")
        figures = _figures(before, after, seen, workload.plan.worker_names)
        ahead = {key: statistics.fmean(own[key] for own in beside) for key in beside[0]}
        if _BASELINE in ahead:
            ahead["times_the_baseline"] = figures[_RATE] / ahead[_BASELINE]
        yield dict(list(figures.items())[:1]) | ahead | figures | _profile(after)


def _race(workload: Workload) -> Callable[[], Figures]:
    """What times the frozen worker and the baseline on the same frames, once they are found to agree."""
    try:
        taped = Taped(workload.past, workload.plan, workload.short_s)
    except SkippedError:
        return dict
    runs: dict[str, Callable[[], object]] = {f"frozen_worker.{_RATE}": taped.run}
    counts = taped.counts()
    try:
        if workload.baseline:
            baseline = workload.baseline(taped.worker, taped.pictures, taped.moments)
            if wrong := np.count_nonzero((baseline.run() != counts) & baseline.slots):
                raise RunError(f"the baseline and the engine disagree on the matches of {wrong:,} concepts")
            runs[_BASELINE] = baseline.run
    except ValueError as reason:
        log.warning("the baseline is not run: %s", reason)
    return lambda: {name: taped.concept_pixels / timed(run) for name, run in runs.items()}


def grow_live(plan: Plan, seconds: float) -> Checkpoint:
    """As `run` does."""
    with _running(plan, None) as runner, progress("growing a mind", "s", seconds) as tell:
        while runner.now_s < seconds:
            runner.advance(seconds)
            tell(runner.now_s)
        runner.stop()
        return checkpoint_of(runner, Snapshot.of(runner.wiring.table))


def _run(workload: Workload) -> tuple[list[Summary], float]:
    """The summaries after the warm-up and at the end, and the concept-pixels between them."""
    summaries, moments = [], []
    with _running(workload.plan, workload.past) as runner:
        for seconds in (workload.warm_up_s, workload.seconds):
            run_for(runner, seconds)
            moments.append(runner.wiring.counters["sensory"].read()["tally"]["moments"])
            summaries.append(summarise(runner, 0.0))
        if not workload.plan.config.engine.traits.clockless:
            return summaries, 0.0
        runner.stop()
        concepts = concepts_by_sense(Snapshot.of(runner.wiring.table))
        known = concepts_by_sense(
            workload.past.mind.with_schema(
                runner.wiring.table.schema, workload.plan.config.engine.traits.rich
            )
        )
        return summaries, concept_pixels(
            runner.wiring, (np.minimum(concepts, known) + concepts) / 2, moments[1] - moments[0]
        )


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


def _size(summary: Summary) -> int:
    """Trials come and go by the thousand."""
    return int(summary["concepts"] - summary["concepts_by_state"]["on_trial"])


def _figures(before: Summary, after: Summary, seen: float, workers: list[str]) -> Figures:
    """The body is left out of the sum: it stands for the robot."""

    def rise(key: str) -> float:
        return after[key] - before[key]

    def spent(names: list[str], key: str = "cpu_seconds") -> float:
        return sum(after["stages"][name][key] - before["stages"][name][key] for name in names)

    groups = {"sensory": ["sensory"], "generator": ["generator"], "workers": workers, "learner": ["learner"]}
    cpu_s = {group: spent(names) for group, names in groups.items()}
    runtimes, total_s = rise("runtimes_executed"), sum(cpu_s.values())
    return ({_RATE: seen / total_s} if seen else {}) | {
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
        "serial_to_worker_share": total_s / cpu_s["workers"] - 1,
        **{f"core.{group}_share": seconds / rise("seconds") for group, seconds in cpu_s.items()},
        "dropped": spent(list(after["stages"]), "dropped"),
        "working_concepts": after["concepts_by_state"]["working"],
        "idle_concepts": after["concepts_by_state"]["idle"],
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
