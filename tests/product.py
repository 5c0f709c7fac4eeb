"""Runs the product as a user does."""

import contextlib
import io
import json
import logging
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pytest

from aginao.pipeline.commands.cli import main

ROOT = Path(__file__).resolve().parent.parent
SPOT = ROOT / "tests" / "spot.py"
RUN = str(ROOT / "run.py")
PATIENCE_S = 300  # allows for a cold compile
# On a busy machine, a stage that is only slow must not be taken for a hung one.
SMALL = ("--set", "table.capacity=16384", "worker.outputs_mb=8", f"supervision.hang_s={PATIENCE_S}")


def footage(name):
    """Real clips are not part of the project; the tests that need one look for it beside the checkout."""
    path = ROOT.parent / "shared" / "footage" / name
    if not path.exists():
        pytest.skip(f"no footage named {name}")
    return str(path)


def example_in(page):
    """The first block of Python in a page of the manual."""
    return (ROOT / "docs" / page).read_text().partition("```python\n")[2].partition("```")[0]


def aginao(*words, **options):
    command = [sys.executable, RUN, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **options)


def here(*words, cwd="."):
    """As `aginao`, but in this process, which saves the seconds that loading the libraries takes."""
    path, output, errors = list(sys.path), io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(cwd),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(errors),
        mock.patch.object(logging.root, "handlers", []),  # so that the command sets up its own
    ):
        try:
            return subprocess.CompletedProcess(
                words, main(list(map(str, words))), output.getvalue(), errors.getvalue()
            )
        finally:
            sys.path[:] = path


def finished(out, *words, run=aginao):
    """The summary of a run that ended well."""
    result = run("--out", out, *SMALL, *words)
    assert result.returncode == 0, result.stderr
    return summary_in(out)


def finished_here(out, *words):
    return finished(out, *words, run=here)


def summary_in(out):
    return json.loads((Path(out) / "summary.json").read_text())


@contextlib.contextmanager
def started(out, *words, **options):
    command = [sys.executable, RUN, "--out", str(out), *SMALL, *map(str, words)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def running_summary(out, process, condition=lambda summary: summary["runtimes_executed"]):
    """Wait until a live run's summary meets a condition."""

    def look():
        assert process.poll() is None, process.communicate()
        with contextlib.suppress(FileNotFoundError):
            summary = summary_in(out)
            return condition(summary) and summary

    return wait_for(look)


def run_until(out, condition, *words):
    """The summary of a run that is stopped once it meets a condition, however long that takes."""
    with started(out, *words) as process:
        running_summary(out, process, condition)
        process.terminate()
        errors = process.communicate()[1]
    assert process.returncode == 0, errors
    return summary_in(out)


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


def children_of(pid):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == pid:
                found.append(int(stat.parent.name))
    return found


def shared_objects_of(pid):
    return list(Path("/dev/shm").glob(f"*aginao-{pid}-*"))
