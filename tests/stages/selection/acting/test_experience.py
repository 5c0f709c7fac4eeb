import itertools

import numpy as np

from aginao.nao.anatomy import ACTUATORS, NAO
from aginao.shm.messages import BABBLE, BOUT
from aginao.shm.motor import MAP_SHAPE, aim
from aginao.stages.selection.acting.experience import Experience
from tests.numbering import CHANGE_SENSES, Sense

YAW, GOOD = ACTUATORS.index("HeadYaw"), 0.3
THINGS = np.array([GOOD, 0.7])  # by the level that faces each; only the first has order


def look(experience, levels):
    """From each level to the next. The nearer thing is always matched."""
    for level, then in itertools.pairwise(levels):
        bout, outcome = np.zeros(1, BOUT)[0], np.zeros(CHANGE_SENSES)
        bout["places"], bout["senses"], bout["ids"][YAW], bout["postures"][YAW] = (
            np.nan,
            BABBLE,
            BABBLE,
            level,
        )
        bout["places"][Sense.PIXEL] = 0.5, column_at(level)
        outcome[Sense.PIXEL] = abs(then - GOOD) < 0.06
        experience.add(bout, 0 * outcome, outcome)


def column_at(level):
    return 0.5 + 2 * (level - THINGS[abs(THINGS - level).argmin()])


def goal_from(experience, level):
    motor_map, _ = experience.choose(1, Sense.PIXEL, YAW, np.random.default_rng(0))
    return aim(motor_map, np.array([0.5, column_at(level)]), np.full(3, level))[0]


def test_a_robot_that_follows_a_thing_without_order_goes_back_to_where_it_fared_well():
    experience = Experience(NAO)
    look(experience, [*np.random.default_rng(0).uniform(0.1, 0.9, 100), GOOD, 0.7])
    following = goal_from(experience, 0.7)
    look(experience, [0.7] * 4)
    assert abs(goal_from(experience, 0.7) - GOOD) < 0.06 < abs(following - GOOD)


def test_what_a_mind_was_loaded_with_holds_at_first_and_fades_as_it_learns_otherwise():
    experience, old = Experience(NAO), np.zeros(MAP_SHAPE)
    old[0] = 0.4, 0, 0, 1, 0.01  # to the level 0.9
    experience.inherit(1, Sense.PIXEL, YAW, old, 20.0)
    assert np.isclose(experience.choose(1, Sense.PIXEL, YAW, np.random.default_rng(0))[1], 20)
    assert np.isclose(goal_from(experience, 0.35), 0.9)
    look(experience, [*np.random.default_rng(0).uniform(0.1, 0.9, 300), GOOD])
    assert abs(goal_from(experience, 0.35) - GOOD) < 0.06
