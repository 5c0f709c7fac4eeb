from tests.growing import grow


def test_senses_and_actuators_are_not_working_concepts():
    states = grow("sim", 2, size=(40, 30))[1]["concepts_by_state"]
    assert states["working"] == states["idle"] == 0
    assert states["senses_and_actuators"] >= 10
