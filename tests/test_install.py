"""`aginao` runs outside the checkout. Its dependencies are borrowed from this environment, to save time."""

import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.letters import write_letters
from tests.product import ROOT, SMALL, example_in

pytestmark = pytest.mark.slow


def call(*words, cwd):
    subprocess.run(list(map(str, words)), cwd=cwd, check=True)


def test_the_installed_command_runs(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
    shutil.copytree(
        ROOT,
        source,
        symlinks=True,
        ignore=shutil.ignore_patterns(".*", "runs", "build", "*.egg-info", "__pycache__"),
    )
    for words in (["init"], ["add", "."], ["commit", "--message", "All"]):
        call("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *words, cwd=source)
    package = f"git+{source.as_uri()}"  # pip builds a wheel of it
    call(sys.executable, "-m", "venv", "--without-pip", environment, cwd=tmp_path)
    python = environment / "bin" / "python"
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--quiet",
        "--no-deps",
        package,
        cwd=tmp_path,
    )
    shutil.rmtree(source)
    site = Path(sysconfig.get_path("purelib", vars={"base": environment}))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    call(environment / "bin" / "aginao", "--lockstep", "--seconds", 1, "--out", "a", *SMALL, cwd=tmp_path)
    call(environment / "bin" / "aginao", "--seconds", 0.5, "--out", "b", *SMALL, cwd=tmp_path)
    assert json.loads((tmp_path / "a" / "summary.json").read_text())["concepts"] > 10
    assert json.loads((tmp_path / "b" / "summary.json").read_text())["stages"]["sensory"]["items"]
    call(python, "-m", "aginao", "--version", cwd=tmp_path)
    write_letters(tmp_path / "clip.mkv", 10, 0)
    script = (
        example_in("guides/library.md").replace("clip.mp4", "clip.mkv").replace("seconds=60", "seconds=2")
    )
    frames = "import numpy\nframes = numpy.random.default_rng(0).random((18, 40, 40))\n"
    (tmp_path / "script.py").write_text(frames + script + "assert len(counts) == 2 and counts.any()")
    call(python, "script.py", cwd=tmp_path)
