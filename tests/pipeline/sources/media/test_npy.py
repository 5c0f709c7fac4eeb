import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from tests.pipeline.sources.clips import levels, open_source, play, punctually, refusal, times_ms

RAMP = np.arange(5, dtype=np.uint8)[:, None, None] * np.full((24, 32), 50, np.uint8)


@pytest.mark.parametrize(
    "frames",
    [
        RAMP,
        RAMP / 255,
        (RAMP / 255).astype(">f4"),
        np.asfortranarray(RAMP),
        RAMP[..., None],
        RAMP[..., None].repeat(3, 3),
        RAMP[..., None].repeat(4, 3),
    ],
)
def test_each_form_of_array_plays_the_same(tmp_path, frames):
    np.save(tmp_path / "a.npy", frames)
    played = play(tmp_path / "a.npy", fps=10)
    assert (levels(played), times_ms(played)) == ([0, 50, 100, 150, 200], [0, 100, 200, 300, 400])


def test_an_archive_gives_its_frames_and_its_rate(tmp_path):
    np.savez_compressed(path := tmp_path / "a.npz", video=RAMP, labels=np.arange(5), fps=2)
    assert times_ms(play(path))[-1] == 2000
    assert times_ms(play(path, fps=4))[-1] == 1000
    np.savez(path, left=RAMP, right=RAMP[::-1])
    assert "--topic from left (5, 24, 32), right (5, 24, 32)" in refusal(path)
    assert levels(play(path, topic="right", fps=1))[0] == 200


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.npy", "a.npz"])
def test_a_file_is_not_loaded_whole(tmp_path, name):
    frames = np.zeros((500, 120, 160), np.uint8)
    (np.save if name == "a.npy" else np.savez_compressed)(tmp_path / name, frames)
    play(tmp_path / name, 0.1, fps=30)  # imports all that it needs
    tracemalloc.start()
    with open_source(tmp_path / name, fps=30) as body:
        assert sum(1 for _ in punctually(body)) == 500
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < frames.nbytes / 10


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_nothing_is_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.full((1, 2, 2), Trap(tmp_path / "sprung"), object))
    assert "pickled" in refusal(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (RAMP[:0], "is empty"),
        (RAMP[0], "has the shape (24, 32)"),
        (np.zeros((24, 32, 3), np.uint8), "may be one picture"),
        (np.zeros((5, 3, 24, 32), np.uint8), "channels last"),
        (RAMP.astype(np.int64), "int64 are ambiguous"),
        (RAMP.astype(np.float32), "are ambiguous: give floats from 0 to 1"),
        (RAMP * np.nan, "NaN"),
        (np.full((1, 2, 2), "a"), "not of type str"),
    ],
)
def test_an_unclear_array_is_refused_with_the_cause(tmp_path, frames, cause):
    np.save(tmp_path / "a.npy", frames)
    assert cause in refusal(tmp_path / "a.npy")


def test_a_cut_empty_or_oversized_file_is_refused(tmp_path):
    np.save(path := tmp_path / "a.npy", RAMP)
    whole = path.read_bytes()
    path.write_bytes(whole[:-1000])
    assert "3 of its 5 frames" in refusal(path)
    path.write_bytes(whole.replace(b"(5, 24, 32), }    ", b"(5, 9000, 9000), }"))
    assert "9000x9000 is more than" in refusal(path)
    path.write_bytes(b"")
    assert "is empty" in refusal(path)
    np.savez(path := tmp_path / "a.npz", RAMP)
    path.write_bytes(path.read_bytes()[:-100])
    assert "damaged" in refusal(path)


@given(st.booleans(), st.lists(st.tuples(st.integers(-200, 200), st.integers(0, 255)), max_size=4))
@settings(derandomize=True, max_examples=150)
def test_a_damaged_file_plays_or_is_refused(tmp_path_factory, zipped, changes):
    path = tmp_path_factory.mktemp("damaged") / ("a.npz" if zipped else "a.npy")
    (np.savez_compressed if zipped else np.save)(path, RAMP)
    data = bytearray(path.read_bytes())
    for place, value in changes:
        data[place] = value
    path.write_bytes(data)
    try:
        assert len(play(path, fps=1)) > 0
    except InputError as error:
        assert len(str(error).splitlines()) == 1
