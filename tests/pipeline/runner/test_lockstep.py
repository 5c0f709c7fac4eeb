"""Learning in the paper's economy, on the virtual clock."""

import numpy as np
import pytest

from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import Origin
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from tests.growing import grow_as_the_paper as grow
from tests.product import finished, footage

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def grown():
    return grow(seconds=20)


def test_one_seed_gives_one_mind_and_another_seed_another(tmp_path):
    words = (
        "--source",
        "shapes",
        "--lockstep",
        "--seconds",
        2,
        "--workers",
        2,
        "--reward",
        "paper",
        "--seed",
    )
    first, again, other = (finished(tmp_path / str(n), *words, seed) for n, seed in enumerate((1, 1, 2)))
    assert first["concepts"] > 100
    assert first["mind_digest"] == again["mind_digest"] != other["mind_digest"]
    assert first["runtimes"] == again["runtimes"]
    assert first["seconds"] == 2


def test_runtime_counts_add_up(grown):
    fates = dict(grown[1]["runtimes"])
    assert fates.pop("created") == sum(fates.values())
    assert all(fates[fate] for fate in ("terminated", "exited", "faulted", "out_of_resources", "expired"))


def test_the_table_stays_whole(grown):
    assert violations(grown[0].wiring.table) == []


def test_value_updates_double_the_reward():
    """Over three seeds, as the control's few links are a small random sample."""
    learned, control = (
        sum(grow("sim", 20, settings, seed=seed, size=(80, 60))[1]["reward_per_runtime"] for seed in range(3))
        for settings in ({}, {"learning.rate": 0})
    )
    assert learned >= 2 * control > 0


def test_real_footage_grows_a_hierarchy_and_doubles_the_reward():
    clip = footage("bottle-detection.mp4")
    (_, learned), (_, control) = (grow(clip, 30, settings) for settings in ({}, {"learning.rate": 0}))
    assert learned["concepts"] > 1000 and learned["max_level"] > 4
    assert learned["reward_per_runtime"] >= 2 * control["reward_per_runtime"] > 0


def test_fusions_calls_waits_and_delays_get_executed_in_an_ordinary_run(grown):
    concepts = Snapshot.of(grown[0].wiring.table).concepts
    used = concepts[concepts["uses"] > 0]
    listings = "\n".join(disassemble(Codelet.from_record(codelet)) for codelet in used["codelet"])
    assert np.any(used["origin"] == Origin.FUSED)
    assert all(f" {mnemonic}" in listings for mnemonic in ("CALL", "WAIT", "DELAY"))


def test_learning_goes_on_in_a_full_table():
    settings = {"table.capacity": 256}
    (_, early), (runner, late) = grow(seconds=4, settings=settings), grow(seconds=12, settings=settings)
    assert late["losses"]["evicted"] > early["losses"]["evicted"] > 0
    assert late["growth"]["generated"] > 2 * early["growth"]["generated"]
    assert late["concepts"] > 128 and late["reward_per_runtime"] > 0.25
    assert violations(runner.wiring.table) == []


def test_a_small_budget_raises_the_threshold_and_bounds_the_work():
    _, free = grow("noise", 2, {"lockstep.budget": 4_000_000})
    _, tight = grow("noise", 2, {"lockstep.budget": 200_000})
    assert tight["runtimes_executed"] <= 2 * 200_000 + 1024
    assert tight["senses"]["pixel"]["threshold"] > free["senses"]["pixel"]["threshold"]
