import numpy as np
import pytest
from scipy.signal import lfilter

from aginao.stages.sensory.cochlea import BAND_EDGES, BANDS
from tests.numbering import Sense
from tests.stages.sensory.rig import Rig, events_in, tone


def heard(rig, samples):
    rig.play(samples)
    return rig.events(sense=Sense.SOUND)


@pytest.mark.parametrize("band", range(2, BANDS, 3))
@pytest.mark.parametrize("amplitude", [100, 30000])
def test_a_tone_is_heard_in_its_band_and_microphone_at_its_level(band, amplitude):
    samples = np.zeros((2048, 4))
    samples[:, 2] = tone((BAND_EDGES[band] + BAND_EDGES[band + 1]) // 2 * 16000 / 512, amplitude)
    level = round(3 * 20 * np.log10(amplitude / np.sqrt(2) / 4))
    assert heard(Rig(), samples).tolist() == [[2, band, level, min(255, 128 + level)]]


def test_a_steady_tone_is_quiet_and_its_end_is_heard():
    rig = Rig()
    rig.play(tone(440, samples=1600))
    assert len(rig.packets()) == 1
    assert len(heard(rig, tone(440, samples=8000))) == 0
    levels = {band: level for _, band, level, _ in heard(rig, np.zeros(1024))}
    assert levels and max(levels.values()) <= 9


def test_microphone_noise_and_offset_are_not_heard():
    assert len(heard(Rig(), np.random.default_rng(0).normal(500, 3, (160_000, 4)))) == 0


def room_noise(rms, seconds, rumble):
    """White, or mostly low like a fan's."""
    noise = np.random.default_rng(1).normal(0, 1, (16000 * seconds, 4))
    noise = lfilter([1], [1, -rumble], noise, axis=0)
    return noise * rms / noise.std()


@pytest.mark.parametrize("rumble", [0, 0.97])
@pytest.mark.parametrize("rms", [20, 300, 6000])
def test_steady_noise_of_any_level_falls_silent_within_seconds(rms, rumble):
    rig, noise = Rig(), room_noise(rms, 24, rumble)
    assert len(heard(rig, noise[:16000])) > 100
    for second in range(1, 4):
        heard(rig, noise[16000 * second :][:16000])
    assert len(heard(rig, noise[16000 * 4 :])) <= 20


def test_syllables_over_steady_noise_keep_coming_through():
    rig, noise = Rig(), room_noise(300, 12, 0.9)[:, 0]
    syllable = np.pad(tone(700, 1500, samples=4000) + tone(1800, 700, samples=4000), (2000, 2000))
    bands = {int(np.searchsorted(BAND_EDGES, hz * 512 / 16000, side="right")) - 1 for hz in (700, 1800)}
    for number, part in enumerate(noise.reshape(-1, 8000)):
        events = heard(rig, part + syllable)
        assert bands <= set(events[events[:, 2] > 15, 1]), number


@pytest.mark.parametrize("at", [1024, 1100, 1280])
def test_a_click_is_heard_wherever_it_falls(at):
    samples = np.zeros(2048)
    samples[at] = 20000
    assert set(heard(Rig(), samples)[:, 1]) == set(range(BANDS))


def test_the_size_of_blocks_does_not_matter():
    samples, results = np.random.default_rng(0).normal(0, 1000, (4000, 2)), []
    for block in (512, 333, 7):
        rig = Rig()
        rig.play(samples, block)
        results.append([(round(packet["time_s"], 6), events_in(packet).tolist()) for packet in rig.packets()])
    assert results[0] == results[1] == results[2] and len(results[0]) == 14
    assert all(events == sorted(events) for _, events in results[0])


def test_the_number_of_microphones_may_change():
    rig = Rig()
    assert set(heard(rig, tone(1000, samples=700))[:, 0]) == {0}
    assert set(heard(rig, np.column_stack([tone(1000)] * 3))[:, 0]) == {1, 2}
