import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from aginao.pipeline.experiments.process_pool import ProcessPool
from tests.product import ROOT, is_alive, wait_for

pytestmark = pytest.mark.slow

PID = "__import__('os').getpid()"
# Promises a long result and dies, as when the kernel runs out of memory in the middle of one.
HALF_A_RESULT = """
import os, sys
from loky.backend.queues import SimpleQueue
SimpleQueue.put = lambda queue, result: (os.write(queue._writer.fileno(), b"\\1\\0\\0\\0half"), os._exit(3))
"""


def outcome(pool, task):
    pool.submit(task)
    return wait_for(pool.collect)[0][1]


def test_a_death_costs_no_other_task_and_closing_ends_the_rest():
    with contextlib.closing(ProcessPool(2, eval)) as pool:
        steady = outcome(pool, PID)
        assert outcome(pool, PID) == steady
        pool.submit("__import__('time').sleep(999)")
        assert str(outcome(pool, f"exec({HALF_A_RESULT!r})")) == "its worker was lost (status 3)"
        os.kill(idle := outcome(pool, PID), signal.SIGKILL)
        wait_for(lambda: not is_alive(idle))
        assert str(outcome(pool, PID + " " * 1_000_000)) == "its worker was lost (Killed)"
        assert isinstance(outcome(pool, "1 / 0"), ZeroDivisionError) and is_alive(steady)
    assert not is_alive(steady) and not os.environ.get("PYTHONSAFEPATH")


@pytest.mark.parametrize(("kill", "number"), [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGHUP)])
def test_a_script_needs_no_guard_and_leaves_nothing_when_it_is_killed(tmp_path, kill, number):
    (tmp_path / "signal.py").write_text("raise ImportError('the user\\'s')")
    (script := tmp_path / "bin" / "script.py").parent.mkdir()
    script.write_text(
        "from aginao.pipeline.experiments.process_pool import ProcessPool\n"
        "(pool := ProcessPool(1, exec)).submit('import os; print(os.getpid(), flush=True)\\nwhile 1: pass')\n"
        "while not pool.collect(): pass"
    )
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], process_group=0, **options) as process:
        worker = int(process.stdout.readline())
        semaphores = list(Path("/dev/shm").glob(f"sem.loky-{process.pid}-*"))
        assert is_alive(worker) and semaphores
        kill(process.pid, number)
    wait_for(lambda: not is_alive(worker) and not any(path.exists() for path in semaphores))
