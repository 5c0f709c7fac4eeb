import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from aginao.pipeline.mind import store
from tests.pipeline.sweep.sweeps import background, body_in, results_in, run_here, table_in, words
from tests.product import ROOT, aginao, children_of, is_alive, wait_for

pytestmark = pytest.mark.slow


def test_a_sweep_outlives_its_workers_and_a_grown_grid_reuses_its_jobs(tmp_path, capsys, caplog):
    text = 'train = ["shapes", "noise"]\ntest = ["shapes", "noise"]\nseeds = [1, 2]\n[grid]\n'
    with background(*words(tmp_path, text + "selection.load = [0.1, 0.2]"), "--jobs", 2) as sweep:
        wait_for(lambda: results_in(tmp_path))
        for worker in children_of(sweep.pid):
            os.kill(worker, signal.SIGKILL)
        output, errors = sweep.communicate()
    assert sweep.returncode == 0, errors
    assert "its worker was lost (Killed)" in errors and "tested on noise" in output
    before = table_in(tmp_path)
    assert [(row["selection.load"], row["seed"], row["test"]) for row in before] == [
        (rate, seed, test) for rate in ("0.1", "0.2") for seed in "12" for test in ("shapes", "noise")
    ]
    saved = store.load(tmp_path / "out" / before[0]["folder"])
    assert saved.mind.digest() == before[0]["mind_digest"] != before[2]["mind_digest"]
    assert (saved.origins.runs, saved.origins.seconds, saved.config.selection.load) == (2, 1, 0.1)
    assert (tmp_path / "out" / "structure_per_runtime.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "out" / before[-1]["folder"] / "result.json").write_text("{")
    status = run_here(*words(tmp_path, text + "selection.load = [0.1, 0.2, 0.3]"), "--jobs", 1)
    assert status == 0 and "6 jobs, 3 already finished" in capsys.readouterr().out
    assert "is damaged" in caplog.text
    after = table_in(tmp_path)
    assert len(after) == 12 and after[:6] == before[:6]
    assert after[7] | {"wall_seconds": 0} == before[7] | {"wall_seconds": 0}


def test_a_job_that_keeps_failing_costs_no_other(tmp_path):
    clip = shutil.copy(ROOT / "tests" / "fixtures" / "recording-1.mcap", tmp_path / "clip.mcap")
    text = 'seeds = [1]\n[grid]\ntrain = ["clip.mcap", "shapes"]'
    with background(*words(tmp_path, text), "--jobs", 1, room=0) as sweep:
        wait_for((tmp_path / "out").exists)
        os.remove(clip)
        errors = sweep.communicate()[1]
    assert sweep.returncode == 1
    assert "attempt 3 of 3: cannot read" in errors and "error: 1 of 2 jobs failed" in errors
    assert [row["train"] for row in table_in(tmp_path)] == ["shapes"]


def test_an_edit_to_the_engine_makes_other_jobs_and_a_move_does_not(tmp_path):
    for package in ("aginao", "pipeline", "stages", "nao", "shm"):
        shutil.copytree(ROOT / package, tmp_path / package, symlinks=True)
    shutil.copy(ROOT / "run.py", tmp_path)
    command = [*words(tmp_path, 'train = "shapes"\nseeds = [1]'), "--dry-run"]

    def listed():
        return subprocess.check_output([sys.executable, tmp_path / "run.py", *command], text=True)

    before = listed()
    assert before == aginao(*command).stdout
    with open(tmp_path / "stages" / "codelet" / "instructions.py", "a") as file:
        file.write("EDITED = True\n")
    assert listed() != before


def test_two_bodies_of_one_name_each_run_their_own_code(tmp_path):
    for name in "ab":
        body_in(tmp_path / name, f"open({str(tmp_path / name / 'ran')!r}, 'w').close()")
    assert (
        run_here(*words(tmp_path, 'seeds = [1]\n[grid]\ntrain = ["a/eye:Eye", "b/eye:Eye"]'), "--jobs", 1)
        == 0
    )
    assert sorted(path.parent.name for path in tmp_path.glob("*/ran")) == ["a", "b"]


@pytest.mark.parametrize("name", ["results.csv", "concepts.png", "duplicate_share.png"])
def test_a_users_own_file_is_not_overwritten(tmp_path, capsys, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("train,test\n")
    assert run_here(*words(tmp_path, 'train = "shapes"\nseeds = [1]')) == 2
    assert f"would overwrite {tmp_path / 'out' / name};" in capsys.readouterr().err
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["train,test\n"]


def test_ctrl_c_leaves_no_process_and_the_folder_is_held_until_then(tmp_path):
    command = words(tmp_path, f'train = "shapes"\nseeds = {list(range(500))}')
    with background(*command, "--jobs", 1) as sweep:
        wait_for(lambda: results_in(tmp_path))
        second, workers = aginao(*command), children_of(sweep.pid)
        trackers = {
            pid for pid in workers if b"resource_tracker" in Path(f"/proc/{pid}/cmdline").read_bytes()
        }
        os.killpg(sweep.pid, signal.SIGINT)
        errors = sweep.communicate()[1]
    assert second.returncode == 2 and "another run is using" in second.stderr
    assert sweep.returncode == 0 and "stopped" in errors and "Traceback" not in errors
    assert set(workers) - trackers and not any(map(is_alive, set(workers) - trackers))
    wait_for(lambda: not any(map(is_alive, trackers)))  # loky's, which end on seeing the sweep gone
    assert len(table_in(tmp_path)) == results_in(tmp_path) > 0
