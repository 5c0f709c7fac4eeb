import numpy as np
import pytest

from tests.numbering import Sense
from tests.stages.sensory.rig import Rig, noise

FOVEA = Sense.FOVEA


@pytest.mark.parametrize(
    ("gaze", "top", "left"),
    [((0, 0), 0, 0), ((1, 1), 36, 48), ((0.25, 7 / 48), 9, 7), ((-3, np.inf), 0, 48), ((np.nan, 0), 18, 0)],
)
def test_the_fovea_sees_the_window_at_its_gaze(gaze, top, left):
    picture, rig = noise((48, 64)) | 16, Rig(fovea_size=0.25)
    rig.show(picture, chroma=[60, 200] * 32, gaze=gaze)
    rows, columns = np.indices((12, 16)).reshape(2, -1)
    expected = [rows, columns, picture[top + rows, left + columns], [60] * 192, [200] * 192]
    assert np.array_equal(rig.events(sense=FOVEA).T, expected)


def test_an_eye_movement_over_a_still_picture_gives_events_only_in_the_fovea():
    picture = noise((48, 64))
    rig = Rig(first=picture, fovea_size=0.25)
    rig.show(picture, gaze=(0, 0))
    moved = np.argwhere(abs(picture[:12, :16] - picture[18:30, 24:40]) > 5)
    assert np.array_equal(rig.events(sense=FOVEA)[:, :2], moved)
    rig.show(picture, gaze=(0, 0))
    assert rig.tally["events"].sum() == len(moved) > 150


def test_the_fovea_sees_fainter_changes_but_not_sensor_noise():
    rig = Rig(first=100, fovea_size=0.25)
    for seed in range(10):
        rig.show(98 + noise((48, 64), seed) % 5)
    rig.show(100)
    assert rig.tally["events"].sum() == 0
    rig.show(106)
    assert rig.tally["events"].sum() == rig.tally["events"][FOVEA] == 12 * 16


@pytest.mark.parametrize("size", [(2, 1), (2, 99), (98, 1), (6, 5), (34, 33)])
@pytest.mark.parametrize("share", [0.001, 0.99, 1])
def test_windows_fit_any_frame(size, share):
    rig = Rig(*size, fovea_size=share, periphery_step=16)
    rig.show(200, gaze=(1, 1))
    assert (rig.tally["events"][[Sense.PIXEL, FOVEA]] >= 2).all()
    assert set(rig.events(sense=FOVEA)[:, 2]) == {200}
