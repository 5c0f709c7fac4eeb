"""One toy at a time moves at a random place, between two lamps that flicker."""

import itertools

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS
from aginao.nao.sim.camera import view_from
from aginao.nao.sim.markup import geom, tag
from aginao.nao.sim.robot import FIELD_OF_VIEW
from aginao.nao.sim.still import OFFSTAGE, Script, Still, circling
from aginao.nao.sim.toys import TOYS, carried
from aginao.shm.schema import GAZE

_DEPTH_M, _RADIUS, _SHOWN_S = 0.45, 0.035, (4, 8)
_LAMPS, _LAMP_M = ("static", "shapes"), 0.025  # named by their textures; half of a side
_APART_M = 0.12


class Orienting(Still):
    """Each toy goes round a small circle, anywhere in the robot's first view."""

    ACTUATORS = frozenset({GAZE})

    def __init__(self, random: np.random.Generator) -> None:
        super().__init__(random)
        self.place: Array = np.array(OFFSTAGE)  # of the toy that is shown

    def _toys(self) -> list[str]:
        lamps = (
            tag(
                "body",
                geom("box", (0.002, _LAMP_M, _LAMP_M), (0, 0, 0), name),
                name=name,
                pos=OFFSTAGE,
                mocap="true",
            )
            for name in _LAMPS
        )
        return [*(carried(name, OFFSTAGE, _RADIUS) for name in TOYS), *lamps]

    def _begin(self) -> list[Script]:
        view = view_from(self.world.data, "top")
        return [self._show(view.eye, view.gaze), self._flicker()]

    def _show(self, eye: Array, gaze: Array) -> Script:
        for toy in self._deal(list(TOYS)):
            middle, *others = self._places()
            for lamp, other in zip(_LAMPS, others, strict=True):
                self.world.carry(lamp, eye + gaze @ (_DEPTH_M, *other))
            for frame, (_, offset) in enumerate(zip(self._frames(*_SHOWN_S), circling(), strict=False)):
                self.place = eye + gaze @ (_DEPTH_M, *middle + offset)
                self.world.carry(toy, self.place, jump=frame == 0)
                yield
            self.world.carry(toy, OFFSTAGE, jump=True)

    def _places(self) -> Array:
        """Of the toy and the lamps."""
        edges = _DEPTH_M * np.tan(np.array(FIELD_OF_VIEW) / 2) - _RADIUS
        while True:
            places = self._random.uniform(-edges, edges, (1 + len(_LAMPS), 2))
            if all(abs(one - other).max() > _APART_M for one, other in itertools.combinations(places, 2)):
                return places

    def _flicker(self) -> Script:
        while True:
            for lamp in _LAMPS:
                self.world.show(lamp, self._random.random((1, 1, 3)))
            yield


class HeadOrienting(Orienting):
    ACTUATORS = frozenset(CHAINS["Head"])
