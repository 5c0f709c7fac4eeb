import av
import numpy as np
import pytest
from scipy.io import wavfile

from aginao.pipeline.sources.media import loudness
from aginao.pipeline.sources.media.arrays import sound_frame
from tests.pipeline.sources.clips import listen

RATE = 16000
TONE = np.sin(2 * np.pi * 440 / RATE * np.arange(RATE))


def heard(tmp_path, samples, dtype=np.float32):
    wavfile.write(tmp_path / "a.wav", RATE, samples.astype(dtype))
    return listen(tmp_path / "a.wav").astype(float) / 32768


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("peak", [1.2, 5, 32767, 2**31])
def test_a_loud_tone_stays_pure(tmp_path, peak, dtype):
    assert np.allclose(heard(tmp_path, peak * TONE, dtype)[:, 0], TONE, atol=1e-3)


def test_one_gain_serves_the_whole_file_and_every_channel(tmp_path, caplog):
    swell = np.concatenate([0.5 * TONE, 5 * TONE, 0.5 * TONE, 0.5 * TONE])
    stereo = np.column_stack([swell, swell / 2])
    assert np.allclose(heard(tmp_path, stereo), stereo / 5, atol=1e-3)
    assert "up to 5 times full scale" in caplog.text


@pytest.mark.parametrize("wild", [1e30, np.inf, np.nan])
@pytest.mark.parametrize(("peak", "played"), [(0.5, 0.5), (5, 1)])
def test_a_wild_sample_does_not_mute_the_rest(tmp_path, wild, peak, played):
    samples = peak * TONE
    samples[100] = wild
    assert np.allclose(heard(tmp_path, samples)[101:, 0], played * TONE[101:], atol=1e-3)


def test_a_peak_beyond_the_survey_is_turned_down_while_it_lasts(tmp_path, monkeypatch):
    monkeypatch.setattr(loudness, "SAMPLES_SURVEYED", 1)
    samples = heard(tmp_path, np.concatenate([peak * TONE for peak in (0.5, 5, 0.5, 0.5, 0.5)]))[:, 0]
    assert np.allclose(samples.reshape(5, -1)[[1, 4]], [TONE, TONE / 2], atol=1e-3)


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.wv", "wavpack"), ("a.mka", "pcm_f32le")])
def test_other_codecs_are_not_clipped_either(tmp_path, name, codec):
    with av.open(str(tmp_path / name), "w") as output:
        form = {"format": "fltp"} if codec == "wavpack" else {}
        stream = output.add_stream(codec, rate=RATE, layout="stereo", **form)
        output.mux([*stream.encode(sound_frame(np.column_stack([3 * TONE] * 2), RATE, 0)), *stream.encode()])
    power = abs(np.fft.rfft(listen(tmp_path / name)[4000:12000, 1])) ** 2
    assert power[215:226].sum() > 0.995 * power.sum()
