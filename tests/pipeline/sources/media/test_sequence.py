import numpy as np
import pytest
from PIL import Image

from aginao.pipeline.sources.media import filenames
from tests.pipeline.sources.clips import levels, play, refusal, times_ms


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


@pytest.mark.parametrize(
    "names",
    [
        [str(round(1_700_000_000 + n / 40, 3)) for n in range(60)],
        [f"t{n / 4}s" for n in range(9)],
        [f"cam2_{n / 8:g}_left".replace(".", ",") for n in range(20)],
        [f"12.30.0{n / 4:g}" for n in range(9)],
        [f"{1_700_000_000 + n // 30}.{n % 30 * 33_333_333}" for n in range(40)],
        ["1700000000.91234567", "1700000000.123456789"],
        [f"{take}.{n}" for take in (1, 2) for n in range(1, 13)],
        [f"1.{n:02}" for n in (8, 9, 99, 100, 101)],
        [f"Shot at {time}" for time in ("12.05.00 AM", "9.59.59 AM", "12.00.00 PM", "1.00.00\u202fPM")],
        ["31.12.2023 23.59", "01.01.2024 00.00", "02.01.2024 00.00", "01.02.2024 00.00"],
        ["12-31-2023", "01-02-2024", "02-01-2024"],
    ],
)
def test_pictures_named_by_a_clock_or_a_counter_play_in_order(tmp_path, names):
    for level, name in enumerate(names):
        save(tmp_path / f"{name}.png", level)
    assert levels(play(tmp_path, fps=10)) == list(range(len(names)))


def save_all(top, *names):
    for level, name in enumerate(names):
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        save(top / name, level)


@pytest.mark.parametrize("cover", [[], ["a-cover.png"]])
def test_a_folder_of_folders_plays_them_all(tmp_path, cover):
    names = ["cat/2.png", "cat/10.png", "cat2/1.png", "cat-big/1.png", "dog/young/1.png", *cover]
    save_all(tmp_path, *names, ".cache/1.png")
    (tmp_path / "dog" / "up").symlink_to(tmp_path)
    assert levels(play(tmp_path, fps=1)) == list(range(len(names)))


def test_frames_play_without_the_thumbnails_below_them(tmp_path, caplog):
    save_all(tmp_path, "1.png", "2.png", "small/1.png", "small/2.png", "masks/1.png")
    assert levels(play(tmp_path, fps=1)) == [0, 1]
    assert "3 more pictures in folders" in caplog.text


def test_a_cover_does_not_stand_in_for_folders_of_sound(tmp_path):
    save_all(tmp_path, "cover.png")
    for word in ("yes", "no"):
        (tmp_path / word).mkdir()
        (tmp_path / word / "1.wav").touch()
    assert "its folders hold no pictures" in refusal(tmp_path)
