"""One toy at a time moves at a random place in a still room."""

import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.camera import view_from
from aginao.nao.sim.robot import FIELD_OF_VIEW
from aginao.nao.sim.still import OFFSTAGE, Script, Still
from aginao.nao.sim.toys import TOYS, carried
from aginao.shm.schema import GAZE

_DEPTH_M, _RADIUS, _SHOWN_S = 0.45, 0.035, (4, 8)
_CIRCLE_M, _CIRCLES_PER_S = 0.012, 1.2


class Orienting(Still):
    """Each toy goes round a small circle, anywhere in the robot's first view."""

    ACTUATORS = frozenset({GAZE})

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.place: Array = np.array(OFFSTAGE)  # of the toy that is shown

    def _toys(self) -> list[str]:
        return [carried(name, OFFSTAGE, _RADIUS) for name in TOYS]

    def _begin(self) -> list[Script]:
        view = view_from(self.world.data, "top")
        return [self._show(view.eye, view.gaze)]

    def _show(self, eye: Array, gaze: Array) -> Script:
        edges = _DEPTH_M * np.tan(np.array(FIELD_OF_VIEW) / 2) - _RADIUS
        for toy in self._deal(list(TOYS)):
            middle = self._random.uniform(-edges, edges)
            for frame, _ in enumerate(self._frames(*_SHOWN_S)):
                turn = math.tau * _CIRCLES_PER_S * frame / FRAMES_PER_S
                self.place = eye + gaze @ (
                    _DEPTH_M,
                    *middle + _CIRCLE_M * np.array([math.cos(turn), math.sin(turn)]),
                )
                self.world.carry(toy, self.place, jump=frame == 0)
                yield
            self.world.carry(toy, OFFSTAGE, jump=True)


class HeadOrienting(Orienting):
    ACTUATORS = frozenset(CHAINS["Head"])
