import numpy as np
import pytest

from aginao.shm.messages import BABBLE, BOUT
from aginao.stages.selection.acting.credit import share_out
from tests.numbering import CHANGE_SENSES, Sense

COUNT = 200


def pairs_of_deeds(random, actuators=4):
    bouts = np.zeros(COUNT, BOUT)
    for bout in bouts:
        bout["ids"][random.choice(actuators, 2, replace=False)] = BABBLE
    return bouts


def by_sense(values):
    return np.outer(values, np.arange(CHANGE_SENSES) == Sense.PIXEL)


@pytest.mark.parametrize("seed", range(3))
def test_of_two_actuators_that_move_together_only_the_one_with_an_effect_is_credited(seed):
    random = np.random.default_rng(seed)
    bouts = pairs_of_deeds(random)
    outcomes = 2.0 * (bouts["ids"][:, 2] != 0) + random.standard_normal(COUNT)
    effects = share_out(bouts, by_sense(np.zeros(COUNT)), by_sense(outcomes), 4).actuators[:4]
    assert effects[2] > 0.7 and (np.delete(effects, 2) < 0).all()


def test_a_concept_that_only_asks_when_the_world_is_lively_is_not_credited_for_it():
    random = np.random.default_rng(0)
    bouts, before = pairs_of_deeds(random), 4.0 * random.integers(2, size=COUNT)
    bouts["ids"][(before > 0) & (bouts["ids"][:, 0] != 0), 0] = 7
    credit = share_out(bouts, by_sense(before), by_sense(before + random.standard_normal(COUNT)), 4)
    assert abs(credit.actuators[0] + credit.maps[0, 0] + credit.concepts[7]) < 0.5
    assert abs(np.corrcoef(credit.gains[:, 0], before)[0, 1]) < 0.3


def test_two_concepts_with_one_actuator_have_values_of_their_own():
    random = np.random.default_rng(0)
    bouts = pairs_of_deeds(random)
    bouts["ids"][:, 0] *= -random.choice([7, 8], COUNT)
    outcomes = 3.0 * (bouts["ids"][:, 0] == 8) + random.standard_normal(COUNT)
    concepts = share_out(bouts, by_sense(np.zeros(COUNT)), by_sense(outcomes), 4).concepts
    assert concepts[8] > concepts[7] + 0.4
