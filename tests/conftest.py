"""Code that tests call directly is compiled with bounds checks; processes that they start get none.

So one run of the suite covers both builds.
"""

import gc
import os
import subprocess
import sys
import tempfile

import numba
import pytest
from hypothesis import HealthCheck, settings

from tests.product import RUN

_CHECKED = {"NUMBA_BOUNDSCHECK": "1"}

numba.config.BOUNDSCHECK = 1
os.environ["AGINAO_TRACEBACK"] = "1"  # so that a bug in a process that a test starts shows itself

settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Before the whole suite runs in parallel, compile each build once, side by side."""
    option = session.config.option
    if getattr(option, "numprocesses", None) and not (
        option.markexpr or hasattr(session.config, "workerinput")
    ):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, RUN, "--lockstep", "--seconds", "0.2", "--set", "table.capacity=1024"]
            for reward in ("novelty", "contrast"):
                builds = [
                    subprocess.Popen(
                        [*command, "--reward", reward, "--out", f"{folder}/{reward}{number}"],
                        env=os.environ | extra,
                    )
                    for number, extra in enumerate(({}, _CHECKED))
                ]
                for build in builds:
                    build.wait()


def pytest_collection_finish():
    gc.freeze()  # every full collection would else go through all that the suite imports
