import contextlib
import json
import shutil
import sys
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.sweep.grid import read_jobs
from aginao.pipeline.sweep.job import perform
from tests.pipeline.sweep.sweeps import BODY, body_in, written
from tests.product import ROOT

RECORDING = ROOT / "tests" / "fixtures" / "recording-1.mcap"
BASE = 'train = "shapes"\nseeds = [1, 2]\n'


def keys(folder, text):
    return [job.key for job in read_jobs(str(written(folder, text)))]


def test_the_grid_is_crossed_with_the_seeds(tmp_path):
    text = 'seeds = [1, 2]\n[grid]\ntrain = ["noise", ["shapes", "noise"]]\nselection.load = [0.1, 0.2]'
    jobs = read_jobs(str(written(tmp_path, text)))
    assert [(len(job.train), job.config.selection.load, job.seed) for job in jobs] == [
        (sources, rate, seed) for sources in (1, 2) for rate in (0.1, 0.2) for seed in (1, 2)
    ]
    assert str(jobs[-1]) == "train=shapes > noise, selection.load=0.2, seed 2"
    assert len({job.key for job in jobs}) == 8
    assert {job.config.table.capacity for job in jobs} == {1024}


def test_a_setting_that_serves_one_of_several_rewards_may_be_swept(tmp_path, caplog):
    assert (
        len(keys(tmp_path, BASE + '[grid]\nlearning.reward = ["novelty", "paper"]\nlearning.rate = [0.1]'))
        == 4
    )
    assert "some points are the same" in caplog.text


def test_keys_follow_content_and_not_spelling(tmp_path):
    plain = keys(tmp_path, BASE + "[grid]\nselection.load = [0.1]")
    assert plain == keys(tmp_path, 'TRAIN = ["Shapes"]\nSeeds = [1, 2]\n[Grid]\n"Selection.Load" = [0.1]')
    assert plain == keys(tmp_path, BASE + "[grid.selection]\nload = [0.2, 0.1]")[2:]
    assert not set(plain) & set(keys(tmp_path, BASE + 'test = "noise"\n[grid]\nselection.load = [0.1]'))


def test_a_file_lies_beside_the_sweep_and_is_known_by_its_content(tmp_path, caplog):
    for name in ("a.mcap", "b.mcap"):
        shutil.copy(RECORDING, tmp_path / name)
    assert keys(tmp_path, 'train = "a.mcap"\nseeds = [1]') == keys(tmp_path, 'train = "b.mcap"\nseeds = [1]')
    (job,) = read_jobs(str(written(tmp_path, 'train = "a.mcap"\ntest = "b.mcap"\nseeds = [1]')))
    assert "b.mcap is also trained on" in caplog.text
    (tmp_path / "a.mcap").write_bytes(b"another")
    with pytest.raises(InputError, match="differs"):
        job.train[0].verify()


@pytest.fixture
def body(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield 'train = "eye:Eye"\nseeds = [1]'
    for name in ("eye", "helper"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("line", "edited"),
    [
        ("pass", "helper.py"),
        ("from lens import glass", "lens.py"),
        ("import stages", "stages.py"),
        ("import lab.optics", "lab/deep/other.py"),
        ("__import__('importlib').import_module('lens')", "lens.py"),
        ("entry_point = 'lab.optics:Env'", "lab/optics.py"),
    ],
)
def test_keys_follow_all_that_a_body_imports_and_nothing_else(tmp_path, body, line, edited):
    body_in(tmp_path, line)
    (tmp_path / "lab" / "deep").mkdir(parents=True)
    for name in ("lens.py", "stages.py", "lab/optics.py", "lab/deep/other.py"):
        (tmp_path / name).touch()
    before = keys(tmp_path, body)
    (tmp_path / "plot_results.py").write_text("print()")
    assert keys(tmp_path, body) == before
    with open(tmp_path / edited, "a") as file:
        file.write("EDITED = True\n")
    assert keys(tmp_path, body) != before


def test_keys_follow_a_module_in_a_folder_that_the_body_adds(tmp_path, body):
    body_in(tmp_path / "lib")
    (tmp_path / "eye.py").write_text(f"import sys; sys.path.insert(0, {str(tmp_path / 'lib')!r}){BODY}")
    before = keys(tmp_path, body)
    body_in(tmp_path / "lib", "pass")
    assert keys(tmp_path, body) != before


def test_a_job_fails_where_the_code_is_not_that_of_its_key(tmp_path, body):
    body_in(tmp_path)
    (job,) = read_jobs(str(written(tmp_path, body)))
    for name in ("aginao", "numpy"):
        other = replace(job, code=job.code | {name: "0"})
        assert other.key != job.key and f"{name} differs" in perform(other).reason
    body_in(tmp_path, "pass")
    assert "helper differs" in perform(job).reason


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seeds = [1]", "train is missing"),
        (BASE + "sed = 1", "unknown key 'sed'"),
        (BASE + "SEEDS = [3]", "'seeds' twice"),
        (BASE + 'test = ["noise", "gone.mp4"]', "no such file"),
        (BASE + "test = [1]", "test should be a source"),
        (BASE + "grid = 1", "should be a table"),
        ('train = "shapes"\nseeds = [1, 1]', "seeds has 1 twice"),
        ('train = "shapes"\nseeds = [true]', "whole numbers"),
        ('train = "shapes"\n[grid]\nseeds = [1]', "belongs at the top"),
        (BASE + "[grid]\nselection.loa = [0.1]", "did you mean selection.load"),
        (BASE + "[grid]\nselection.load = [0.1, -1]", "selection.load should"),
        (BASE + "[grid]\nselection.load = [0.1, 0.10]", "twice"),
        (
            BASE + "[grid]\nlearning.rate = [0.1, 0.2]",
            "learning.rate has no effect here, with the reward prediction",
        ),
        (BASE + "[grid]\nselection.load = 0.1", "should be a list"),
        (BASE + "[grid]\ntable.capacity = [64]", "both fixed and in"),
        (BASE + f"[grid]\nlockstep.budget = {list(range(1000, 6001))}", "limit of 10,000"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        keys(tmp_path, text)


_WORDS = st.sampled_from(["shapes", "paper", "", ".", "\0", "8x8"])
_VALUES = st.recursive(_WORDS | st.integers(-1, 3) | st.booleans(), lambda inner: st.lists(inner, max_size=2))
_NAMES = "train test seeds seconds size set grid grid.train grid.motion.allow set.learning.reward"


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.dictionaries(st.sampled_from(_NAMES.split()), _VALUES, max_size=2))
def test_any_file_gives_jobs_or_an_input_error(tmp_path_factory, changes):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    values = {"train": "noise", "seeds": [1], "seconds": 1, "size": "8x8"} | changes
    path.write_text("\n".join(f"{name} = {json.dumps(value)}" for name, value in values.items()))
    with contextlib.suppress(InputError):
        assert all(job.key for job in read_jobs(str(path)))
