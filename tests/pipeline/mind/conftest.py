import pytest

from tests.stages.economy.learner.rig import BRIGHT, ODD, PAIR, SENSOR, Rig


@pytest.fixture
def rig():
    """After the nine senses: the pixel sensor feeds slots 9 and 10. Slot 9 feeds 11, and the pending 12."""
    rig = Rig(capacity=8, rate=1, discount=0)
    for source, codelet in (SENSOR, BRIGHT), (SENSOR, ODD), (9, ODD), (9, PAIR):
        rig.explore(source, codelet)
    rig.prove(rig.link(9, 11), 2)
    rig.prove(rig.link(SENSOR, 9), 8)
    rig.report(rig.link(SENSOR, 10), 32, 4)
    return rig
