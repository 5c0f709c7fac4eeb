"""Turns what the microphones send into the engine's sound."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ

ROBOT_RATE_HZ = 48_000  # the only rate at which all four microphones are documented
_STEP = ROBOT_RATE_HZ // SOUND_RATE_HZ
_TAPS, _CUTOFF_HZ = 97, 7200
_PERIOD = 256
# From rear left, rear right, front left and front right, to left, right, front and rear.
_TO_SIDES = np.array([(1, 0, 0, 1), (0, 1, 0, 1), (1, 0, 1, 0), (0, 1, 1, 0)], np.float32) / 2


def as_sides(corners: NDArray[np.int16]) -> NDArray[np.int16]:
    """A robot's microphones sit at the corners of its head. Each side hears the mean of its two."""
    return _as_samples(corners @ _TO_SIDES)


class Decimator:
    """Low-pass and every third sample, seamless across blocks of any length."""

    def __init__(self) -> None:
        kernel = np.sinc(2 * _CUTOFF_HZ / ROBOT_RATE_HZ * (np.arange(_TAPS) - _TAPS // 2)) * np.hamming(_TAPS)
        self._kernel = (kernel / kernel.sum()).astype(np.float32)
        self._held = np.zeros((MICROPHONES, _TAPS - 1), np.float32)

    def convert(self, samples: NDArray[np.int16]) -> NDArray[np.int16]:
        held = self._held = np.hstack([self._held, samples.T])
        if held.shape[1] < _TAPS:
            return samples[:0]
        windows = sliding_window_view(held, _TAPS, axis=1)[:, ::_STEP]
        self._held = held[:, windows.shape[1] * _STEP :]
        return _as_samples(np.einsum("mst,t->sm", windows, self._kernel))


class Hum:
    """Stands in for sound of which only the loudness is known. Its spectrum is flat and never changes."""

    def __init__(self) -> None:
        harmonics = np.arange(_PERIOD // 2 + 1)
        # These phases spread the energy over the period, so that a loud hum does not clip.
        wave = np.fft.irfft(np.exp(2j * np.pi * harmonics**2 / _PERIOD) * (harmonics > 0))
        self._wave, self._phase = wave / wave.std(), 0

    def make(self, levels: NDArray[np.float32], count: int) -> NDArray[np.int16]:
        """`levels` is the RMS of each microphone."""
        wave = self._wave[(self._phase + np.arange(count)) % _PERIOD]
        self._phase = (self._phase + count) % _PERIOD
        return _as_samples(np.outer(wave, np.nan_to_num(levels)))


def _as_samples(values: NDArray[np.floating]) -> NDArray[np.int16]:
    return np.clip(np.rint(values), -32768, 32767).astype(np.int16)
