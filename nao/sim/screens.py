"""The noisy television: two screens, of which the busier has no structure."""

import colorsys
import math

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.anatomy import CHAINS
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.sim.markup import geom
from aginao.nao.sim.still import OFFSTAGE, Script, Still
from aginao.nao.sim.toys import TOYS, carried

SCREENS = "shapes", "static"

# So far to the sides that the camera never has both in view.
_BEARING, _DISTANCE_M, _HEIGHT_M, _HALF_M = math.radians(46), 0.85, 0.26, 0.17
_SIDE = 64  # dots; about one to a pixel at the simulator's default size
_SHAPE_RADIUS, _SHAPE_SPEED, _GROUND = 0.15, 0.6, 0.15  # in sides of the screen, and a second


class NoisyTv(Still):
    ACTUATORS = frozenset(CHAINS["Head"])

    def __init__(self, random: np.random.Generator) -> None:
        self.bearings = dict(zip(SCREENS, random.permutation([_BEARING, -_BEARING]).tolist(), strict=True))
        super().__init__(random)

    def middle(self, screen: str) -> Array:
        bearing = self.bearings[screen]
        return np.array([_DISTANCE_M * math.cos(bearing), _DISTANCE_M * math.sin(bearing), _HEIGHT_M])

    def _toys(self) -> list[str]:
        parts = [carried(name, OFFSTAGE, 0.05) for name in TOYS]
        for screen, bearing in self.bearings.items():
            axes, middle = (math.sin(bearing), -math.cos(bearing), 0, 0, 0, 1), self.middle(screen)
            behind = middle + 0.021 * np.array([math.cos(bearing), math.sin(bearing), 0])
            parts += [
                geom("plane", (_HALF_M, _HALF_M, 1), tuple(middle), screen, xyaxes=axes),
                geom(
                    "box",
                    (_HALF_M + 0.015, _HALF_M + 0.015, 0.02),
                    tuple(behind),
                    (0.1, 0.1, 0.1),
                    xyaxes=axes,
                ),
            ]
        return parts

    def _begin(self) -> list[Script]:
        return [self._flicker(), self._bounce()]

    def _flicker(self) -> Script:
        while True:
            dots = self._random.random((_SIDE, _SIDE, 1)) < 0.5
            self.world.show("static", np.where(dots, np.ones(3), _GROUND))
            yield

    def _bounce(self) -> Script:
        """A disc, a square and a diamond."""
        random, norms, room = self._random, (2, np.inf, 1), 1 - 2 * _SHAPE_RADIUS
        headings = (random.integers(4, size=3) + random.uniform(0.25, 0.75, 3)) * math.pi / 2
        strides = _SHAPE_SPEED / FRAMES_PER_S * np.column_stack((np.sin(headings), np.cos(headings)))
        travels, grid = random.uniform(0, room, (3, 2)), (np.indices((_SIDE, _SIDE)) + 0.5) / _SIDE
        colours = [colorsys.hsv_to_rgb(hue % 1, 0.5, 1) for hue in random.random() + np.arange(3) / 3]
        while True:
            travels += strides
            picture = np.full((_SIDE, _SIDE, 3), _GROUND)
            for middle, norm, colour in zip(
                _SHAPE_RADIUS + abs(travels % (2 * room) - room), norms, colours, strict=True
            ):
                distances = np.linalg.norm(grid - middle[:, None, None], norm, axis=0)
                picture += ((_SHAPE_RADIUS - distances) * _SIDE).clip(0, 1)[..., None] * (colour - picture)
            self.world.show("shapes", picture)
            yield
