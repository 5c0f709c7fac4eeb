"""Sources with one known pattern each, and twins that have the same parts without it.

They show whether a mind finds what is there, and nothing where nothing is. Dots flash on grey.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from aginao.errors import InputError
from aginao.nao.body import Percept, Sound
from aginao.nao.frames import FRAMES_PER_S
from aginao.pipeline.sources.patterns import Pattern
from aginao.shm.messages import SOUND_RATE_HZ

KINDS = ("spatial", "temporal", "sound")
LAG_FRAMES = 3
_SIZE, _DOTS, _PARTNER_COLUMNS = (160, 120), 100, 2
_BURST_SHARE = 0.1  # of the frames
_TONE_HZ, _TONE_LSB = 1000, 3000
_LEVELS = 64, 128  # a dot toggles its pixel between these, so that it makes one event and not two


class Planted(Pattern):
    """
    spatial: each dot has a partner two columns to its right.
    temporal: a burst of dots comes again three frames later, at the same places.
    sound: a click comes with each burst.
    """

    def __init__(self, name: str, size: tuple[int, int] | None, seed: int) -> None:
        super().__init__(size or _SIZE, seed)
        self._kind, _, absent = name.lower().partition("-")
        if self._kind not in KINDS or absent not in ("", "absent"):
            raise InputError(
                f"no planted pattern {name!r}; there are {', '.join(KINDS)}, and each with -absent"
            )
        self._present = not absent
        self._pixels = np.full((self.height, self.width, 2), (_LEVELS[0], 128), np.uint8)
        self._pixels[..., 0] = np.random.default_rng(self._seed).choice(_LEVELS, self._pixels.shape[:2])
        self._bursts = functools.lru_cache(16)(self._burst)

    def sense(self, now_s: float) -> Iterator[Percept]:  # type: ignore[override]
        for frame in super().sense(now_s):
            yield frame
            if self._kind == "sound":
                yield self._sound(round(frame.time_s * FRAMES_PER_S))

    def draw(self, number: int) -> NDArray[np.uint8]:
        random = np.random.default_rng([self._seed, number])
        if self._kind == "spatial":
            rows, columns = self._places(random)
            partners = (rows, (columns + _PARTNER_COLUMNS) % self.width)
            self._flash((rows, columns))
            self._flash(partners if self._present else self._places(random))
            return self._pixels.copy()
        if self._bursts(number, 0):
            self._flash(self._places(random))
        if self._kind == "temporal" and self._bursts(cue := number - LAG_FRAMES, int(not self._present)):
            self._flash(self._places(np.random.default_rng([self._seed, cue]) if self._present else random))
        return self._pixels.copy()

    def _burst(self, number: int, stream: int) -> bool:
        return number >= 0 and np.random.default_rng([self._seed, number, 1 + stream]).random() < _BURST_SHARE

    def _places(self, random: np.random.Generator) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        return random.integers(self.height, size=_DOTS), random.integers(self.width, size=_DOTS)

    def _flash(self, places: tuple[NDArray[np.int64], NDArray[np.int64]]) -> None:
        rows, columns = places
        self._pixels[rows, columns, 0] = sum(_LEVELS) - self._pixels[rows, columns, 0]

    def _sound(self, number: int) -> Sound:
        count = math.ceil(SOUND_RATE_HZ / FRAMES_PER_S)
        wave = _TONE_LSB * np.hanning(count) * np.sin(np.arange(count) * math.tau * _TONE_HZ / SOUND_RATE_HZ)
        loud = self._bursts(number, int(not self._present))
        return Sound(number / FRAMES_PER_S, (wave * loud).astype(np.int16)[:, None])
