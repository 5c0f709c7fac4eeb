import os
import shutil
import subprocess
import sys

import pytest

from aginao.compiler import jit, linking

CALLEE = "from aginao.compiler.jit import inlined\n@inlined\ndef value():\n    return {}\n"
CALLER = """
from aginao.compiler.jit import compiled, on_first_compile
from aginao.stages.callee import value
@compiled
def answer():
    return value() + 1
on_first_compile(lambda: print("compiling"))
print(answer())
"""
# Root ignores permissions, so only a mount makes a folder read-only for everyone.
READ_ONLY = ("unshare", "-rm", "sh", "-c", 'mount --bind -o ro cache cache && exec "$@"', "-")


@pytest.fixture
def run(tmp_path):
    for package in ("aginao", "aginao/compiler", "aginao/stages"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").touch()
    (tmp_path / "cache").mkdir()
    for module in (jit, linking):
        shutil.copy(module.__file__, tmp_path / "aginao/compiler")
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "aginao/stages/callee.py").write_text(CALLEE.format(1))

    def run(*wrapper):
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
        command = [*wrapper, sys.executable, "-B", "caller.py"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run() == ["compiling", "2"]
    return run


@pytest.mark.slow
def test_the_cache_is_reused_until_a_callee_in_another_file_is_edited(tmp_path, run):
    assert run() == ["2"]
    (tmp_path / "aginao/stages/callee.py").write_text(CALLEE.format(5))
    assert run() == ["compiling", "6"]


@pytest.mark.slow
def test_a_warm_cache_on_a_read_only_mount_is_used(tmp_path, run):
    if not shutil.which("unshare") or subprocess.run([*READ_ONLY, "true"], cwd=tmp_path).returncode:
        pytest.skip("this user may not mount a folder read-only with unshare")
    assert run(*READ_ONLY) == ["2"]
    (tmp_path / "caller.py").write_text(CALLER.replace("+ 1", "+ 2"))
    assert run(*READ_ONLY) == ["compiling", "3"]


@pytest.mark.slow
@pytest.mark.parametrize(("pattern", "kept_bytes"), [("*.nbi", 0), ("*.nbc", 100)])
def test_a_cache_cut_short_is_compiled_again_once(tmp_path, run, pattern, kept_bytes):
    for path in (tmp_path / "cache").rglob(pattern):
        os.truncate(path, kept_bytes)
    assert run() == ["compiling", "2"]
    assert run() == ["2"]


def test_pruning_removes_only_code_that_no_run_has_used_for_a_month(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for name in ("old", "fresh"):
        (jit.cache_root() / name).mkdir(parents=True)
    os.utime(jit.cache_root() / "old", (0, 0))
    jit.prune_cache()
    assert [folder.name for folder in jit.cache_root().iterdir()] == ["fresh"]
