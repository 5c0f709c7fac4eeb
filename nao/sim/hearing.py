"""What the four microphones hear: the toys, the robot's own speaker, and noise."""

import functools
import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.commands import Tone
from aginao.nao.sim.toys import TOYS
from aginao.nao.sim.world import World
from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ

NOISE_LSB = 3.0
_FACING = np.array([(0, 1, 0), (0, -1, 0), (1, 0, 0), (-1, 0, 0)])  # left, right, front, rear
_TOY_LSB = 6000  # the peak of a toy at full loudness, next to a microphone
_HALVING_M = 0.4  # the distance at which it is half that
_SILENT_M_S, _LOUD_M_S = 0.02, 0.5
_SILENT_HIT_N, _LOUD_HIT_N = 0.1, 2.0
_RING = 0.6  # the share of a sound that lasts into the next frame
_SPEAKER_LSB = 8000 * np.array([1.0, 1.0, 0.6, 0.6])  # the speakers are in the ears
_FADE_SAMPLES = 48  # so that a tone does not click
_NOTES_HZ, _TUNES_PER_S = (440, 760, 1200, 1800), 5
_TUNES = ((0, 1, 2, 3), (0, 3, 2, 1), (0, 1, 3, 2), (0, 2, 3, 1), (0, 2, 1, 3))  # none is another begun later


class Hearing:
    def __init__(self, world: World, random: np.random.Generator, tunes: bool = False) -> None:
        """With `tunes`, the toys all have the same notes, each in its own order."""
        self._world, self._random, self._voices = world, random, _tunes() if tunes else _voices()
        self._head = world.data.body("Head")
        self._knocks = world.sensors(TOYS)
        self._forces = world.peaks[self._knocks]
        self._loudness = np.zeros(len(TOYS))
        self._gains = np.zeros((len(TOYS), MICROPHONES))
        self._sample = 0
        self._tone, self._tone_start = Tone(0, 0, 0), 0
        self.toy_levels = np.zeros(len(TOYS))  # RMS over the latest block and all microphones

    def play(self, tone: Tone, delay_s: float) -> None:
        """Begin this far into the next block, in place of any other tone."""
        if 0 < tone.frequency_hz < SOUND_RATE_HZ / 2 and tone.gain > 0 and tone.duration_s > 0:
            self._tone, self._tone_start = tone, self._sample + round(delay_s * SOUND_RATE_HZ)

    def listen(self, count: int) -> Array:
        """The samples of the frame that the world has just finished."""
        times = self._sample + np.arange(count)
        self._sample += count
        mix = NOISE_LSB * self._random.standard_normal((count, MICROPHONES)) + self._toys(times)
        if times[0] < self._tone_start + self._tone.duration_s * SOUND_RATE_HZ:
            mix += self._speaker(times - self._tone_start)
        return np.rint(mix).clip(-32768, 32767).astype(np.int16)

    def _toys(self, times: Array) -> Array:
        before, self._gains = self._gains, self._next_loudness()[:, None] * self._paths()
        start = times[0] % SOUND_RATE_HZ
        voices = self._voices[:, start : start + len(times)]
        rising = voices * (np.arange(len(times)) / len(times))
        self.toy_levels = np.sqrt((voices**2).mean(axis=1) * ((before + self._gains) ** 2).mean(axis=1)) / 2
        return (voices - rising).T @ before + rising.T @ self._gains

    def _next_loudness(self) -> Array:
        before, self._forces = self._forces, self._world.peaks[self._knocks]
        moving = (self._world.toy_speeds - _SILENT_M_S) / _LOUD_M_S
        hit = (self._forces - before - _SILENT_HIT_N) / _LOUD_HIT_N
        ringing = np.where(self._loudness > 1e-3, _RING * self._loudness, 0)
        self._loudness = np.maximum(np.maximum(moving, hit), ringing).clip(0, 1)
        return self._loudness

    def _paths(self) -> Array:
        """Gains by toy and microphone. The head shades a microphone from what is behind it."""
        offsets = (self._world.data.xpos[self._world.toy_ids] - self._head.xipos) @ self._head.xmat.reshape(
            3, 3
        )
        distances = np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9
        return _TOY_LSB * (0.6 + 0.4 * offsets @ _FACING.T / distances) / (1 + distances / _HALVING_M)

    def _speaker(self, ages: Array) -> Array:
        tone = self._tone
        envelope = (np.minimum(ages, tone.duration_s * SOUND_RATE_HZ - ages) / _FADE_SAMPLES).clip(0, 1)
        wave = np.sin(2 * math.pi * tone.frequency_hz / SOUND_RATE_HZ * ages)
        return np.outer(min(tone.gain, 1) * envelope * wave, _SPEAKER_LSB)


@functools.cache
def _voices() -> Array:
    """Each toy's sound repeats every second. Here are two, so that a block is one slice."""
    turn = 2 * math.pi * np.arange(2 * SOUND_RATE_HZ) / SOUND_RATE_HZ
    return np.array(
        [
            np.sin(np.outer(toy.partials_hz, turn)).mean(axis=0)
            * (0.65 + 0.35 * np.sin(toy.beats_per_s * turn))
            for toy in TOYS.values()
        ]
    )


@functools.cache
def _tunes() -> Array:
    """Laid out as `_voices` are."""
    times_s = np.arange(2 * SOUND_RATE_HZ) / SOUND_RATE_HZ
    beats, within = np.divmod(times_s * _TUNES_PER_S * len(_NOTES_HZ), 1)
    notes_hz = np.take(_NOTES_HZ, _TUNES)[:, beats.astype(int) % len(_NOTES_HZ)]
    return 0.6 * np.sin(2 * math.pi * notes_hz * times_s) * np.sin(math.pi * within) ** 2
