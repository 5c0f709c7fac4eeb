from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.repair import mend
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import MAX_SOURCES
from tests.stages.economy.learner.rig import ODD, SENSOR


def test_a_removal_cut_short_is_finished(rig, caplog):
    rig.links[9 * MAX_SOURCES]["generation"] += 1
    rig.concepts[9]["version"] += 1
    value = rig.links[rig.link(SENSOR, 10)]["value"]
    mend(rig.table, lambda: None)
    rig.restart()
    assert "repaired" in caplog.text and violations(rig.table) == []
    assert rig.alive() == {SENSOR, 10} and rig.links[rig.link(SENSOR, 10)]["value"] == value
    assert rig.weight(rig.link(SENSOR, 10)) > 0 and rig.explore(10, ODD)


def test_a_table_beyond_repair_is_restored(rig, caplog):
    saved = Snapshot.of(rig.table)
    rig.concepts[3]["kind"] = 77
    mend(rig.table, lambda: saved)
    assert "restored" in caplog.text and violations(rig.table) == []
    assert Snapshot.of(rig.table).digest() == saved.digest()
