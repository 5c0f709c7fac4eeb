import numpy as np
import pytest

from aginao.stages.selection.learner.turns import Turns
from tests.numbering import RICH, Sense


def rounds(episodes, moving=0.0, seconds=1000):
    turns, counts, events = Turns(RICH, 10, False), np.zeros(len(Sense), int), np.zeros(len(Sense))
    counts[list(episodes)], events[[Sense.PIXEL, Sense.STILL]] = (
        list(episodes.values()),
        (1000 * moving, 1000),
    )
    turns.follow_motion(events)
    taken = []
    for _ in range(4 * seconds):
        turns.keep_time(0.25, counts)
        taken.append(turns.take(counts))
    return [taken.count(sense) for sense in episodes]


@pytest.mark.parametrize(("moving", "still"), [(0.05, 20), (0.4, 80)])
def test_the_still_picture_has_more_rounds_where_more_of_it_moves(moving, still):
    found = rounds({Sense.PIXEL: 99, Sense.SOUND: 99, Sense.STILL: 99}, moving)
    assert found == pytest.approx([100, 50, still], abs=3)


def test_a_lesser_sense_that_is_alone_has_the_full_pace():
    assert rounds({Sense.STILL: 99, Sense.PIXEL: 0}) == pytest.approx([100, 0], abs=3)
