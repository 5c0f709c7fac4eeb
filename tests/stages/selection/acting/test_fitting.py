import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aginao.shm.motor import COLUMN, PULL, SPREAD, aim, from_words, to_words
from aginao.stages.selection.acting.fitting import fit_maps

COUNT = 400


def babbled(shift, gain_of, seed=0):
    """A map from random moves, each of which shifts the column of a thing that now and then jumps."""
    random = np.random.default_rng(seed)
    places, postures = np.zeros((COUNT, 1, 2)), np.zeros((COUNT, 1))
    gains, level, thing = np.zeros((COUNT, 1)), 0.5, 0.5
    for bout in range(COUNT):
        places[bout, 0], postures[bout] = (random.random(), thing + shift * (level - 0.5)), level
        level = random.uniform(0.1, 0.9)
        thing = random.uniform(0.1, 0.9) if random.random() < 0.2 else thing
        gains[bout] = gain_of(thing + shift * (level - 0.5), level) + 0.2 * random.standard_normal()
    return fit_maps(places, postures, gains)[0]


def move_from(motor_map, column, posture):
    return aim(from_words(to_words(motor_map)), np.array([0.5, column]), np.full(3, posture))[0] - posture


@pytest.mark.parametrize("shift", [1.0, -1.0])
@pytest.mark.parametrize("goal", [0.3, 0.7])
def test_a_move_is_relative_and_brings_the_match_to_wherever_it_pays(shift, goal):
    motor_map = babbled(shift, lambda column, _: abs(column - goal) < 0.1)
    for column, posture in ((0.4, 0.4), (0.6, 0.6), (0.4, 0.6)):
        assert column + shift * move_from(motor_map, column, posture) == pytest.approx(goal, abs=0.1)


def test_a_move_is_absolute_where_the_level_must_meet_the_place():
    motor_map = babbled(0.0, lambda column, level: abs(1 - column - level) < 0.1)
    assert motor_map[0, [COLUMN, PULL]] == pytest.approx([-1, 1], abs=0.3)


def test_with_no_gain_to_be_had_there_is_no_reflex():
    maps = np.array([babbled(1.0, lambda *_: 0, seed)[0] for seed in range(9)])
    assert np.median(abs(maps[:, COLUMN])) < 0.1 and np.median(maps[:, SPREAD]) > 0.2


@given(st.integers(0, 1000), st.floats(0, 1), st.sampled_from([0.0, 1e-9, 1.0]))
def test_a_map_is_finite_whatever_was_missing_or_constant(seed, missing, scale):
    random = np.random.default_rng(seed)
    places = np.where(random.random((9, 3, 1)) < missing, np.nan, scale * random.random((9, 3, 2)))
    postures, gains = scale * random.random((2, 9, 3))
    assert np.isfinite(fit_maps(places, postures, gains)).all()
