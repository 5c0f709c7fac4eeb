import math
from pathlib import Path

import av
import numpy as np
import pytest
from av.stream import Disposition

from aginao.pipeline.sources.media.player import FRAMES_PER_CALL
from tests.pipeline.sources.clips import (
    add_video,
    encode,
    grey,
    levels,
    open_source,
    play,
    punctually,
    ramp,
    speckle,
    times_ms,
    write_clip,
    write_silence,
)

FOOTAGE = Path(__file__).parents[5] / "shared" / "footage"


@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"),
    [
        ("clip.mp4", "libx264", "yuv420p"),
        ("clip.h264", "libx264", "yuv420p"),
        ("clip.ts", "libx264", "yuv420p"),
        ("clip.flv", "libx264", "yuv420p"),
        ("clip.mpg", "mpeg2video", "yuv420p"),
        ("clip.avi", "mpeg4", "yuv420p"),
        ("clip.wmv", "wmv2", "yuv420p"),
        ("clip.webm", "libvpx", "yuv420p"),
        ("clip.gif", "gif", "gray"),
    ],
)
def test_a_looped_clip_repeats_with_time_running_on(tmp_path, caplog, name, codec, pix_fmt):
    frames = play(write_clip(tmp_path / name, ramp(10), codec, pix_fmt), 1.19, loop=True)
    assert times_ms(frames) == list(range(0, 1200, 40))
    assert levels(frames) == pytest.approx(list(range(0, 100, 10)) * 3, abs=4)
    assert not caplog.records


def test_timestamps_count_and_the_last_frame_has_its_duration(tmp_path, caplog):
    path = write_clip(tmp_path / "uneven.mkv", ramp(4), times_ms=[5000, 5010, 5500, 65000])
    with open_source(path) as body:
        assert times_ms(punctually(body, 60.01)) == [0, 10, 500, 60000]
        assert list(body.sense(60.03)) == []
        assert body.next_due_s() == pytest.approx(60.04)
        assert list(body.sense(60.05)) == []
        assert body.next_due_s() == math.inf
    assert not caplog.records


def test_joined_clips_play_one_after_the_other(tmp_path):
    path = write_clip(tmp_path / "clip.ts", ramp(10), "libx264")
    path.write_bytes(path.read_bytes() * 2)
    assert times_ms(play(path)) == list(range(0, 800, 40))


@pytest.mark.parametrize(("name", "codec"), [("a.png", "png"), ("a.bmp", "bmp"), ("a.tga", "targa")])
def test_an_image_is_a_still_scene(tmp_path, name, codec):
    path = write_clip(tmp_path / name, [grey(77)], codec, "gray")
    assert times_ms(play(path)) == [0]
    frames = play(path, 3, loop=True)
    assert (times_ms(frames), levels(frames)) == ([0, 1000, 2000], [77] * 3)


@pytest.mark.parametrize(("name", "marked"), [("clip.mp4", True), ("clip.mkv", False)])
def test_cover_art_is_passed_over(tmp_path, name, marked):
    with av.open(str(tmp_path / name), "w") as output:
        art = grey(255, 64, 64)
        cover = add_video(output, art, "mjpeg", "yuvj420p")
        cover.disposition = Disposition.attached_pic if marked else Disposition.default
        video = add_video(output, grey(0), "mpeg4")
        encode(output, cover, [art])
        encode(output, video, ramp(3))
    assert levels(play(tmp_path / name)) == pytest.approx([0, 10, 20], abs=3)


def test_sound_that_outlasts_the_video_is_no_truncation(tmp_path, caplog):
    with av.open(str(tmp_path / "clip.mkv"), "w") as output:
        video, sound = add_video(output, grey(0)), output.add_stream("flac", rate=8000, layout="mono")
        encode(output, video, ramp(3))
        write_silence(output, sound, 2)
    assert len(play(tmp_path / "clip.mkv")) == 3
    assert not caplog.records


def test_a_late_caller_catches_up_in_bounded_steps(tmp_path):
    with open_source(write_clip(tmp_path / "clip.mkv", ramp(50)), loop=True) as body:
        frames = list(body.sense(20.01))
        assert (len(frames), body.skipped) == (1, FRAMES_PER_CALL - 1)
        while body.next_due_s() <= 20.01:
            frames += body.sense(20.01)
        assert times_ms(frames)[-13:] == list(range(19520, 20001, 40))
        assert len(frames) + body.skipped == 501
        assert len(frames) < 20


def test_an_overdue_frame_is_shown_while_it_is_the_newest(tmp_path):
    with open_source(write_clip(tmp_path / "sparse.mkv", ramp(3), times_ms=[0, 1000, 60000])) as body:
        assert times_ms(body.sense(30)) == [1000]
        assert body.skipped == 1


