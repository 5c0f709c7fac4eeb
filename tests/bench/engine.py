"""The live engine on a clip, on a still scene, and at start-up: `python -m tests.bench.engine CLIP`."""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.pipeline.sources.clips import speckle, write_clip
from tests.product import RUN, aginao, summary_in


def run(*words, **options):
    """A run's summary, with the wall and CPU time of all its processes from launch to exit."""
    with tempfile.TemporaryDirectory() as out:
        began_s, before = time.monotonic(), resource.getrusage(resource.RUSAGE_CHILDREN)
        aginao("--out", out, "--workers", 1, *words, check=True, **options)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return summary_in(out) | {"wall_s": time.monotonic() - began_s, "cpu_s": cpu_s}


def start_s(environment):
    """From launch to the first percept, which comes with the line that names the folder."""
    with tempfile.TemporaryDirectory() as out:
        began_s, command = time.monotonic(), [sys.executable, RUN, "--seconds", "0.1", "--out", out]
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as own:
            lines = [(time.monotonic() - began_s, line) for line in own.stderr]
    return next(time_s for time_s, line in lines if line.startswith(b"writing to"))


def report(name, values, unit=""):
    print(f"{name:<44} {statistics.median(values):>10,.2f} ({min(values):,.2f} to {max(values):,.2f}) {unit}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        run("--seconds", 0.1)
        cold = os.environ | {"XDG_CACHE_HOME": folder}
        report("cold start", [start_s(cold)], "s")
        report("warm start", [start_s(cold) for _ in range(5)], "s")
        still = write_clip(Path(folder, "still.mp4"), speckle(1) * 250, codec="mpeg4", options={})
        short, long = (run("--source", still, "--size", "640x480", "--seconds", s) for s in (1, 21))
        report("still scene, every process", [100 * (long["cpu_s"] - short["cpu_s"]) / 20], "% of a core")
    runs = [
        run("--source", arguments.clip, "--seconds", arguments.seconds, "--seed", seed)
        for seed in range(arguments.repeats)
    ]
    for name, figure in {
        "million runtimes per worker CPU-second": lambda s: (
            s["runtimes_executed"] / s["stages"]["vm0"]["cpu_seconds"] / 1e6
        ),
        "million runtimes per second": lambda s: s["runtimes_executed"] / s["seconds"] / 1e6,
        "thousand pixel events per second": lambda s: s["senses"]["pixel"]["events"] / s["seconds"] / 1e3,
        "instructions per runtime": lambda s: s["instructions_executed"] / s["runtimes_executed"],
        "concepts": lambda s: s["concepts"],
        "levels": lambda s: s["max_level"],
        "bits per runtime": lambda s: s["reward_per_runtime"],
    }.items():
        report(name, [figure(summary) for summary in runs])


if __name__ == "__main__":
    main()
