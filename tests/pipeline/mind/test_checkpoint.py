import hashlib
import io
import json
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.library.mind import load
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint, DamagedError
from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.listing import describe_best
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.checkpointer import checkpoint_of
from tests.growing import BRISK, grow, started
from tests.product import ROOT

_TINY = {"table.capacity": 96, "worker.outputs_mb": 1, "worker.cohorts": 512, "worker.sleepers": 64}
_QUICK = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


@pytest.fixture(scope="module", params=["prediction", "paper"])
def checkpoint(request):
    settings = _TINY | BRISK | {"learning.reward": request.param, "actuators.copy_every_s": 0.2}
    runner, _ = grow(seconds=8, settings=settings, size=(64, 48))
    return checkpoint_of(runner, Snapshot.of(runner.wiring.table))


def bytes_of(checkpoint):
    checkpoint.write(file := io.BytesIO())
    return file.getvalue()


def sealed(body):
    return body + hashlib.sha256(body).digest()


def read(tmp_path, data):
    (tmp_path / "x.mind").write_bytes(data)
    return Checkpoint.read(tmp_path / "x.mind")


def test_saving_loading_and_installing_in_a_larger_table_keep_the_digest(tmp_path, checkpoint):
    loaded = read(tmp_path, bytes_of(checkpoint))
    assert (loaded.config, loaded.origins) == (checkpoint.config, checkpoint.origins)
    runner = started(
        settings={"learning.reward": loaded.config.learning.reward}, past=loaded, size=loaded.origins.size
    )
    assert violations(runner.wiring.table) == []
    assert Snapshot.of(runner.wiring.table).digest() == loaded.mind.digest() == checkpoint.mind.digest()
    assert runner.values["sensory"]["tally"]["rate"] == checkpoint.origins.events_per_s > 0


@pytest.mark.parametrize(
    ("version", "reward", "least_bits"),
    [(1, "paper", 0.2), (2, "novelty", 0), (3, "novelty", 0), (4, "prediction", 0), (5, "prediction", 0)],
)
def test_each_format_opens_whole_and_runs(version, reward, least_bits):
    path = ROOT / "tests" / "fixtures" / f"mind-{version}.mind"
    assert path.read_bytes().startswith(b"aginao-mind %d\n" % version)
    expected = json.loads(path.with_suffix(".json").read_text())
    overview = load(path).overview()
    assert {key: overview[key] for key in expected} == expected
    past = store.load(path)
    assert past.config.learning.reward == reward and bool(past.learner_state) == (version > 2)
    runner, summary = grow(seconds=0.5, settings={"learning.reward": reward}, past=past)
    assert summary["reward_per_runtime"] > least_bits and violations(runner.wiring.table) == []


@settings(_QUICK, max_examples=150)
@given(st.floats(0, 1, exclude_max=True) | st.floats(0, 2e-4), st.integers(0, 8))
def test_any_cut_or_flipped_bit_is_detected(tmp_path, checkpoint, share, bit):
    data = bytearray(bytes_of(checkpoint))
    at = int(share * len(data))
    if bit < 8:
        data[at] ^= 1 << bit
    with pytest.raises(DamagedError):
        read(tmp_path, data if bit < 8 else data[:at])


def test_a_setting_or_a_column_that_has_gone_is_passed_over(tmp_path, checkpoint):
    first, text, columns = bytes_of(checkpoint)[:-32].split(b"\n", 2)
    header, count = json.loads(text), len(checkpoint.mind.slots)
    header["config"] |= {"learning.whim": 3, "whims.many": True}
    header["columns"].insert(0, ["concepts.whim", "<f4", [count, 3]])
    gone = np.ones((count, 3), "<f4").tobytes()
    loaded = read(tmp_path, sealed(b"\n".join([first, json.dumps(header).encode(), gone + columns])))
    assert (loaded.mind.digest(), loaded.config) == (checkpoint.mind.digest(), checkpoint.config)
    assert all(
        np.array_equal(loaded.learner_state[name], own) for name, own in checkpoint.learner_state.items()
    )


def test_a_newer_format_is_refused_by_name_and_not_passed_over(tmp_path, checkpoint):
    store.save(tmp_path, checkpoint, 3)
    store.save(tmp_path, checkpoint, 3).write_bytes(sealed(b"aginao-mind 7\n{}"))
    with pytest.raises(InputError, match="mind format 7"):
        store.load(tmp_path)


def test_the_previous_checkpoint_stands_in_for_a_damaged_one_and_a_few_are_kept(tmp_path, checkpoint, caplog):
    paths = [store.save(tmp_path, checkpoint, 3) for _ in range(5)]
    kept = [tmp_path / f"kept-00000{number}.mind" for number in (1, 2)]
    assert sorted(tmp_path.glob("*.mind")) == paths[2:] + kept
    assert store.every_age_in(tmp_path) == kept + paths[2:]
    paths[4].write_bytes(b"")
    assert store.newest(tmp_path)[1] == [paths[4]]
    assert f"using {paths[3].name}" in caplog.text


@pytest.mark.slow
@settings(_QUICK, max_examples=100)
@given(st.data())
def test_any_header_loads_or_is_refused(tmp_path, checkpoint, data):
    first, text, columns = bytes_of(checkpoint)[:-32].split(b"\n", 2)
    header = json.loads(text)
    holders = header, header["origins"], header["config"], header["columns"][3], *header["learner_state"][:2]
    holder = data.draw(st.sampled_from(holders))
    key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else [0, 1, 2]))
    holder[key] = data.draw(st.none() | st.integers() | st.floats() | st.text(max_size=4) | st.just([[]]))
    try:
        loaded = read(tmp_path, sealed(b"\n".join([first, json.dumps(header).encode(), columns])))
    except DamagedError as error:
        assert "\n" not in str(error)
    else:
        assert MindView(loaded).overview()["concepts"] == len(checkpoint.mind.slots)


@pytest.mark.slow
def test_no_content_makes_compiled_code_read_out_of_bounds(tmp_path, checkpoint):
    """Extremes in every column, under a good checksum. Whatever loads is run, here with bounds checks."""
    chance, data, outcomes = np.random.default_rng(0), bytes_of(checkpoint), []
    settings = _TINY | {"rings.codelets": 16, "learning.reward": checkpoint.config.learning.reward}
    for name, _ in checkpoint.mind.columns():
        for extreme in (-1, 17, 121, "random"):
            changed = read(tmp_path, data)
            column = dict(changed.mind.columns())[name]
            if column.ndim:
                rows = column[10:] if len(column) == len(checkpoint.mind.slots) else column
                noise = chance.integers(0, 256, rows.nbytes, np.uint8).view(rows.dtype).reshape(rows.shape)
                rows[...] = noise if extreme == "random" else np.array(extreme).astype(rows.dtype)
            try:
                loaded = read(tmp_path, bytes_of(changed))
                runner, _ = grow(seconds=0.15, settings=settings, size=(32, 24), past=loaded)
            except InputError as error:
                assert re.search("malformed|capacity", str(error))
                outcomes.append("refused")
            else:
                assert violations(runner.wiring.table) == [] and describe_best(loaded.mind, 5)
                outcomes.append("ran")
    assert min(outcomes.count("ran"), outcomes.count("refused")) > 30
