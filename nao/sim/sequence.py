"""A toy pops up and plays only when one hand is opened, and then the other."""

import itertools

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import JOINTS
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.camera import view_from
from aginao.nao.sim.still import OFFSTAGE, Script, Still, circling
from aginao.nao.sim.toys import TOYS, carried

HANDS = "LHand", "RHand"
_CLOSED, _OPEN = 0.55, 0.59
_APART_S, _PLAYS_S = 0.3, 1.2
_DEPTH_M, _RADIUS, _SPREAD_M = 0.45, 0.06, 0.1


class Sequence(Still):
    """A try begins with both hands closed, and ends with both open. The hands are out of view."""

    ACTUATORS = frozenset(HANDS)

    def __init__(self, random: np.random.Generator) -> None:
        self.first = int(random.integers(len(HANDS)))
        self.orders = np.zeros(2)  # tries so far: in the order that plays it, and in the reverse
        self._plays = False
        super().__init__(random)

    def _toys(self) -> list[str]:
        return [carried(name, OFFSTAGE, _RADIUS) for name in TOYS]

    def _begin(self) -> list[Script]:
        view = view_from(self.world.data, "top")
        return [self._watch(), self._play(view.eye, view.gaze)]

    def _hands(self) -> Array:
        """The first, and then the other."""
        return self.world.servos.angles()[[JOINTS.index(HANDS[own]) for own in (self.first, 1 - self.first)]]

    def _watch(self) -> Script:
        while True:
            while self._hands().max() > _CLOSED:
                yield
            open_s = np.zeros(2)
            while not (is_open := self._hands() > _OPEN).all():
                open_s = (open_s + 1 / FRAMES_PER_S) * is_open
                yield
            self.orders += open_s >= _APART_S
            if open_s[0] >= _APART_S:
                self._plays = True

    def _play(self, eye: Array, gaze: Array) -> Script:
        for toy in self._deal(list(TOYS)):
            while not self._plays:
                yield
            middle = self._random.uniform(-_SPREAD_M, _SPREAD_M, 2)
            for frame, offset in enumerate(itertools.islice(circling(), round(_PLAYS_S * FRAMES_PER_S))):
                self.world.carry(toy, eye + gaze @ (_DEPTH_M, *middle + offset), jump=frame == 0)
                yield
            self.world.carry(toy, OFFSTAGE, jump=True)
            self._plays = False
