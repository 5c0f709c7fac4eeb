"""Each band's floor follows its steady noise, by minimum statistics: speech has gaps, and a fan has none."""

import numpy as np

from aginao.compiler.jit import Array

_BLOCK_HOPS, _BLOCKS = 8, 24  # about 3 s


class NoiseFloor:
    def __init__(self, microphones: int, bins: Array) -> None:
        """Powers are multiples of the hearing floor's. `bins` is the width of each band."""
        # Noise in a narrow band swings further, both below its mean and above.
        self._margin = (1.5 + 26 / bins) / _BLOCK_HOPS
        self._blocks = np.zeros((_BLOCKS, microphones, len(bins)))
        self._sum, self._floor, self._hops = np.zeros_like(self._blocks[0]), np.ones_like(self._blocks[0]), 0

    def ratio(self, power: Array) -> Array:
        """Of one window's power to the floor."""
        self._sum += power
        self._hops += 1
        if self._hops % _BLOCK_HOPS == 0:
            self._blocks[self._hops // _BLOCK_HOPS % _BLOCKS] = self._sum
            self._sum[:] = 0
            self._floor = np.maximum(self._blocks.min(axis=0) * self._margin, 1)
        return power / self._floor
