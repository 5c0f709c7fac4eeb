"""Files that hold more than their headers say."""

import struct

import av
import numpy as np
import pytest
from av.stream import Disposition
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

from aginao.errors import InputError
from aginao.pipeline.sources.media import overrun
from tests.pipeline.sources.clips import (
    add_video,
    encode,
    grey,
    listen,
    open_source,
    play,
    ramp,
    refusal,
    speckle,
    write_clip,
)
from tests.pipeline.sources.media.test_sound import RATE, tone, write

DAY_MS = 86_400_000


def patch(path, mark, offset, layout, value):
    data = bytearray(path.read_bytes())
    struct.pack_into(layout, data, data.index(mark) + offset, value)
    path.write_bytes(data)
    return path


def says_one_second(path):
    mark, layout, value = {
        ".mkv": (b"\x44\x89\x88", ">d", 1000),
        ".flv": (b"duration\0", ">d", 1),
        ".avi": (b"strh", "<I", 25),
    }[path.suffix]
    return patch(path, mark, 40 if path.suffix == ".avi" else len(mark), layout, value)


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "ffv1"), ("a.flv", "flv"), ("a.avi", "mpeg4")])
def test_pictures_that_run_far_past_the_header_are_refused(tmp_path, name, codec):
    path = says_one_second(write_clip(tmp_path / name, ramp(250), codec))
    assert "header says that it lasts" in refusal(path)


@pytest.mark.parametrize("surveyed", [15, 20_000])
def test_a_gap_of_a_day_is_refused(tmp_path, monkeypatch, surveyed):
    monkeypatch.setattr(overrun, "_PACKETS_SURVEYED", surveyed)
    path = write_clip(tmp_path / "a.mkv", ramp(25), times_ms=[*range(0, 960, 40), DAY_MS])
    assert len(play(path)) == 25
    assert "lasts 1.0 s, but its timestamps span 86,400.0 s" in refusal(says_one_second(path))


def test_so_is_one_in_the_sound(tmp_path):
    path = write(tmp_path / "a.mkv", (0, tone(440, 0.5)), (86_400, tone(440, 0.5)), frames=ramp(25))
    assert "timestamps span 86,4" in refusal(says_one_second(path))


def test_a_wild_stamp_beyond_the_survey_adds_no_time(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(overrun, "_PACKETS_SURVEYED", 2)
    path = write_clip(tmp_path / "a.mkv", ramp(100))
    with av.open(str(path)) as container:
        block = list(container.demux())[10].pos
    data = bytearray(path.read_bytes())
    struct.pack_into(">h", data, block + 1, 30_000)
    path.write_bytes(data)
    frames = play(path)
    assert len(frames) == 100 and frames[-1].time_s == pytest.approx(3.96)
    assert "damaged" in caplog.text


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.mkv", "ffv1", {"live": "1"}),
        ("a.mp4", "mpeg4", {"movflags": "frag_keyframe"}),
        ("a.flv", "flv", None),
    ],
)
def test_a_late_start_or_no_stated_length_is_no_fault(tmp_path, name, codec, options):
    times_ms = range(600_000, 610_000, 40)
    frames = play(write_clip(tmp_path / name, ramp(250), codec, times_ms=times_ms, options=options))
    assert len(frames) == 250 and frames[-1].time_s == pytest.approx(9.96)


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("a.avi", "mpeg4", None),
        ("a.wmv", "wmv2", None),
        ("a.flv", "flv", {"flvflags": "no_duration_filesize"}),
    ],
)
def test_a_duration_that_ffmpeg_only_guessed_refuses_nothing(tmp_path, name, codec, options):
    """A long calm is in the first few bytes of a file that was cut short."""
    path = write_clip(
        tmp_path / name, [grey(90, 64, 48) for _ in range(500)] + speckle(200), codec, options=options
    )
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 4])
    assert len(play(path)) > 300


@pytest.fixture
def wav(tmp_path):
    wavfile.write(tmp_path / "a.wav", RATE, tone(440, 10).astype(np.int16))
    return tmp_path / "a.wav"


@pytest.mark.parametrize(("seconds", "left"), [(1, "288,000"), (9, "32,000")])
def test_sound_whose_header_was_not_finished_says_what_is_left_out(wav, caplog, seconds, left):
    assert len(listen(patch(wav, b"data", 4, "<I", 2 * seconds * RATE))) == seconds * RATE
    [warning] = caplog.messages
    assert f"{left} of its 320,044 bytes" in warning


def test_that_is_said_once_though_the_next_pass_has_begun(wav, caplog):
    with open_source(patch(wav, b"data", 4, "<I", 2 * RATE), loop=True) as body:
        for now_s in (1.5, 2.5):
            assert list(body.sense(now_s))
            assert len(caplog.messages) == 1


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
def test_sound_from_a_pipe_plays_whole(wav, size):
    assert len(listen(patch(wav, b"data", 4, "<I", size))) == 10 * RATE


def test_a_tag_is_no_surplus(wav, caplog):
    wav.write_bytes(wav.read_bytes() + b"JUNK" + struct.pack("<I", 10_000) + bytes(10_000))
    assert len(listen(wav)) == 10 * RATE and not caplog.records


def test_neither_are_an_index_and_cover_art_that_make_up_most_of_a_file(tmp_path, caplog):
    with av.open(str(tmp_path / "a.mp4"), "w") as output:
        art = av.VideoFrame.from_ndarray(np.random.default_rng(0).integers(0, 256, (200, 200, 3), np.uint8))
        cover, video = add_video(output, art, "png", "rgb24"), add_video(output, grey(0), "libx264")
        cover.disposition = Disposition.attached_pic
        encode(output, cover, [art])
        encode(output, video, [grey(0) for _ in range(600)])
    assert len(play(tmp_path / "a.mp4")) == 600 and not caplog.records


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.wav", "pcm_s16le"), ("a.aiff", "pcm_s16be"), ("a.m4a", "aac"), ("a.w64", "pcm_s16le")],
)
def test_files_joined_end_to_end_say_so_where_only_the_first_plays(tmp_path, caplog, name, codec):
    path = write(tmp_path / name, (0, tone(440, 2)), codec=codec)
    path.write_bytes(2 * path.read_bytes())
    assert len(listen(path)) < 3 * RATE
    [warning] = caplog.messages
    assert "several files in one" in warning


@pytest.mark.parametrize(
    ("name", "codec", "words"),
    [("a.mkv", "ffv1", "several files"), ("a.flv", "flv", "several files"), ("a.wmv", "wmv2", "damaged")],
)
def test_so_do_clips(tmp_path, caplog, name, codec, words):
    path = write_clip(tmp_path / name, speckle(25), codec)
    path.write_bytes(3 * path.read_bytes())
    assert 25 <= len(play(path)) < 75
    [warning] = caplog.messages
    assert words in warning


def test_arrays_joined_end_to_end_are_refused(tmp_path):
    with open(tmp_path / "a.npy", "wb") as file:
        for _ in range(3):
            np.save(file, np.zeros((10, 24, 32), np.uint8))
    assert "header says 10 frames, but it holds 30" in refusal(tmp_path / "a.npy")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(["a.wav", "a.mov"]), st.binary(max_size=24))
def test_any_bytes_after_the_end_are_passed_over_or_refused(tmp_path_factory, name, tail):
    path = write(tmp_path_factory.getbasetemp() / name, (0, tone(440, 0.1)))
    path.write_bytes(path.read_bytes() + tail + bytes(5000))
    try:
        with open_source(path) as body:
            assert body.next_due_s() <= 0.1
    except InputError as error:
        assert name in str(error)
