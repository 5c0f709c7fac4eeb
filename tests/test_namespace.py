"""The library and the command, beside a user's modules that have the names of aginao's subpackages."""

import subprocess
import sys

import pytest

from tests.product import PATIENCE_S, ROOT, RUN, SMALL, SPOT, summary_in

pytestmark = pytest.mark.slow


def python(folder, *words):
    result = subprocess.run(
        [sys.executable, *map(str, words)], cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


@pytest.fixture
def home(tmp_path):
    (tmp_path / "nao").mkdir()
    for name in ("pipeline.py", "stages.py", "shm.py", "nao/__init__.py", "nao/body.py"):
        (tmp_path / name).write_text("OWNER = 'user'")
    return tmp_path


def test_importing_loads_nothing_heavy_and_every_name_is_there(tmp_path):
    code = "import sys, aginao; print({'numpy', 'numba'} & set(sys.modules) or 'light');"
    code += "from aginao import *; print(issubclass(InputError, Exception))"
    assert python(tmp_path, "-c", code) == ["light", "True"]


@pytest.mark.parametrize("first", ["import pipeline, stages, shm, nao.body", "pass"])
def test_the_users_modules_keep_their_names(home, first):
    (home / "script.py").write_text(
        f"{first}\n"
        "import aginao\n"
        "print(aginao.learn('shapes', size=(32, 24), seconds=1).summary['runtimes_executed'] > 0)\n"
        "import pipeline, stages, shm, nao.body\n"
        "print(*(own.OWNER for own in (pipeline, stages, shm, nao, nao.body)))\n"
        "from aginao.nao.commands import Move\n"
        "print(aginao.Move is Move)"
    )
    assert python(home, "script.py") == ["True", *["user"] * 5, "True"]


@pytest.mark.parametrize("entry", [("-m", "aginao"), (RUN,)])
def test_a_live_run_takes_a_body_from_the_users_own_nao(home, entry):
    check = "\nimport nao.body, pipeline\nassert nao.body.OWNER == pipeline.OWNER == 'user'"
    (home / "nao" / "spot.py").write_text(SPOT.read_text() + check)
    python(home, *entry, "--source", "nao.spot:Spot", "--seconds", 1, "--out", "run", *SMALL)
    assert summary_in(home / "run")["stages"]["body"]["items"]


@pytest.mark.parametrize("name", ["pipeline", "stages", "nao", "shm"])
def test_a_checkouts_folder_is_not_imported_a_second_time_under_its_own_name(name):
    result = subprocess.run(
        [sys.executable, "-c", f"import {name}"], cwd=ROOT, capture_output=True, text=True
    )
    assert result.stderr.endswith(f"ImportError: import this as aginao.{name}\n")
