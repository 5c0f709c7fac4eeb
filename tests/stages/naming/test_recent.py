"""Which frames stand for a stretch of a small picture."""

import numpy as np
import pytest

from aginao.shm.events import Events
from aginao.shm.messages import Jump
from aginao.stages.naming.recent import Recent
from tests.numbering import RICH, Sense

SIGHT = RICH.sight


@pytest.mark.parametrize(
    ("frames", "changes", "stills"),
    [
        ("......", [0, 1, 2, 3, 4, 5], [0, 5]),
        ("||....", [1, 2, 3, 4, 5], [0, 5]),
        ("||...|", [1, 2, 3, 4], [0]),  # the thing is taken away
        ("...|..", [3, 4, 5], [5]),
        ("..|   ", [2], [5]),  # it then stands still
    ],
)
def test_sight_is_of_the_longest_shot(frames, changes, stills):
    recent, words = Recent(SIGHT, glances=False), np.zeros((2, 1), np.int16)
    for number, mark in enumerate(frames):
        if mark != " ":
            recent.extend([Events(Sense.PIXEL, number / 30, number, Jump(mark == "|"), words)])
    recent.extend([Events(Sense.STILL, 0, 0, Jump.NONE, words)])
    recent.extend([Events(Sense.STILL, 5 / 30, 5, Jump("|" in frames[2:]), words)])
    found = recent.between(SIGHT, 0, 0.2)
    assert [[own.number for own in found[sense]] for sense in SIGHT] == [changes, stills]