@pytest.mark.parametrize("between_packets", [False, True])
@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("clip.mkv", "ffv1", None),
        ("clip.avi", "mpeg4", None),
        ("clip.flv", "flv", None),
        ("clip.mp4", "mpeg4", {"movflags": "faststart"}),
    ],
)
def test_a_truncated_clip_plays_with_one_warning(
    tmp_path, caplog, capfd, name, codec, options, between_packets
):
    path = write_clip(tmp_path / name, speckle(20), codec, options=options)
    with av.open(str(path)) as whole:
        cut = list(whole.demux())[10]
        path.write_bytes(path.read_bytes()[: cut.pos + (0 if between_packets else cut.size // 2)])
    assert len(play(path, 2, loop=True)) == 50
    assert [(record.name, record.levelname) for record in caplog.records] == [("aginao", "WARNING")]
    assert len(play(path)) in (10, 11)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "codec", "pix_fmt"),
    [("clip.gif", "gif", "rgb8"), ("clip.ts", "libx264", "yuv420p"), ("clip.wmv", "wmv2", "yuv420p")],
)
def test_truncation_is_seen_where_no_duration_is_promised(tmp_path, caplog, name, codec, pix_fmt):
    path = write_clip(tmp_path / name, speckle(20), codec, pix_fmt)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3 | 1])
    assert 5 < len(play(path)) < 20
    assert len(caplog.records) == 1


def test_play_goes_on_past_a_damaged_frame_and_opening_does_not_warn(tmp_path, caplog):
    path = write_clip(tmp_path / "clip.mov", ramp(4), "png", "gray")
    parts = path.read_bytes().split(b"\x89PNG")
    path.write_bytes(b"\x89PNG".join(parts[:2]) + b"junk" + b"\x89PNG".join(parts[2:]))
    with open_source(path) as body:
        assert not caplog.records
        assert times_ms(punctually(body)) == [0, 80, 120]
    assert len(caplog.records) == 1


def test_a_file_emptied_while_it_loops_ends_the_source(tmp_path, caplog):
    path = write_clip(tmp_path / "clip.mkv", ramp(3))
    with open_source(path, loop=True) as body:
        path.write_bytes(b"")
        assert len(list(punctually(body, 10))) == 3
    assert len(caplog.records) == 1


def test_tags_that_are_not_utf8_do_no_harm(tmp_path):
    path = write_clip(
        tmp_path / "clip.mkv", ramp(3), prepare=lambda stream: stream.metadata.update(title="cafe")
    )
    assert b"cafe" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"cafe", "café".encode("latin-1")))
    assert len(play(path)) == 3


def test_decoding_repeats_exactly(tmp_path):
    path = write_clip(tmp_path / "clip.mp4", speckle(10), "libx264")
    first, second = ([frame.pixels for frame in play(path, size=(50, 50))] for _ in range(2))
    assert np.array_equal(first, second)


@pytest.mark.slow
@pytest.mark.skipif(not FOOTAGE.is_dir(), reason="no footage beside the repository")
@pytest.mark.parametrize(
    ("name", "size", "count", "longest_gap_s"),
    [
        ("book.mkv", (640, 480), 109, 0.034),
        ("bottle-detection.mp4", (640, 360), 1189, 0.034),
        ("box.mp4", (640, 480), 455, 0.034),
        ("cockatoo.mp4", (1280, 720), 280, 0.05),
        ("nao_canteen_320x240.mkv", (320, 240), 312, 49.148),
        ("one-by-one-person-detection.mp4", (768, 432), 1394, 0.1),
        ("formats/dolbyVision-hdr.MOV", (540, 960), 4, 0.033),
        ("formats/h264_10bits.mp4", (200, 200), 30, 0.033),
        ("formats/ordertest_gray_truth.mp4", (16, 16), 256, 0.042),
        ("formats/sample_android_slow_motion.mp4", (1280, 720), 7, 0.325),
        ("formats/tree.avi", (320, 240), 68, 0.733),
    ],
)
def test_real_footage(caplog, name, size, count, longest_gap_s):
    with open_source(FOOTAGE / name) as body:
        assert (body.width, body.height) == size
    with open_source(FOOTAGE / name, size=(64, 48)) as body:
        gaps = np.diff([frame.time_s for frame in punctually(body)])
    assert len(gaps) + 1 == count
    assert gaps.min() > 0.03
    assert gaps.max() == pytest.approx(longest_gap_s, abs=1e-3)
    assert not caplog.records
