"""A file of several pictures plays whole, or says what is left out."""

from pathlib import Path

import av
import pytest

from tests.pipeline.sources.clips import (
    add_video,
    encode,
    grey,
    levels,
    play,
    ramp,
    refusal,
    speckle,
    times_ms,
    write_clip,
)

FIXTURES = Path(__file__).parents[3] / "fixtures"


def save_all(path, frames, **options):
    first, *others = (frame.to_image() for frame in frames)
    first.save(path, save_all=True, append_images=others, **options)
    return path


@pytest.mark.parametrize("extension", ["webp", "png", "gif"])
def test_an_animation_plays_whole_and_in_time(tmp_path, caplog, extension):
    frames = play(save_all(tmp_path / f"a.{extension}", ramp(4), duration=[100, 200, 50, 100], lossless=True))
    assert (times_ms(frames), levels(frames)) == ([0, 100, 300, 350], [0, 10, 20, 30])
    assert not caplog.records


def test_a_truncated_webp_animation_is_refused(tmp_path):
    path = save_all(tmp_path / "a.webp", speckle(4))
    path.write_bytes(path.read_bytes()[:-1000])
    assert "no picture" in refusal(path)


@pytest.mark.parametrize("name", ["a.mpo", "a.jpg", "a"])
def test_a_jpeg_of_several_views_says_so_once(tmp_path, caplog, name):
    path = save_all(tmp_path / name, [grey(50), grey(200)], format="MPO")
    assert levels(play(path, 3, loop=True)) == [50] * 3
    [warning] = caplog.messages
    assert "several pictures" in warning


def test_a_motion_photo_plays_its_photograph(tmp_path):
    grey(50).to_image().save(path := tmp_path / "a.jpg")
    path.write_bytes(path.read_bytes() + write_clip(tmp_path / "a.mp4", ramp(5), "mpeg4").read_bytes())
    assert levels(play(path)) == [50]


def test_a_thumbnail_inside_a_jpeg_is_no_loss(tmp_path, caplog):
    grey(200).to_image().save(path := tmp_path / "a.jpg")
    grey(50).to_image().save(path, comment=path.read_bytes())
    assert levels(play(path)) == [50]
    assert not caplog.records


def test_a_second_camera_is_mentioned(tmp_path, caplog):
    with av.open(str(tmp_path / "a.mkv"), "w") as output:
        for stream in [add_video(output, grey(0)) for _ in range(2)]:
            encode(output, stream, ramp(3))
    assert len(play(tmp_path / "a.mkv")) == 3
    [warning] = caplog.messages
    assert "2 video tracks" in warning


def test_the_other_pictures_of_a_burst_are_mentioned(caplog):
    assert len(play(FIXTURES / "burst.heic")) == 1
    [warning] = caplog.messages
    assert "3 pictures" in warning


def test_one_tile_is_not_taken_for_the_picture():
    assert "4 tiles" in refusal(FIXTURES / "tiles.heic")
