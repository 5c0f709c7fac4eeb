import numpy as np
import pytest
from PIL import Image

from nao import filenames
from tests.nao.clips import levels, play, refusal, times_ms


def save(path, level, size=(32, 24)):
    Image.new("L", size, level).save(path)


@pytest.fixture
def folder(tmp_path):
    for name, level in (("f10.png", 30), ("f2.PNG", 20), ("F1.png", 10), ("._f1.png", 99)):
        save(tmp_path / name, level)
    (tmp_path / "notes.txt").write_text("a walk")
    (tmp_path / "more.png").mkdir()
    return tmp_path


@pytest.mark.parametrize("name", ["", "*", "[fF]*.*", "f%d.png"])
def test_pictures_play_in_natural_order_without_strays(folder, name, caplog):
    frames = play(folder / name, fps=10)
    assert (levels(frames), times_ms(frames)) == ([10, 20, 30], [0, 100, 200])
    assert not caplog.records


def test_a_pattern_takes_only_its_own_digits(tmp_path):
    for name, level in (("0009", 1), ("0010", 2), ("10000", 3), ("7", 99), ("0011b", 99)):
        save(tmp_path / f"{name}.png", level)
    assert levels(play(tmp_path / "%04d.png", fps=1)) == [1, 2, 3]


def test_with_no_rate_it_says_which_it_takes(folder, caplog):
    assert times_ms(play(folder)) == [0, 40, 80]
    assert "25 frames a second; --fps" in caplog.text


def test_other_sizes_are_fitted_between_bars(tmp_path):
    save(tmp_path / "1.png", 200)
    save(tmp_path / "2.jpg", 200, (100, 150))
    bright = play(tmp_path, fps=1)[1].pixels[..., 0] > 150
    assert np.flatnonzero(bright.all(0)).tolist() == list(range(8, 24))
    assert bright.sum() == 16 * 24


def test_a_damaged_picture_keeps_its_time_and_is_named(folder, caplog):
    (folder / "f2.PNG").write_bytes(b"\x89PNG\r\n\x1a\n broken")
    assert times_ms(play(folder, fps=1)) == [0, 2000]
    assert "f2.PNG" in caplog.text


def test_nothing_to_play_is_refused_with_the_cause(tmp_path, monkeypatch):
    assert "no pictures or bag in it" in refusal(tmp_path)
    assert "no picture matches" in refusal(tmp_path / "%04d.png")
    (tmp_path / "1.png").touch()
    assert "is empty" in refusal(tmp_path)
    (tmp_path / "1.png").unlink()
    (tmp_path / "1.pgm").write_bytes(b"P5 9000 9000 255\n" + bytes(100))
    assert "pixels" in refusal(tmp_path)
    save(tmp_path / "2.png", 0)
    monkeypatch.setattr(filenames, "MAX_PICTURES", 1)
    assert "more pictures than the limit" in refusal(tmp_path)


def test_an_option_that_a_source_does_not_take_is_refused(folder):
    assert "--fps is for" in refusal("shapes", fps=5)
    assert "--topic is for" in refusal(folder, topic="/camera")
