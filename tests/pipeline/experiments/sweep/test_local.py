import os
import shutil
import signal

import pytest

from pipeline.mind import store
from tests.pipeline.experiments.sweep.sweeps import background, results_in, table_in, words
from tests.product import ROOT, aginao, children_of, is_alive, wait_for

pytestmark = pytest.mark.slow


def test_a_sweep_outlives_its_workers_and_a_grown_grid_reuses_its_jobs(tmp_path):
    text = 'train = ["shapes", "noise"]\ntest = ["shapes", "noise"]\nseeds = [1, 2]\n[grid]\n'
    with background(*words(tmp_path, text + "learning.rate = [0.1, 0.2]"), "--jobs", 2) as sweep:
        wait_for(lambda: results_in(tmp_path))
        for worker in children_of(sweep.pid):
            os.kill(worker, signal.SIGKILL)
        output, errors = sweep.communicate()
    assert sweep.returncode == 0, errors
    assert "its worker was lost (Killed)" in errors and "tested on noise" in output
    before = table_in(tmp_path)
    assert [(row["learning.rate"], row["seed"], row["test"]) for row in before] == [
        (rate, seed, test) for rate in ("0.1", "0.2") for seed in "12" for test in ("shapes", "noise")
    ]
    saved = store.load(tmp_path / "out" / before[0]["folder"])
    assert saved.mind.digest() == before[0]["mind_digest"] != before[2]["mind_digest"]
    assert (saved.origins.runs, saved.origins.seconds, saved.config.learning.rate) == (2, 1, 0.1)
    assert (tmp_path / "out" / "structure_per_runtime.png").read_bytes().startswith(b"\x89PNG")

    (tmp_path / "out" / before[-1]["folder"] / "result.json").write_text("{")
    again = aginao(*words(tmp_path, text + "learning.rate = [0.1, 0.2, 0.3]"), "--jobs", 1)
    assert "6 jobs, 3 already finished" in again.stdout and "is damaged" in again.stderr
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


def test_ctrl_c_leaves_no_process_and_the_folder_is_held_until_then(tmp_path):
    command = words(tmp_path, f'train = "shapes"\nseeds = {list(range(500))}')
    with background(*command, "--jobs", 1) as sweep:
        wait_for(lambda: results_in(tmp_path))
        second, workers = aginao(*command), children_of(sweep.pid)
        os.killpg(sweep.pid, signal.SIGINT)
        errors = sweep.communicate()[1]
    assert second.returncode == 2 and "another run is using" in second.stderr
    assert sweep.returncode == 0 and "stopped" in errors and "Traceback" not in errors
    assert workers and not any(map(is_alive, workers))
    assert len(table_in(tmp_path)) == results_in(tmp_path) > 0
