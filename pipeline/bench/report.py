"""The figures of all repeats, as medians and ranges."""

import contextlib
import os
import platform
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from aginao.pipeline.bench.pinned_process import core_of
from aginao.pipeline.bench.workload import Figures


def hardware() -> str:
    name, cpus = platform.machine(), os.sched_getaffinity(0)
    with contextlib.suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        name = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    target = numba.config.CPU_NAME or binding.get_host_cpu_name()
    software = f"Python {platform.python_version()}, numba {numba.__version__} for {target}"
    return f"{name}; CPUs {len(cpus)}, cores {len(set(map(core_of, cpus)))}; {software}"


def gathered(repeats: list[Figures]) -> dict[str, dict[str, Any]]:
    figures: dict[str, dict[str, Any]] = {}
    for key in dict.fromkeys(key for repeat in repeats for key in repeat):
        values = [float(repeat[key]) for repeat in repeats if key in repeat]
        figures[key] = {"median": statistics.median(values), "low": min(values), "high": max(values)}
        figures[key]["values"] = values
    return figures


def lines(figures: dict[str, dict[str, Any]]) -> Iterator[str]:
    """A stage's phases share one line, without their ranges."""
    phases: dict[str, list[str]] = {}
    for key, figure in figures.items():
        median, low, high = (_number(key, figure[name]) for name in ("median", "low", "high"))
        label = key.replace("_", " ").replace(".", ": ")
        if key.startswith("phases."):
            _, stage, phase = key.removesuffix("_share").split(".")
            phases.setdefault(stage, []).append(f"{phase} {median}")
        else:
            yield f"  {label:<46}{median:>9}" + (f"  ({low} to {high})" if low != high else "")
    for stage, parts in phases.items():
        yield f"  {stage} by phase: {', '.join(parts)}"


def _number(key: str, value: float) -> str:
    if key.endswith("_share"):
        return f"{value:.1%}"
    if value >= 1e9:
        return f"{value / 1e9:,.1f} G"
    if value >= 1e6:
        return f"{value / 1e6:,.1f} M"
    return f"{value:,.0f}" if value >= 100 or value.is_integer() else f"{value:.2f}"
