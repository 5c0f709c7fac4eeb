import os

import pytest

from aginao.pipeline.commands.cli import COMMANDS, main
from tests.product import SMALL, aginao, started


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "notes.txt").write_text("not a film\n" * 100)
    return tmp_path


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--source missing.mp4", "no such file"),
        ("--source empty.mp4", "empty"),
        ("--source notes.txt", "notes.txt"),
        ("--set learning.rat=1", "did you mean learning.rate"),
        ("--config missing.toml", "missing.toml"),
        ("--config notes.txt", "not valid TOML"),
        ("--pin vm0=99999", "CPU 99999"),
        ("--workers 0", "--workers"),
        ("--seconds nan", "--seconds"),
        ("--seed -1", "--seed"),
        ("--size 4000x3000", "1280x960"),
        ("--out notes.txt", "notes.txt"),
        ("--frobnicate", "--frobnicate"),
        ("film.mp4", "--source"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(folder, capsys, words, cause):
    assert main(words.split()) == 2
    output, errors = capsys.readouterr()
    assert output == "" and errors.count("\n") == 1 and cause in errors
    assert sorted(os.listdir(folder)) == ["empty.mp4", "notes.txt"]


def test_too_little_shared_memory_gets_one_line(folder, capsys, monkeypatch):
    real = os.fstatvfs
    monkeypatch.setattr(
        os, "fstatvfs", lambda fd: os.statvfs_result([4096, 4096, *[16384] * 3, *real(fd)[5:]])
    )
    assert main([]) == 2
    assert "/dev/shm has 64 MiB free" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "options:" in capsys.readouterr().out


@pytest.mark.slow
def test_a_run_can_end_with_its_best_concepts(tmp_path):
    result = aginao("--source", "shapes", "--lockstep", "--seconds", 7, "--best", 3, cwd=tmp_path)
    assert result.stdout.count("axonsize:") == 3 and "RET" in result.stdout
    assert len(list(tmp_path.glob("runs/*/summary.json"))) == 1


@pytest.mark.slow
def test_only_a_cold_start_says_that_it_is_compiling(tmp_path):
    words = ("--source", "shapes", "--seconds", 0.1)
    runs = (aginao(*words, *SMALL, "--out", tmp_path / name, check=True) for name in ("first", "second"))
    assert any("compiling" not in run.stderr for run in runs)
    with started(tmp_path / "cold", *words, env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)}) as process:
        assert "compiling" in process.stderr.readline()
        process.terminate()
        assert process.wait() == 0
