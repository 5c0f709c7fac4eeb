"""How to start one of aginao's modules in a fresh interpreter."""

import os
import sys
from pathlib import Path

_ROOT = str(Path(__file__).resolve().parents[2])


def environment() -> dict[str, str]:
    path = os.pathsep.join(filter(None, [_ROOT, os.environ.get("PYTHONPATH")]))
    return os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}


def python_command(module: str, *words: str) -> list[str]:
    """Runs one of aginao's modules, in `environment()`."""
    return [sys.executable, "-P", "-m", module, *words]
