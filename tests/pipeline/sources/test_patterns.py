import numpy as np
import pytest

from tests.pipeline.sources.clips import open_source, play

both = pytest.mark.parametrize("name", ["shapes", "noise"])


def film(name, until_s=0.2, **settings):
    return np.array([frame.pixels for frame in play(name, until_s, **settings)]).astype(int)


@both
def test_thirty_frames_a_second_at_the_default_size(name):
    frames = play(name, 1)
    assert [frame.time_s for frame in frames] == [number / 30 for number in range(30)]
    assert (frames[0].pixels.shape, frames[0].pixels.dtype) == ((240, 320, 2), np.uint8)


@both
@pytest.mark.parametrize(
    ("size", "shape"),
    [((1, 1), (1, 2)), ((33, 17), (17, 32)), ((2, 960), (960, 2)), ((1280, 960), (960, 1280))],
)
def test_any_size(name, size, shape):
    assert film(name, 0.05, size=size).shape == (2, *shape, 2)


@both
def test_the_seed_decides_the_frames(name):
    assert np.array_equal(film(name, seed=1), film(name.upper(), seed=1))
    assert not np.array_equal(film(name, seed=1), film(name, seed=-1))


@both
def test_a_late_caller_gets_the_same_frames_less_the_overdue(name):
    with open_source(name, size=(32, 24)) as body:
        late = list(body.sense(10))
        assert (len(late), body.skipped) == (16, 285)
        assert list(body.sense(10)) == []
    assert np.array_equal([frame.pixels for frame in late], film(name, 10.01, size=(32, 24))[285:])


@pytest.mark.parametrize("seed", range(3))
def test_shapes_move_over_a_still_background(seed):
    changed = abs(np.diff(film("shapes", 1.01, seed=seed), axis=0)).max(axis=-1) > 8
    assert 10_000 < changed.sum() < 100_000
    assert changed.any(axis=0).mean() < 0.3


def test_noise_is_uniform_and_independent():
    frames = film("noise")
    for channel in (frames[..., 0], frames[:, :, 0::2, 1], frames[:, :, 1::2, 1]):
        counts = np.bincount(channel.ravel(), minlength=256)
        assert abs(counts / counts.mean() - 1).max() < 0.2
    for axis in range(4):
        along = np.moveaxis(frames, axis, 0)
        assert abs(np.corrcoef(along[:-1].ravel(), along[1:].ravel())[0, 1]) < 0.01
