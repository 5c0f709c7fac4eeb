"""Live runs: real processes and real shared memory."""

import contextlib
import os
import pty
import re
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.pipeline.sources.clips import speckle, write_clip
from tests.product import (
    aginao,
    children_of,
    is_alive,
    run_until,
    running_summary,
    shared_objects_of,
    started,
    summary_in,
    wait_for,
)

pytestmark = pytest.mark.slow

STAGES = ["body", "sensory", "generator", "vm0", "vm1", "learner"]
_SHAPES = ("--source", "shapes")


def pids(summary):
    return [stage["pid"] for stage in summary["stages"].values()]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_in_order_and_leaves_nothing(tmp_path, stop):
    cpu = max(os.sched_getaffinity(0))
    with started(tmp_path, *_SHAPES, "--workers", 2, "--pin", f"vm1={cpu}") as process:
        live = running_summary(tmp_path, process, lambda s: all(t["items"] for t in s["stages"].values()))
        running_summary(tmp_path, process, lambda s: s["seconds"] > live["seconds"] + 1)  # a second row
        assert sorted(pids(live)) == sorted(children_of(process.pid))
        assert os.sched_getaffinity(live["stages"]["vm1"]["pid"]) == {cpu}
        assert shared_objects_of(process.pid)
        process.send_signal(stop)
        output, errors = process.communicate()
    assert process.returncode == 0 and "Traceback" not in errors
    assert not any(map(is_alive, pids(live))) and not shared_objects_of(process.pid)
    summary = summary_in(tmp_path)
    assert list(summary["stages"]) == STAGES and summary["stages"]["vm1"]["cpus"] == [cpu]
    assert all(stage["items"] and stage["cpu_seconds"] for stage in summary["stages"].values())
    assert 2 * summary["runtimes"]["created"] == sum(summary["runtimes"].values())
    assert re.fullmatch("[0-9a-f]{64}", summary["mind_digest"])
    assert "\x1b" not in output and all(word in output for word in (*STAGES, "bottleneck"))
    metrics = pd.read_json(tmp_path / "metrics.jsonl", lines=True)
    assert len(metrics) >= 2 and metrics["seconds"].is_monotonic_increasing
    assert metrics["vm0_items_per_s"].max() > 0


def test_a_signal_during_start_up_leaves_nothing(tmp_path):
    with started(tmp_path, *_SHAPES) as process:
        children = wait_for(lambda: children_of(process.pid))
        process.terminate()
        _, errors = process.communicate()
    assert process.returncode == 0 and "Traceback" not in errors
    assert not any(map(is_alive, children)) and not shared_objects_of(process.pid)


def test_stages_start_afresh_if_their_launcher_is_killed(tmp_path):
    with started(tmp_path, *_SHAPES, "--seconds", 1) as process:
        os.kill(wait_for(lambda: children_of(process.pid))[0], signal.SIGKILL)
        _, errors = process.communicate()
    assert process.returncode == 0 and "Traceback" not in errors and summary_in(tmp_path)["sensory_events"]


def test_the_stages_clear_up_after_a_killed_supervisor(tmp_path):
    with started(tmp_path, *_SHAPES) as process:
        live = running_summary(tmp_path, process)
        os.kill(live["stages"]["sensory"]["pid"], signal.SIGSTOP)
    wait_for(lambda: not any(map(is_alive, pids(live))))
    assert not shared_objects_of(process.pid)


def test_two_runs_at_once_do_not_meet(tmp_path):
    with started(tmp_path / "a", *_SHAPES) as first:
        before = running_summary(tmp_path / "a", first)
        refused = aginao("--out", tmp_path / "a")
        assert refused.returncode == 2 and "another run" in refused.stderr
        other = run_until(tmp_path / "b", lambda s: s["sensory_events"], "--source", "noise")
        events = summary_in(tmp_path / "a")["sensory_events"]
        later = running_summary(tmp_path / "a", first, lambda s: s["sensory_events"] > events)
        assert shared_objects_of(first.pid) and pids(later) == pids(before)
        assert later["sensory_events"] > before["sensory_events"] and other["sensory_events"]


def test_a_file_plays_once_and_a_truncated_one_warns(tmp_path):
    clip = write_clip(tmp_path / "é: cut.mkv", speckle(50))
    clip.write_bytes(clip.read_bytes()[: clip.stat().st_size // 2])
    result = aginao("--source", clip, "--out", tmp_path / "out", "--best", 1)
    summary = summary_in(tmp_path / "out")
    assert result.returncode == 0 and "warning" in result.stderr
    assert 20 <= summary["stages"]["body"]["items"] + summary["stages"]["body"]["dropped"] <= 25
    assert summary["seconds"] >= 0.8


def test_a_terminal_gets_a_table(tmp_path):
    reader, writer = pty.openpty()
    shown = b""
    with started(
        tmp_path, *_SHAPES, "--seconds", 1.5, stdout=writer, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(writer)
        with contextlib.suppress(OSError):
            while chunk := os.read(reader, 4096):
                shown += chunk
        assert process.wait() == 0
    os.close(reader)
    assert all(
        word in shown.decode() for word in ("\x1b[", "cores", "items/s", "waiting", "vm0", "bottleneck")
    )


def test_a_stage_need_not_wait_for_numba_before_it_ignores_signals():
    code = "import sys, aginao.pipeline.runner.stage_runner; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
