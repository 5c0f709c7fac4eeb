from aginao.shm.table import Kind
from aginao.stages.runtime.lifecycle import executed
from tests.stages.economy.worker.rig import PIXEL, Rig


def test_an_actuator_cohort_makes_one_command_of_its_input_and_runs_no_code():
    rig = Rig()
    slot = rig.concept("EXIT", PIXEL, value=0.5)
    concept, ring = rig.table.concepts[slot], rig.channels.workers[0].commands
    concept["kind"], concept["device"], concept["word"] = Kind.ACTUATOR, 7, 1
    rig.sense((3, 300, 9), (4, 300, 9))
    rig.run(40)
    command = ring.records[0]
    assert (ring.published, command["actuator"], command["runtimes"], command["weight"]) == (1, 7, 2, 0.5)
    assert command["levels"].tolist() == [300 & 0xFF, 9, 0]
    assert (rig.counts(), executed(rig.tally)) == ({"created": 2, "terminated": 2}, 0)
