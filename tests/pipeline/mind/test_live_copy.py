import pytest

from aginao.pipeline.mind.invariants import flaws
from aginao.pipeline.mind.live_copy import copy_of_live
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.observer import Observer
from tests.product import running_summary, started


def test_a_table_at_rest_is_copied_but_for_its_pending_concept(rig):
    copy, whole = copy_of_live(rig.table), Snapshot.of(rig.table)
    assert copy.slots.tolist() == list(range(12)) and copy.worths().tolist() == whole.worths()[:12].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("reward", ["prediction", "paper"])
def test_copies_are_sound_while_the_learner_adds_and_removes(tmp_path, reward):
    words = "--source", "shapes", "--reward", reward, "--set", "selection.round_s=1"
    with started(tmp_path, "--lockstep", "--web", 0, *words) as process:
        running_summary(
            tmp_path,
            process,
            lambda summary: summary["concepts"] > 500 and summary["seconds"] > 10 * (reward != "paper"),
        )
        table, seen = Observer.find(str(process.pid)).wiring.table, set()
        while len(seen) < 30:
            mind = copy_of_live(table)
            ids = mind.concepts["id"].tolist()
            assert flaws(mind) == [] and min(ids) > 0 and len(set(ids)) == len(ids) > 100
            seen.add((len(ids), max(ids)))
        process.terminate()
        process.wait()
