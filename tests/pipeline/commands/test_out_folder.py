"""A run loses nothing: of its mind, or of what its folder held."""

import errno
import fcntl
import os
import signal

import pytest

from aginao.errors import InputError
from aginao.pipeline.mind import store
from aginao.pipeline.reporting.run_folder import Folder
from tests.product import (
    PATIENCE_S,
    SMALL,
    finished_here,
    here,
    running_summary,
    started,
    summary_in,
)

slow = pytest.mark.slow
QUICK = "--source", "shapes", "--size", "40x30", "--lockstep", "--seconds", 1


@slow
@pytest.mark.parametrize("change", [("--source", "noise"), ("--reward", "paper")])
def test_the_mind_before_a_change_is_never_pruned(tmp_path, change):
    first = finished_here(tmp_path, *QUICK, "--set", "checkpoints.every_s=0.2", "checkpoints.keep=2")
    number = store.checkpoints_in(tmp_path)[-1].name.removeprefix("checkpoint-")
    assert int(number[:6]).bit_count() > 1  # or it would stay for its age
    finished_here(tmp_path, "--resume", "--lockstep", "--seconds", 1, *change)
    finished_here(tmp_path, "--resume", "--lockstep", "--seconds", 1)
    assert store.load(tmp_path / f"kept-{number}").mind.digest() == first["mind_digest"]
    assert not list(tmp_path.glob("kept-*.toml"))


@slow
def test_in_lockstep_checkpoints_follow_the_minds_age(tmp_path):
    finished_here(tmp_path, *QUICK, "--seconds", 35, "--set", "checkpoints.every_s=10")
    ages_s = [store.load(path).origins.seconds for path in store.checkpoints_in(tmp_path)]
    assert ages_s == pytest.approx([10, 20, 30, 35], abs=0.35)


@slow
@pytest.mark.parametrize(
    ("command", "name"),
    [(QUICK, name) for name in ("config.toml", "summary.json", "metrics.jsonl")]
    + [(("experiment", "mobile", "--seconds", 3), "plot.png")],
)
def test_a_users_file_is_not_overwritten_even_at_the_second_try(tmp_path, command, name):
    (tmp_path / name).write_text("mine")
    for _ in range(2):
        result = here(*command, "--out", tmp_path)
        assert result.returncode == 2 and result.stderr.count("\n") == 1 and name in result.stderr
    assert (tmp_path / name).read_text() == "mine"


@slow
def test_a_users_config_stays_while_it_is_the_runs_and_is_kept_when_it_is_not(tmp_path):
    mine = "# mine\n" + "".join(f"{word}\n" for word in SMALL[1:])
    (tmp_path / "config.toml").write_text(mine)
    finished_here(tmp_path, *QUICK, "--config", tmp_path / "config.toml")
    assert (tmp_path / "config.toml").read_text() == mine
    (tmp_path / "summary.json").write_text("{}")
    finished_here(tmp_path, *QUICK, "--resume", "--set", "learning.rate=0.25")
    assert (tmp_path / "kept-1-config.toml").read_text() == mine
    assert (tmp_path / "kept-1-summary.json").read_text() == "{}"
    assert "rate = 0.25" in (tmp_path / "config.toml").read_text()


@slow
def test_a_run_that_was_killed_before_its_first_checkpoint_can_start_again(tmp_path):
    finished_here(tmp_path, *QUICK)
    store.checkpoints_in(tmp_path)[0].unlink()
    assert finished_here(tmp_path, *QUICK, "--set", "learning.rate=0.25")["seconds"] == 1


@slow
@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGXCPU])
def test_a_schedulers_warning_to_every_process_saves_the_mind(tmp_path, number):
    with started(tmp_path, "--source", "shapes", "--size", "40x30") as process:
        for stage in running_summary(tmp_path, process)["stages"].values():
            os.kill(stage["pid"], number)
        process.send_signal(number)
        errors = process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == 0 and "restarting" not in errors
    assert store.load(tmp_path).mind.digest() == summary_in(tmp_path)["mind_digest"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_folder_without_locks_says_so(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.raises(InputError, match="has no file locks"):
        Folder(str(tmp_path))
