"""Compiled code has bounds checks here, also in the processes that tests start, but for `unchecked`."""

import gc
import os
import signal
import subprocess
import sys
import tempfile

import numba
import pytest
from hypothesis import HealthCheck, settings

from tests.product import RUN

os.environ["NUMBA_BOUNDSCHECK"] = "1"
numba.config.reload_config()
os.environ["AGINAO_TRACEBACK"] = "1"  # so that a bug in a process that a test starts shows itself

# Under nohup or in a script's background these are ignored, and the processes that tests signal inherit that.
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGQUIT, signal.SIG_DFL)

gc.set_threshold(10_000)  # at the usual 700, collecting takes a thirtieth of the time

settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Before the whole suite runs in parallel, compile each engine once, side by side."""
    option = session.config.option
    if getattr(option, "numprocesses", None) and not (
        option.markexpr or hasattr(session.config, "workerinput")
    ):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, RUN, "--lockstep", "--seconds", "0.2", "--set", "table.capacity=1024"]
            builds = [
                subprocess.Popen(
                    [*command, "--reward", reward, "--source", source, "--out", f"{folder}/{reward}"]
                )
                for reward, source in {"prediction": "shapes", "contrast": "sim"}.items()
            ]
            # Also the libraries' bytecode, which each of pytest's workers would else make for itself.
            subprocess.run([sys.executable, "-m", "pytest", "--collect-only"], stdout=subprocess.DEVNULL)
            for build in builds:
                build.wait()


@pytest.fixture
def unchecked(monkeypatch):
    """The processes that a test starts run the code that users get."""
    with monkeypatch.context() as patch:
        patch.setattr(numba.config, "reload_config", lambda: None)  # this process keeps its checks
        patch.delenv("NUMBA_BOUNDSCHECK")
        yield


def pytest_collection_modifyitems(items):
    """Files with slow tests go first, so that the workers finish together."""
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow)


def pytest_collection_finish():
    gc.freeze()  # every full collection would else go through all that the suite imports
