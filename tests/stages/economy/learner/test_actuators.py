import numpy as np
import pytest

from aginao.nao.anatomy import ACTUATORS
from aginao.shm.messages import COMMAND
from aginao.shm.ring import push
from aginao.shm.table import Kind
from tests.stages.economy.learner.rig import ODD, SENSOR, Rig, siblings

HEAD = ACTUATORS.index("HeadYaw")
_RULE = dict(copy_every_s=0, rate=0.5, cost=0.1, first_value=0.5, least_value=0.1, feedback_ms=400)


def rig_with(copies, **settings):
    rig = Rig(actuators=_RULE, average_decay=0.001, **settings)
    rig.channels.offered[HEAD] = True
    slots = [rig.explore(SENSOR) for _ in range(copies)]
    rig.channels.offered[HEAD] = False
    return rig, slots


def do(rig, slots, before, after):
    """The concepts act together, and the average reward moves."""
    deeds = np.zeros(len(slots), COMMAND)
    deeds["slot"], deeds["id"] = slots, rig.concepts["id"][slots]
    rig.tally["average_reward"] = before
    push(rig.channels.deeds, deeds)
    rig.step()
    values = rig.concepts["value"][slots].tolist()
    rig.tally["average_reward"] = after
    rig.step(0.39)
    assert rig.concepts["value"][slots].tolist() == values  # still asleep
    rig.step(0.02)
    return rig.concepts["value"][slots].tolist()


def test_exploration_copies_only_the_templates_on_offer_and_not_too_often():
    rig = Rig(actuators=dict(copy_every_s=1))
    assert rig.concepts[rig.explore(SENSOR, ODD)]["kind"] == Kind.CODELET
    rig.channels.offered[HEAD] = True
    copy = rig.concepts[rig.explore(SENSOR)]
    assert (copy["kind"], copy["device"], copy["level"]) == (Kind.ACTUATOR, HEAD, 1)
    assert rig.concepts[rig.explore(SENSOR, ODD)]["kind"] == Kind.CODELET


def test_the_value_follows_the_change_of_the_average_reward_less_the_cost():
    rig, slots = rig_with(1)
    assert do(rig, slots, 100, 400) == pytest.approx([0.5 + 0.5 * (300 / 400 - 0.1)], abs=1e-3)
    assert do(rig, slots, 400, 400) == pytest.approx([0.825 - 0.5 * 0.1], abs=1e-3)
    for _ in range(6):
        value = do(rig, slots, 0, 1000)
    assert value == [2.0]


def test_concurrent_actuators_share_the_credit():
    rig, slots = rig_with(3)
    assert do(rig, slots, 100, 400) == pytest.approx([0.5 + 0.5 * (300 / 400 / 3 - 0.1)] * 3, abs=1e-3)


def test_a_copy_below_the_threshold_is_deleted_and_its_twin_stays():
    rig, (idle, twin) = rig_with(2)
    for _ in range(5):
        assert idle in rig.alive()
        do(rig, [idle], 100, 96)
    do(rig, [idle], 100, 90)
    assert idle not in rig.alive() and twin in rig.alive()
    assert rig.tally["useless"] == 1


def test_the_value_stands_for_the_mean_value_in_the_td_rule():
    rig, (slot,) = rig_with(1, discount=0.3, low_value_share=0.9)
    siblings(rig, [5.0])
    rig.concepts["value"][slot] = 1.5
    rig.report(rig.link(SENSOR, slot), 10_000, 10_000)
    rig.live(1)
    assert rig.links[rig.link(SENSOR, slot)]["value"] == pytest.approx(0.3 * 1.5)
    assert (rig.concepts["value"][slot], rig.tally["runtimes"]) == (1.5, 0)
