"""Uses an installed `aginao` on a clip, live. `.ci/wheel` runs it outside the checkout."""

import importlib
import pkgutil
import platform
import subprocess
import sys
from importlib.metadata import files, version
from pathlib import Path

from tests.letters import write_letters
from tests.product import example_in, running_summary, summary_in

COMMAND = Path(sys.executable).with_name("aginao")
OPTIONAL = {"dask", "distributed", "qi"}


def aginao(*words):
    return subprocess.run([COMMAND, *map(str, words)], check=True, stdout=subprocess.PIPE, text=True).stdout


def import_everything():
    package = importlib.import_module("aginao")
    assert Path(package.__file__).is_relative_to(sys.prefix), "aginao is not the installed one"
    assert {path.parts[0] for path in files("aginao") if path.suffix == ".py"} == {"aginao"}
    for module in pkgutil.walk_packages(package.__path__, "aginao."):
        try:
            importlib.import_module(module.name)
        except ModuleNotFoundError as error:
            assert error.name in OPTIONAL, error


def grow(clip):
    """Until the mind has a size, and not for a time, so that a busy machine only takes longer."""
    aginao("--source", clip, "--lockstep", "--seconds", 0.2, "--out", "compiled")
    command = [COMMAND, "--source", clip, "--seconds", "3600", "--out", "run", "--record", "run.mcap"]
    command += ["--set", "selection.round_s=4"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            running_summary("run", process, lambda summary: summary["growth"]["admitted"] > 20)
        finally:
            process.terminate()
    assert process.returncode == 0
    assert aginao("inspect", "run")
    aginao("doctor", "--source", "run.mcap")
    return summary_in("run")


def drive_rover():
    Path("rover.py").write_text(example_in("guides/bodies.md"))
    aginao("--source", "rover:Rover", "--lockstep", "--seconds", 25, "--out", "rover-run")
    summary = summary_in("rover-run")
    assert summary["growth"]["admitted"] and summary["commands"]["by_actuator"]["left_wheel"]


if __name__ == "__main__":
    print(
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in ("av", "numba", "numpy")),
        sep=", ",
        flush=True,
    )
    import_everything()
    drive_rover()
    write_letters("letters.mkv", 100, 0)
    summary = grow(sys.argv[1] if sys.argv[1:] else "letters.mkv")
    print(f"grew {summary['concepts']:,} concepts in {summary['runtimes_executed']:,} runtimes")
