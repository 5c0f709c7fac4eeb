"""The cohort interpreter alone, beside the C baseline on the same runtimes."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aginao.pipeline.bench.baseline import Interpreter
from aginao.pipeline.bench.replay import Replay
from aginao.pipeline.bench.sample import Sample
from aginao.pipeline.bench.workload import Figures, Workload

_LARGE = 64


def measure(workload: Workload) -> Iterator[Figures]:
    whole = workload.sample
    large = replace(whole, cohorts=whole.cohorts[whole.cohorts["runtimes"] >= _LARGE])
    races = [
        (name, sample, Replay(sample), workload.baseline and workload.baseline(sample))
        for name, sample in (("all", whole), (f"from_{_LARGE}", large))
        if sample.runtimes
    ]
    for _ in range(workload.repeats):
        figures = {}
        for name, sample, replay, baseline in races:
            rate, instructions = timed(replay, sample, workload.short_s)
            figures[f"{name}.runtimes_per_cpu_second"] = rate
            figures[f"{name}.instructions_per_runtime"] = instructions
            if baseline:
                beside = timed(baseline, sample, workload.short_s)
                figures |= {f"{name}.{key}": value for key, value in compared(rate, *beside).items()}
        yield figures | _spread(whole)


def timed(interpreter: Interpreter, sample: Sample, seconds: float) -> tuple[float, float]:
    """Runtimes per CPU-second, and instructions per runtime."""
    began_s, passes, instructions = time.thread_time(), 0, 0
    while not passes or time.thread_time() < began_s + seconds:
        instructions += interpreter.run()
        passes += 1
    spent_s, runtimes = time.thread_time() - began_s, passes * sample.runtimes
    return runtimes / spent_s, instructions / runtimes


def compared(rate: float, baseline_rate: float, baseline_instructions: float) -> Figures:
    return {
        "baseline.runtimes_per_cpu_second": baseline_rate,
        "baseline.instructions_per_runtime": baseline_instructions,
        "times_the_baseline": rate / baseline_rate,
    }


def _spread(sample: Sample) -> Figures:
    """Percentiles are over runtimes: the size of the cohort that each is in."""
    sizes = sample.cohorts["runtimes"]
    weighted = np.repeat(sizes, sizes)
    return {
        "sample.runtimes": sample.runtimes,
        "sample.concepts": len(np.unique(sample.cohorts["program"])),
        "sample.runtimes_per_cohort": float(sizes.mean()),
        **{f"cohort_size_by_runtime.p{at}": float(np.percentile(weighted, at)) for at in (10, 50, 90)},
        f"cohort_size_by_runtime.from_{_LARGE}_share": float(np.mean(weighted >= _LARGE)),
    }
