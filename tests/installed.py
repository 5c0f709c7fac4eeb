"""Uses an installed `aginao` on a clip, live. `.ci/wheel` runs it outside the checkout."""

import importlib
import json
import pkgutil
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from tests.nao.clips import speckle, write_clip

COMMAND = Path(sys.executable).with_name("aginao")
OPTIONAL = {"dask", "distributed", "faster_fifo", "qi"}


def aginao(*words):
    return subprocess.run([COMMAND, *map(str, words)], check=True, stdout=subprocess.PIPE, text=True).stdout


def import_everything():
    for name in ("nao", "pipeline", "shm", "stages"):
        package = importlib.import_module(name)
        assert Path(package.__file__).is_relative_to(sys.prefix), f"{name} is not the installed one"
        for module in pkgutil.walk_packages(package.__path__, f"{name}."):
            try:
                importlib.import_module(module.name)
            except ModuleNotFoundError as error:
                assert error.name in OPTIONAL, error


def grow(clip):
    aginao("--source", clip, "--seconds", 10, "--out", "run", "--record", "run.mcap")
    summary = json.loads(Path("run/summary.json").read_text())
    assert summary["runtimes_executed"] and summary["concepts"] > 10, summary
    assert aginao("inspect", "run")
    assert "first second gives no frames" not in aginao("doctor", "--source", "run.mcap")
    return summary


if __name__ == "__main__":
    print(
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in ("av", "numba", "numpy")),
        sep=", ",
        flush=True,
    )
    import_everything()
    summary = grow(sys.argv[1] if sys.argv[1:] else write_clip(Path("clip.mp4"), speckle(50), "libx264"))
    print(f"grew {summary['concepts']:,} concepts in {summary['runtimes_executed']:,} runtimes")
