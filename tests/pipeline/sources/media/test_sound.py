import wave

import av
import numpy as np
import pytest
from av.stream import Disposition

from aginao.errors import InputError
from aginao.nao.body import Sound
from aginao.pipeline.sources.media.player import FRAMES_PER_CALL
from tests.pipeline.sources.clips import (
    add_video,
    encode,
    encode_sound,
    grey,
    listen,
    open_source,
    play,
    ramp,
    times_ms,
)

RATE = 16000


def tone(hertz, seconds, rate=RATE):
    return 8000 * np.cos(2 * np.pi * hertz / rate * np.arange(round(seconds * rate)))


def pitch(samples):
    return np.argmax(abs(np.fft.rfft(samples, RATE)))


def loud_ms(samples):
    """When sound begins and ends."""
    loud = abs(samples[: len(samples) // 16 * 16, 0].reshape(-1, 16)).max(axis=1) > 3000
    return np.flatnonzero(np.diff(loud, prepend=False, append=False)).tolist()


def write(path, *parts, codec="pcm_s16le", rate=RATE, layout="mono", frames=(), first_ms=0, video="ffv1"):
    with av.open(str(path), "w") as output:
        pictures = add_video(output, frames[0], video) if frames else None
        sound = output.add_stream(codec, rate=rate, layout=layout)
        if frames:
            encode(output, pictures, frames, range(first_ms, first_ms + 40 * len(frames), 40))
        encode_sound(output, sound, *parts)
    return path


@pytest.mark.parametrize(
    ("name", "codec", "rate"),
    [
        ("a.wav", "pcm_u8", 8000),
        ("a.wav", "pcm_f32le", 96000),
        ("a.flac", "flac", 44100),
        ("a.mp3", "libmp3lame", 44100),
        ("a.m4a", "aac", 48000),
        ("a.ogg", "libopus", 48000),
        ("a.mka", "flac", 16000),
    ],
)
def test_sound_alone_plays_at_its_pitch_and_length(tmp_path, caplog, name, codec, rate):
    stereo = np.column_stack([tone(440, 1, rate), tone(1000, 1, rate)])
    path = write(tmp_path / name, (0, stereo), codec=codec, rate=rate, layout="stereo")
    with open_source(path, size=(320, 240)) as body:
        assert (body.width, body.height) == (2, 2)
    samples = listen(path)
    assert len(samples) == pytest.approx(RATE, abs=400)
    assert [pitch(channel) for channel in samples.T] == [440, 1000]
    assert samples.std() == pytest.approx(stereo.std(), rel=0.1)
    assert play(path) == [] and not caplog.records


def test_four_channels_pass_unchanged(tmp_path):
    samples = np.random.default_rng(0).integers(-32768, 32768, (5000, 4))
    assert np.array_equal(listen(write(tmp_path / "a.wav", (0, samples), layout="quad")), samples)


def test_surround_is_mixed_to_left_right_front_and_rear(tmp_path):
    surround = np.column_stack([tone(hertz, 1) for hertz in (300, 400, 500, 50, 600, 600)])
    samples = listen(write(tmp_path / "a.wav", (0, surround), layout="5.1"))
    assert [pitch(channel) for channel in samples.T] == [300, 400, 500, 600]


@pytest.mark.parametrize("channels", [6, 12])
def test_of_channels_with_no_positions_the_first_four_are_kept(tmp_path, channels):
    samples = np.arange(2000 * channels).reshape(-1, channels)
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((channels, 2, RATE, 0, "NONE", ""))
        file.writeframes(samples.astype("<i2").tobytes())
    assert np.array_equal(listen(tmp_path / "a.wav"), samples[:, :4])


@pytest.mark.parametrize(
    ("sound_s", "length_s", "pass_ms", "loud"),
    [(5.1, 0.1, 400, (100, 200)), (4.8, 0.3, 400, (0, 100)), (5.3, 0.4, 700, (300, 700))],
    ids=["within", "early", "outlasting"],
)
def test_sound_keeps_in_step_with_pictures_in_a_loop(tmp_path, caplog, sound_s, length_s, pass_ms, loud):
    path = write(tmp_path / "a.mkv", (sound_s, tone(1000, length_s)), frames=ramp(10), first_ms=5000)
    starts, until_s = range(0, 5 * pass_ms, pass_ms), 5 * pass_ms / 1000 - 0.001
    assert times_ms(play(path, until_s, loop=True))[::10] == list(starts)
    heard = loud_ms(listen(path, until_s, loop=True))
    assert heard[:9] == [start + edge for start in starts for edge in loud][:9]
    assert not caplog.records


def test_compressed_sound_is_in_step_too(tmp_path):
    beep = np.concatenate([np.zeros(9600), tone(1000, 0.1, 48000), np.zeros(4800)])
    path = write(tmp_path / "a.mp4", (0, beep), codec="aac", rate=48000, frames=ramp(20), video="libx264")
    assert loud_ms(listen(path, 1.6, loop=True)) == pytest.approx([200, 300, 1000, 1100], abs=2)


def test_a_gap_is_silence(tmp_path):
    path = write(tmp_path / "a.mka", (0, tone(1000, 0.1)), (2, tone(1000, 0.1)))
    assert loud_ms(listen(path)) == [0, 100, 2000, 2100]


def test_joined_files_of_different_rates_and_channels_play_on(tmp_path):
    first = write(tmp_path / "a.mp2", (0, tone(440, 1, 32000)), codec="mp2", rate=32000)
    stereo = np.column_stack([tone(880, 1, 48000)] * 2)
    second = write(tmp_path / "b.mp2", (0, stereo), codec="mp2", rate=48000, layout="stereo")
    first.write_bytes(first.read_bytes() + second.read_bytes())
    (samples,) = listen(first).T
    assert (pitch(samples[:RATE]), pitch(samples[-RATE:])) == (440, 880)


def test_a_very_short_sound_loops_ten_times_a_second(tmp_path):
    path = write(tmp_path / "a.wav", (0, tone(1000, 0.002)))
    assert loud_ms(listen(path, 0.25, loop=True)) == [0, 2, 100, 102, 200, 202]


def test_a_still_picture_lasts_as_long_as_its_sound(tmp_path):
    path = write(tmp_path / "a.mkv", (0, tone(440, 2.5)), frames=[grey(9)])
    assert times_ms(play(path, 6, loop=True)) == [0, 2500, 5000]


def test_cover_art_is_not_video(tmp_path):
    with av.open(str(tmp_path / "song.flac"), "w") as output:
        sound, art = output.add_stream("flac", rate=RATE, layout="mono"), grey(255, 64, 64)
        cover = add_video(output, art, "mjpeg", "yuvj420p")
        cover.disposition = Disposition.attached_pic
        encode(output, cover, [art])
        encode_sound(output, sound, (0, tone(440, 1)))
    assert (play(tmp_path / "song.flac"), len(listen(tmp_path / "song.flac"))) == ([], RATE)


def test_a_late_caller_gets_sound_in_bounded_steps(tmp_path):
    with open_source(write(tmp_path / "a.wav", (0, tone(440, 1))), loop=True) as body:
        assert [type(percept) for percept in body.sense(1000)] == [Sound] * FRAMES_PER_CALL


def without_decoder(path):
    path.write_bytes(path.read_bytes().replace(b"A_PCM/INT/LIT", b"A_XYZ/INT/LIT"))
    return path


def test_a_track_with_no_decoder_gives_one_warning_and_the_pictures_play(tmp_path, caplog):
    path = without_decoder(write(tmp_path / "a.mkv", (0, tone(440, 0.4)), frames=ramp(10)))
    assert len(play(path, 1.19, loop=True)) == 30
    assert ["sound track" in message for message in caplog.messages] == [True]


def test_a_file_with_nothing_to_play_is_refused(tmp_path):
    with pytest.raises(InputError, match="none of its sound"):
        play(without_decoder(write(tmp_path / "a.mka", (0, tone(440, 0.4)))))


def test_sound_goes_on_in_step_past_damage(tmp_path, caplog, capfd):
    path = write(tmp_path / "a.mov", (0, tone(1000, 2)), codec="alac", frames=ramp(50), video="mpeg4")
    with av.open(str(path)) as whole, open(path, "r+b") as file:
        packet = list(whole.demux(audio=0))[2]
        file.seek(packet.pos)
        file.write(b"\xc0" * packet.size)
    assert loud_ms(listen(path)) == [0, 512, 768, 2000]
    assert len(caplog.records) == 1 and capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["a.mka", "a.flac"])
def test_truncated_sound_plays_with_one_warning(tmp_path, caplog, name):
    path = write(tmp_path / name, (0, np.random.default_rng(0).normal(0, 3000, 4 * RATE)), codec="flac")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert RATE < len(listen(path)) < 2 * RATE
    assert len(caplog.records) == 1
