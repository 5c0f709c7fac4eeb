import numpy as np
import pytest

from aginao.stages.naming.motion import motion
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import completed
from tests.numbering import RICH

WINDOWS = Windows(120, 160, 1, RICH.sight)


def edges(seed, count, size):
    random = np.random.default_rng(seed)
    return np.vstack([random.integers(0, size, (count, 2)).T, random.integers(0, 256, (3, count))])


def frame(room, turn, thing_at):
    """The thing has far fewer edges than the room."""
    seen = room + np.array([*turn, 0, 0, 0])[:, None]
    seen = seen[:, ((seen[:2].T >= 0) & (WINDOWS.places > seen[:2].T)).all(axis=1)]
    seen = seen[:, (abs(seen[:2].T - thing_at - 10) > 10).any(axis=1)]
    words = np.hstack([edges(1, 60, 20) + np.array([*thing_at, 0, 0, 0])[:, None], seen])
    return words[:, np.unique(words[:2], axis=1, return_index=True)[1]].astype(np.uint8)


def middle_of(scores):
    return WINDOWS.place(scores.argmax(), np.zeros(WINDOWS.cover.shape[1]))


@pytest.mark.parametrize("pace", [(0, 0), (-3, -11), (0, -11)])
def test_only_what_moves_against_the_room_counts_while_the_camera_turns(pace):
    room, places = edges(0, 6000, (150, 300)), [(20 + 7 * at, 65 + at) for at in range(10)]
    frames = [frame(room, np.multiply(pace, at), place) for at, place in enumerate(places)]
    moved = completed(motion(frames, np.zeros(10), WINDOWS))
    for own, (row, column) in zip(moved, places, strict=True):
        assert 10 <= own.max() <= 35 and abs(middle_of(own) - (row + 10, column + 10)).max() <= 16


def test_a_fine_pattern_that_flickers_loses_to_a_thing_with_fewer_changes():
    room, frames = edges(0, 500, (120, 160)), []
    shelf = edges(2, 1200, 40) + np.array([70, 110, 0, 0, 0])[:, None]
    for at in range(10):
        flickering = shelf.copy()
        flickering[2:, :240] = edges(10 + at, 240, 1)[2:]
        frames.append(frame(np.hstack([room, flickering]), (0, 0), (10, 10 + 8 * at)))
    for at, own in enumerate(completed(motion(frames, np.zeros(10), WINDOWS))):
        assert abs(middle_of(own) - (20, 20 + 8 * at)).max() <= 16


def test_pictures_of_different_scenes_or_names_show_no_motion():
    scenes = [frame(edges(seed, 2000, (120, 160)), (0, 0), (10 * seed, 50)) for seed in range(2, 8)]
    assert not completed(motion([*scenes, None], np.zeros(7), WINDOWS)).any()
    frames = [frame(edges(0, 2000, (120, 160)), (0, 0), (10 * at, 50)) for at in range(6)]
    assert not completed(motion(frames, np.array([1, 1, 1, 2, 2, 2]), WINDOWS)).any()
