import numpy as np
import pytest

from aginao.stages.selection.learner.population import Population
from aginao.stages.selection.learner.retiring import surplus, to_retire
from tests.numbering import Sense
from tests.stages.economy.worker.rig import COPY, PIXEL, Rig


@pytest.fixture
def rig():
    return Rig()


def retired(rig, costs, most_cost=1e9, most_count=99):
    population = Population(rig.table, 1)
    by_slot = np.zeros(len(population.coded))
    by_slot[list(costs)] = list(costs.values())
    return surplus(population, by_slot, 0, most_cost, most_count).tolist()


def test_what_gives_least_for_its_cost_goes_first_and_only_as_far_as_needed(rig):
    cheap, dear, poor = (rig.concept(COPY, PIXEL, value=value) for value in (1.0, 1.1, 0.1))
    costs = {cheap: 10, dear: 1000, poor: 10}
    assert retired(rig, costs) == []
    assert retired(rig, costs, most_count=2) == [poor]
    assert retired(rig, costs, most_cost=500) == [poor, dear]


def test_a_worthless_concept_stays_while_it_feeds_a_good_one_and_falls_with_a_bad_one(rig):
    kept, lost = (rig.concept(COPY, PIXEL, value=0.0) for _ in range(2))
    good, bad = rig.concept(COPY, kept), rig.concept(COPY, lost, value=0.001)
    assert retired(rig, dict.fromkeys((kept, lost, good, bad), 10), most_count=2) == [bad, lost]


@pytest.mark.parametrize("limit", [{"most_count": 10}, {"most_cost": 100}])
@pytest.mark.parametrize("sense", [Sense.SOUND, Sense.JOINT])
def test_sight_leaves_another_modality_a_fifth(rig, sense, limit):
    seen = [rig.concept(COPY, PIXEL, value=1 + number) for number in range(10)]
    other = [rig.concept(COPY, int(sense), value=value) for value in (0.1, 0.2, 0.3, 0.4)]
    assert retired(rig, dict.fromkeys(seen + other, 10), **limit) == other[:2] + seen[:2]


def test_one_of_the_younger_half_goes_for_each_newcomer(rig):
    slots = np.array([rig.concept(COPY, PIXEL) for _ in range(8)])
    spare, population = slots[[0, 7, 3, 4, 6]], Population(rig.table, 1)
    assert to_retire(population, spare, 0).tolist() == []
    assert to_retire(population, spare, 2).tolist() == slots[[7, 4]].tolist()
