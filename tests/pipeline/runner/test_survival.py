"""Saving, resuming and supervision, with real processes."""

import json
import os
import random
import resource
import stat
from signal import SIGKILL, SIGSTOP

import pandas as pd
import pytest

from aginao.pipeline.library.mind import load
from aginao.pipeline.mind import store
from aginao.pipeline.runner import checkpointer
from aginao.pipeline.runner.runner import moments
from tests.faults import stage_pid, torment
from tests.growing import started as lockstep
from tests.product import (
    aginao,
    finished,
    finished_here,
    here,
    run_until,
    running_summary,
    shared_objects_of,
    started,
    summary_in,
    wait_for,
)

pytestmark = pytest.mark.slow

_QUICK = ("--source", "shapes", "--lockstep", "--seconds", 1)


def test_kills_and_freezes_lose_no_checkpoint(tmp_path):
    rounds = [
        [("vm1", "starting", SIGKILL), ("learner", "writing", SIGKILL), ("body", "running", SIGSTOP)],
        [("sensory", "starting", SIGSTOP), ("learner", "saving", SIGKILL), ("supervisor", "saving", SIGKILL)],
    ]
    seen = torment(tmp_path, rounds, random.Random(0))
    assert seen["faults"] == 6 and seen["restarting"] >= 5
    assert seen["repaired"] >= 1
    assert "the body stage hung" in (tmp_path / "log.txt").read_text()


def test_a_checkpoint_is_taken_each_interval(tmp_path):
    """With the test above, that bounds what a crash loses."""
    runner = lockstep(seconds=2.2, size=(32, 24), settings={"checkpoints.every_s": 0.45})
    keeping = checkpointer.Checkpointer(tmp_path, runner, None)
    for _ in moments(runner):
        keeping.look()
        if keeping._writing:
            keeping._writing.result()
    runner.stop()
    saved_s = [store.load(path).origins.seconds for path in store.checkpoints_in(tmp_path)]
    assert saved_s == [0.5, 1.0, 1.5, 2.0]  # the first look, of ten a second, after each interval


def test_repeated_failure_ends_the_run_with_a_saved_mind_and_a_reason(tmp_path):
    with started(
        tmp_path, "--source", "shapes", "--workers", 1, "--set", "supervision.most_restarts=1"
    ) as process:
        first = running_summary(tmp_path, process, lambda s: s["concepts"] > 50)["stages"]["vm0"]["pid"]
        assert {stat.S_IMODE(path.stat().st_mode) for path in shared_objects_of(process.pid)} == {0o600}

        def figures():
            """There are none for a second in which the engine got no turn."""
            top = aginao("top", tmp_path, "--count", 2)
            assert top.returncode == 0
            return top.stdout

        shown = wait_for(figures)
        assert "vm0" in shown and "concepts" in shown
        os.kill(first, SIGKILL)
        wait_for(lambda: stage_pid(process, "vm0") not in (None, first))
        os.kill(stage_pid(process, "vm0"), SIGKILL)
        _, errors = process.communicate()
    assert process.returncode == 1 and "error: the vm0 stage was killed" in errors.splitlines()[-1]
    summary = summary_in(tmp_path)
    assert load(tmp_path).mind.digest() == summary["mind_digest"]
    assert summary["stages"]["vm0"]["restarts"] == 1
    assert here("top", tmp_path).stderr.startswith("error: no engine is running")


def test_a_mind_resumes_with_another_source_workers_and_table_and_is_never_overwritten(tmp_path):
    first = finished_here(
        tmp_path,
        *_QUICK,
        "--seconds",
        8,
        "--set",
        "selection.round_s=1",
        "learning.rate=0.004",
        "motion.allow=LLeg",
    )
    refused = here("--out", tmp_path, *_QUICK)
    assert refused.returncode == 2 and "--resume" in refused.stderr
    assert summary_in(tmp_path) == first
    small = here("--resume", tmp_path, *_QUICK, "--set", "table.capacity=64")
    assert small.returncode == 2 and "table.capacity of at least" in small.stderr
    (tmp_path / "checkpoint-000002.mind").write_bytes(b"aginao-mind 1\n")
    words = ("--source", "noise", "--workers", 2, "--set", "table.capacity=20000")
    result = aginao("--out", tmp_path, "--resume", *_QUICK, *words)
    assert result.returncode == 0 and "warning" in result.stderr and "damaged" in result.stderr
    saved = load(tmp_path)
    assert (saved.origins.runs, saved.origins.seconds, saved.origins.source) == (2, 9, "noise")
    assert saved.config.learning.rate == 0.004 and "LLeg" not in saved.config.motion.allow
    assert saved.mind.concepts["born_s"][10:].min() < first["age_s"] < saved.mind.age_s
    assert pd.read_json(tmp_path / "metrics.jsonl", lines=True)["run"].tolist() == [1] * 8 + [2]
    overview = json.loads(here("inspect", tmp_path, "--json").stdout)
    assert all(overview[key] == summary_in(tmp_path)[key] for key in ("mind_digest", "concepts", "links"))


def test_a_full_disk_costs_a_warning_and_not_the_last_checkpoint(tmp_path, monkeypatch):
    first = finished_here(tmp_path / "run", *_QUICK)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    words = ("--resume", "--lockstep", "--set", "checkpoints.every_s=0.1")
    with started(tmp_path / "run", *words) as process:
        wait_for(lambda: len(store.checkpoints_in(tmp_path / "run")) > 1)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (100_000, 100_000))
        wait_for(lambda: "cannot save a checkpoint" in (tmp_path / "run" / "log.txt").read_text())
        kept, seconds = store.checkpoints_in(tmp_path / "run"), summary_in(tmp_path / "run")["seconds"]
        running_summary(tmp_path / "run", process, lambda summary: summary["seconds"] > seconds + 1)
        process.terminate()
        _, errors = process.communicate()
    assert process.returncode == 0 and errors.count("cannot save") == 2
    assert store.checkpoints_in(tmp_path / "run") == kept and not list(tmp_path.glob("run/.check*"))
    assert load(tmp_path / "run").mind.age_s > first["age_s"]


def test_a_recording_replays_to_the_same_mind_twice(tmp_path):
    words = "--size", "80x60", "--record", tmp_path / "a.mcap"
    run_until(tmp_path / "a", lambda summary: summary["senses"]["joint"]["events"], *words)
    one, two = (finished(tmp_path / name, "--source", tmp_path / "a.mcap", "--lockstep") for name in "bc")
    assert one["mind_digest"] == two["mind_digest"] and one["senses"]["joint"]["events"]
