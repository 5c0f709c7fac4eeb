import numpy as np
import pytest

from aginao.stages.naming.motion import motion
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import completed

WINDOWS = Windows(120, 160, 1)


def edges(seed, count, size):
    random = np.random.default_rng(seed)
    return np.vstack([random.integers(0, size, (count, 2)).T, random.integers(0, 256, (3, count))])


def frame(room, turn, thing_at):
    """The thing has far fewer edges than the room."""
    seen = room + np.array([*turn, 0, 0, 0])[:, None]
    seen = seen[:, ((seen[:2].T >= 0) & (WINDOWS.places > seen[:2].T)).all(axis=1)]
    words = np.hstack([edges(1, 60, 20) + np.array([*thing_at, 0, 0, 0])[:, None], seen])
    return words[:, np.unique(words[:2], axis=1, return_index=True)[1]].astype(np.uint8)


@pytest.mark.parametrize("pace", [(0, 0), (-3, -11), (0, -17)])
def test_only_what_moves_against_the_room_counts_however_the_camera_turns(pace):
    room, places = edges(0, 6000, (150, 300)), [(40 + 4 * at, 45 + 6 * at) for at in range(7)]
    frames = [frame(room, np.multiply(pace, at), place) for at, place in enumerate(places)]
    moved = completed(motion(frames, np.zeros(7), WINDOWS))
    for own, (row, column) in zip(moved, places, strict=True):
        middle = WINDOWS.place(own.argmax(), np.zeros(WINDOWS.cover.shape[1]))
        assert 45 <= own.max() <= 70 and abs(middle - (row + 10, column + 10)).max() <= 16


def test_pictures_of_different_scenes_or_names_show_no_motion():
    scenes = [frame(edges(seed, 2000, (120, 160)), (0, 0), (10 * seed, 50)) for seed in range(2, 8)]
    assert not completed(motion([*scenes, None], np.zeros(7), WINDOWS)).any()
    frames = [frame(edges(0, 2000, (120, 160)), (0, 0), (10 * at, 50)) for at in range(4)]
    assert not completed(motion(frames, np.array([1, 1, 2, 2]), WINDOWS)).any()
