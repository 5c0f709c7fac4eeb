"""The memories are pictures of the user's room: a run keeps them, and a file only when asked."""

import json
import shutil

import numpy as np
import pytest

import aginao
from aginao.pipeline.mind import store
from aginao.pipeline.mind.invariants import flaws
from tests.growing import BRISK, SMALL, grow
from tests.letters import write_letters
from tests.numbering import Sense
from tests.product import ROOT, finished_here

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    write_letters(clip := tmp_path_factory.mktemp("clip") / "letters.mkv", 100, 0)
    finished_here(
        folder := tmp_path_factory.mktemp("run"),
        "--source",
        clip,
        "--lockstep",
        "--set",
        "selection.round_s=2",
    )
    return folder


def remembered(checkpoint):
    return len(checkpoint.memories.get("memories.senses", ()))


def test_a_run_keeps_them_beside_its_checkpoints_and_a_saved_mind_only_when_asked(run, tmp_path):
    mind = aginao.load(run)
    mind.save(tmp_path / "plain.mind")
    mind.save(tmp_path / "whole.mind", memories=True)
    files = store.checkpoints_in(run)[-1], tmp_path / "plain.mind", tmp_path / "whole.mind"
    assert [remembered(store.load(file)) for file in files] == [0, 0, remembered(mind.checkpoint)]
    assert remembered(mind.checkpoint) > 80 and b"memories." not in files[1].read_bytes()


def test_a_mind_goes_on_learning_in_a_quiet_room_if_it_has_memories(run):
    def admitted(past):
        dark = aginao.learn(
            np.zeros((300, 40, 40), np.uint8), fps=30, resume=aginao.Mind(past), progress=False
        )
        assert dark.summary["sensory_events"] == 0
        return dark.summary["growth"]["admitted"]

    assert admitted(past := store.load(run)) > 100 and admitted(past.without_memories()) == 0


def test_damaged_memories_cost_a_warning_and_not_the_mind(run, tmp_path, caplog):
    file = shutil.copytree(run, tmp_path / "run") / "checkpoint-memories.npz"
    file.write_bytes(file.read_bytes()[:-999])
    past = store.load(file.parent)
    assert past.mind.digest() == store.load(run).mind.digest() and not past.memories
    assert "has no memories" in caplog.text


def test_the_surprise_of_each_second_is_logged(run):
    rows = [json.loads(line) for line in (run / "metrics.jsonl").read_text().splitlines()]
    assert rows[0]["surprise"] is None and all(
        row["pixel_surprise"] > 0 and row["surprise"] > 0 for row in rows[-5:]
    )


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_mind_gives_the_counts_that_it_gave_in_its_release(version):
    counts = (
        aginao.load(FIXTURES / f"mind-{version}.mind")
        .features("shapes", seconds=2, window=1, size=(64, 48))
        .counts
    )
    assert np.array_equal(counts, np.load(FIXTURES / "counts.npz")[f"mind-{version}"])


def test_an_older_mind_can_be_given_rich_senses():
    past = store.load(FIXTURES / "mind-2.mind")
    runner, summary = grow("shapes", 1, SMALL | BRISK | {"sensory.rich": True}, past=past, size=(64, 48))
    before, after = aginao.Mind(past), aginao.Mind(type(past)(runner.snapshot(), past.config, past.origins))
    assert not past.config.sensory.rich and summary["senses"]["still"]["events"] > 0
    assert flaws(after.mind) == [] and after.mind.concepts[Sense.STILL]["device"] == Sense.STILL
    assert all(after.sentence(own) == before.sentence(own) for own in before.best(20))
