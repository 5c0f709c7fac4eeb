"""Finds the C baseline. It lives with the tests, so that the product never needs a compiler."""

import functools
import runpy
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from aginao.compiler.jit import Array

_PATH = Path(__file__).resolve().parents[2] / "tests" / "bench" / "baseline.py"


class Baseline(Protocol):
    slots: Array  # whether it runs each

    def run(self) -> Array:
        """Every concept of a picture on every frame. Returns the matches by slot."""


def load_baseline() -> tuple[Callable[..., Baseline] | None, str]:
    """What makes one, and how it was built; or None, and why."""
    if not _PATH.is_file():
        return None, "not run: it is only in a checkout of the source"
    if not shutil.which("gcc"):
        return None, "not run: gcc is not installed"
    sys.path.append(str(_PATH.parents[2]))
    module = runpy.run_path(str(_PATH))
    try:
        run_moment = module["build"]()
    except (OSError, subprocess.CalledProcessError) as error:
        reason = (getattr(error, "stderr", b"") or b"").decode(errors="replace").strip() or str(error)
        return None, f"not run: building it failed ({reason.splitlines()[0]})"
    version = subprocess.run(["gcc", "-dumpfullversion"], capture_output=True, text=True).stdout.strip()
    return functools.partial(module["Baseline"], run_moment), f"{' '.join(module['COMMAND'])} ({version})"
