"""What a user at a terminal is told."""

import os
import pty
import signal
import subprocess
import sys

import pytest

from aginao.pipeline.reporting.display import plain_line
from aginao.pipeline.reporting.profile import profile
from aginao.pipeline.reporting.summary import summarise
from tests.growing import grow
from tests.product import PATIENCE_S, RUN, aginao, running_summary, started, summary_in

pytestmark = pytest.mark.slow

_LOG_IN = "import os, sys; os.login_tty(0); os.execv(sys.executable, [sys.executable, *sys.argv[1:]])"


def test_top_names_its_run_and_q_quits_it(tmp_path):
    with started(tmp_path, "--source", "shapes") as process:
        running_summary(tmp_path, process)
        keys, screen = pty.openpty()
        command = [sys.executable, "-c", _LOG_IN, RUN, "top", str(process.pid)]
        env = os.environ | {"TERM": "xterm", "COLUMNS": "300"}
        with subprocess.Popen(command, stdin=screen, env=env) as top, open(keys, "r+b", 0) as terminal:
            os.close(screen)
            shown = b""
            while b"bottleneck" not in shown:
                shown += terminal.read(4096)
            terminal.write(b"q")
            assert top.wait(PATIENCE_S) == 0 and process.poll() is None
        process.terminate()
        process.communicate()
    assert f"{tmp_path} (process {process.pid}), on 'shapes'; q quits" in shown.decode()


def test_a_run_says_what_it_saves_and_resumes_with_its_workers_and_pins(tmp_path):
    cpu = max(os.sched_getaffinity(0))
    with started(tmp_path, "--source", "shapes", "--workers", 2, "--pin", f"learner={cpu}") as process:
        running_summary(tmp_path, process)
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    concepts = f"{summary_in(tmp_path)['concepts']:,} concepts"
    assert f"saved {concepts}" in errors and str(max(tmp_path.glob("*.mind"))) in errors
    errors = aginao("--resume", tmp_path, "--seconds", 0.2).stderr
    assert f"resuming {concepts}" in errors and f"with 2 workers and pins learner={cpu}" in errors
    stages = summary_in(tmp_path)["stages"]
    assert "vm1" in stages and stages["learner"]["cpus"] == [cpu]
    errors = aginao(
        "--resume", tmp_path, "--seconds", 0.2, "--workers", 1, "--pin", "none", "--lockstep"
    ).stderr
    assert "with 1 worker\n" in errors and "vm1" not in summary_in(tmp_path)["stages"]


def test_drops_come_with_their_cause():
    runner, before = grow(seconds=0.1)
    runner.values["body"]["tally"]["skipped"] += 3
    runner.wiring.counters["body"].publish(runner.values["body"])
    after = summarise(runner, 0.0)
    assert "dropped 3 (3 frames were overdue" in plain_line(after, profile(before, after, 1))
