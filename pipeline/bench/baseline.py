"""Finds the C baseline. It lives with the tests, so that the product never needs a compiler."""

import functools
import runpy
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from aginao.pipeline.bench.sample import Sample

_PATH = Path(__file__).resolve().parents[2] / "tests" / "bench" / "baseline.py"


class Baseline(Protocol):
    def run(self) -> int:
        """Every runtime of its sample once. Returns the instructions run."""


def load_baseline() -> tuple[Callable[[Sample], Baseline] | None, str]:
    """What makes an interpreter for a sample, and how it was built; or None, and why."""
    if not _PATH.is_file():
        return None, "not run: it is only in a checkout of the source"
    if not shutil.which("gcc"):
        return None, "not run: gcc is not installed"
    module = runpy.run_path(str(_PATH))
    try:
        run_all = module["build"]()
    except (OSError, subprocess.CalledProcessError) as error:
        reason = (getattr(error, "stderr", b"") or b"").decode(errors="replace").strip() or str(error)
        return None, f"not run: building it failed ({reason.splitlines()[0]})"
    version = subprocess.run(["gcc", "-dumpfullversion"], capture_output=True, text=True).stdout.strip()
    return functools.partial(module["Baseline"], run_all), f"{' '.join(module['COMMAND'])} ({version})"


def timed(interpreter: Baseline, sample: Sample, seconds: float) -> tuple[float, float]:
    """Runtimes per CPU-second, and instructions per runtime."""
    began_s, passes, instructions = time.thread_time(), 0, 0
    while not passes or time.thread_time() < began_s + seconds:
        instructions += interpreter.run()
        passes += 1
    spent_s, runtimes = time.thread_time() - began_s, passes * sample.runtimes
    return runtimes / spent_s, instructions / runtimes
