"""From blocks of samples to the level of each band at each microphone."""

from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ
from aginao.shm.schema import Channel
from aginao.stages.sensory.noise import NoiseFloor

WINDOW_SAMPLES = 512
HOP_SAMPLES = WINDOW_SAMPLES // 2  # without overlap, a click between two windows would go unheard
BANDS = 24
LEVELS_PER_DB = 3
_LOWEST_BIN = 2  # a microphone's constant offset leaks into those below
_MEL_CORNER_HZ = 700

CHANNELS = tuple(
    Channel(f"{microphone}/{band}", microphone, band, 0, 255 / LEVELS_PER_DB)
    for microphone in range(MICROPHONES)
    for band in range(BANDS)
)


def _band_edges() -> Array:
    """As bins of the FFT, evenly spaced in mels."""
    corner = _MEL_CORNER_HZ * WINDOW_SAMPLES / SOUND_RATE_HZ
    edges = np.geomspace(_LOWEST_BIN + corner, WINDOW_SAMPLES // 2 + corner, BANDS + 1) - corner
    return np.rint(edges).astype(np.intp)


BAND_EDGES = _band_edges()


class Cochlea:
    def __init__(self, hearing_floor: float) -> None:
        taper = np.hanning(WINDOW_SAMPLES + 1)[:-1]
        # Scaled so that a band's bins add up to its mean square over that of the hearing floor.
        self._taper = taper * np.sqrt(2 / (WINDOW_SAMPLES * np.sum(taper**2))) / hearing_floor
        self._listen(0)

    def hear(self, samples: Array, end_s: float) -> Iterator[tuple[float, Array]]:
        """For each window that `samples` complete: its end, and the dB over the floor of all CHANNELS."""
        if len(self._held) != samples.shape[1]:
            self._listen(samples.shape[1])
        self._held: Array = np.concatenate([self._held, samples.T], axis=1)
        while (later := self._held.shape[1] - WINDOW_SAMPLES) >= 0:
            window, self._held = self._held[:, :WINDOW_SAMPLES], self._held[:, HOP_SAMPLES:]
            yield end_s - later / SOUND_RATE_HZ, self._decibels(window)

    def _listen(self, microphones: int) -> None:
        self._held = np.zeros((microphones, 0), np.int16)
        self._noise = NoiseFloor(microphones, np.diff(BAND_EDGES))

    def _decibels(self, window: Array) -> Array:
        spectrum = np.fft.rfft(window * self._taper)
        power = np.add.reduceat(spectrum.real**2 + spectrum.imag**2, BAND_EDGES[:-1], axis=1)
        decibels = np.full(len(CHANNELS), np.nan, np.float32)
        decibels[: power.size] = 10 * np.log10(np.maximum(self._noise.ratio(power).ravel(), 1))
        return decibels
