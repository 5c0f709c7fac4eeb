"""A toy hangs within reach of one hand or the other, at changing places, and swings when it is hit."""

import numpy as np

from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.still import OFFSTAGE, Script, Still
from aginao.nao.sim.toys import TOYS, carried, hanging

_AHEAD_M, _SIDEWAYS_M, _HEIGHTS_M, _RADIUS = 0.195, (0.058, 0.075), (0.38, 0.42), 0.025
_STAYS_S = 10, 20
_APART_S = 0.5  # without contact, before another counts as a hit
_TOUCH_N = 0.02


class Reaching(Still):
    ACTUATORS = frozenset({"LShoulderPitch", "RShoulderPitch"})

    def __init__(self, random: np.random.Generator) -> None:
        self.toy, self.hits = str(random.choice(list(TOYS))), 0
        super().__init__(random)

    def _toys(self) -> list[str]:
        place = _AHEAD_M, _SIDEWAYS_M[1], float(np.mean(_HEIGHTS_M))
        return [
            hanging(name, place, _RADIUS, elastic=True)
            if name == self.toy
            else carried(name, OFFSTAGE, _RADIUS)
            for name in TOYS
        ]

    def _begin(self) -> list[Script]:
        return [self._hang()]

    def _hang(self) -> Script:
        """A toy that is hung against a hand has not been hit."""
        world, random = self.world, self._random
        (sensor,) = world.sensors([self.toy])
        while True:
            sideways_m = random.choice((-1, 1)) * random.uniform(*_SIDEWAYS_M)
            world.rehang(self.toy, (_AHEAD_M, sideways_m, random.uniform(*_HEIGHTS_M)))
            free_s = 0.0
            for _ in self._frames(*_STAYS_S):
                yield
                touched = world.peaks[sensor] > _TOUCH_N
                self.hits += bool(touched and free_s >= _APART_S)
                free_s = 0 if touched else free_s + 1 / FRAMES_PER_S
