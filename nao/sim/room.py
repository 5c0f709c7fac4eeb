"""The nursery as MJCF. The robot sits at the origin and faces along x."""

from aginao.nao.sim.markup import Layer, Vector, geom, rod, solid
from aginao.nao.sim.toys import BAR_HEIGHT

BACK, FRONT, SIDE, CEILING = -1.0, 1.9, 1.4, 1.8
_WOOD, _CREAM = (0.72, 0.5, 0.3), (0.95, 0.93, 0.86)
_MIDDLE, _HALF_LENGTH = (FRONT + BACK) / 2, (FRONT - BACK) / 2

# A wall's x and y axes: to the right and up, for someone who faces it.
_AHEAD, _BEHIND = (0, -1, 0, 0, 0, 1), (0, 1, 0, 0, 0, 1)
_LEFT, _RIGHT = (1, 0, 0, 0, 0, 1), (-1, 0, 0, 0, 0, 1)


def room() -> str:
    return "".join([*_shell(), *_hangings(), *_furniture()])


def _shell() -> list[str]:
    level, up = (_HALF_LENGTH + 0.01, SIDE + 0.01, 1), CEILING / 2
    walls = [
        (SIDE, (FRONT, 0, up), "dots", _AHEAD),
        (SIDE, (BACK, 0, up), "dots", _BEHIND),
        (_HALF_LENGTH, (_MIDDLE, SIDE, up), "stripes", _LEFT),
        (_HALF_LENGTH, (_MIDDLE, -SIDE, up), "stripes", _RIGHT),
    ]
    return [
        geom("plane", level, (_MIDDLE, 0, 0), "boards", **solid(Layer.FLOOR)),
        geom("plane", level, (_MIDDLE, 0, CEILING), _CREAM, zaxis=(0, 0, -1), **solid(Layer.WALL)),
        *(
            geom("plane", (half + 0.01, up + 0.01, 1), at, paper, xyaxes=axes, **solid(Layer.WALL))
            for half, at, paper, axes in walls
        ),
    ]


def _hangings() -> list[str]:
    def flat(half: Vector, at: Vector, picture: str, axes: Vector) -> str:
        return geom("plane", (*half, 1), at, picture, xyaxes=axes)

    return [
        flat((0.62, 0.55), (1.17, 0, 0.001), "rug", (0, -1, 0, 1, 0, 0)),
        flat((0.34, 0.3), (FRONT - 0.002, -0.15, 0.62), "window", _AHEAD),
        flat((0.42, 0.36), (0.2, -SIDE + 0.002, 0.7), "window", _RIGHT),
        flat((0.26, 0.22), (1.1, SIDE - 0.002, 0.55), "rainbow", _LEFT),
        flat((0.26, 0.22), (BACK + 0.002, -0.7, 0.6), "rainbow", _BEHIND),
        flat((0.3, 0.65), (-0.2, SIDE - 0.002, 0.65), "door", _LEFT),
    ]


def _furniture() -> list[str]:
    ends = [(0.195, side * 0.45, BAR_HEIGHT) for side in (1, -1)]
    return [
        geom("box", (0.08, 0.3, 0.26), (FRONT - 0.08, 0.85, 0.26), "books"),
        geom("box", (0.16, 0.22, 0.17), (1.6, -1.05, 0.17), "drawers"),
        geom("cylinder", (0.1, 0.1), (0.75, -1.15, 0.1), (0.75, 0.35, 0.22)),
        geom("ellipsoid", (0.16, 0.16, 0.24), (0.75, -1.15, 0.42), (0.2, 0.55, 0.25)),
        geom("ellipsoid", (0.24, 0.24, 0.1), (0.55, 1.1, 0.08), (0.9, 0.45, 0.5)),
        geom("cylinder", (0.08, 0.062), (-0.02, 0, 0.062), _WOOD, name="stool"),
        rod(0.012, ends[0], ends[1], _WOOD),
        *(rod(0.012, end, (*end[:2], 0), _WOOD) for end in ends),
    ]
