import os
import shutil
import subprocess
import sys
import threading

import pytest

from aginao.shm.doorbell import Doorbell
from tests.product import ROOT
from tests.shm import peers

# To a process that loads this, the wall clock is set back by an hour just after each look at it.
STEPPING_CLOCK = """
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>
int clock_gettime(clockid_t clock, struct timespec *now) {
    int status = syscall(SYS_clock_gettime, clock, now);
    now->tv_sec += 3600 * (clock == CLOCK_REALTIME);
    return status;
}
int gettimeofday(struct timeval *now, void *zone) {
    int status = syscall(SYS_gettimeofday, now, zone);
    now->tv_sec += 3600;
    return status;
}
"""


@pytest.fixture
def bell(segment):
    return Doorbell(f"{segment.name}-bell", create=True)


def sleep_on(bell):
    sleeper = threading.Thread(target=bell.wait, args=(3600,), daemon=True)
    sleeper.start()
    return sleeper


def wakes(sleeper, within_s=60):
    sleeper.join(within_s)
    return not sleeper.is_alive()


def test_another_process_wakes_a_sleeper(bell, segment, start_peer):
    sleeper = sleep_on(bell)
    assert not wakes(sleeper, 0.05)
    start_peer(peers.ring_bell, segment.name)
    assert wakes(sleeper)


def test_rings_before_a_wait_are_not_lost_and_one_wait_answers_them_all(bell):
    for _ in range(70_000):  # more than a pipe holds
        bell.ring()
    assert wakes(sleep_on(bell))
    sleeper = sleep_on(bell)
    assert not wakes(sleeper, 0.05)
    bell.ring()
    assert wakes(sleeper)


@pytest.mark.parametrize("timeout_s", [-1, 0, 0.01])
def test_a_wait_ends_at_its_timeout(bell, timeout_s):
    sleeper = threading.Thread(target=bell.wait, args=(timeout_s,), daemon=True)
    sleeper.start()
    assert wakes(sleeper)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_wait_ends_though_the_wall_clock_steps_back(bell, segment, tmp_path):
    library = tmp_path / "clock.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-o", library, "-"], input=STEPPING_CLOCK.encode())
    script = "import time, aginao.shm.doorbell as d;"
    script += f"d.Doorbell('{segment.name}-bell').wait(0.01); print(time.time())"
    stepping = os.environ | {"LD_PRELOAD": str(library)}
    seen_s = subprocess.check_output([sys.executable, "-c", script], env=stepping, cwd=ROOT, timeout=30)
    assert float(seen_s) > library.stat().st_mtime + 3000
