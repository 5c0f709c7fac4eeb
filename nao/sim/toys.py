"""The toys: how each looks and sounds, and the three ways to put one in the room."""

from typing import Any, NamedTuple

from aginao.nao.sim.markup import Group, Layer, Vector, geom, rod, solid, tag

BAR_HEIGHT = 0.64  # toys hang from here, above the robot's reach


class ToyPart(NamedTuple):
    shape: str
    size: Vector
    at: Vector
    look: Vector | str
    euler: Vector = (0, 0, 0)


class Toy(NamedTuple):
    parts: tuple[ToyPart, ...]  # for a radius of about 1, facing along y
    partials_hz: tuple[int, ...]
    beats_per_s: int


_YELLOW, _ORANGE, _BLACK = (1.0, 0.86, 0.1), (1.0, 0.42, 0.05), (0.07, 0.07, 0.09)
_BLUE, _RED, _PURPLE, _WHITE = (0.1, 0.3, 0.9), (0.85, 0.12, 0.12), (0.6, 0.15, 0.75), (1.0, 1.0, 1.0)
_GREEN, _BROWN = (0.1, 0.6, 0.3), (0.5, 0.3, 0.15)
_ALONG_X, _ALONG_Y = (0, 1.5708, 0), (1.5708, 0, 0)

TOYS = {
    "ball": Toy((ToyPart("sphere", (1,), (0, 0, 0), "ball"),), (180, 270), 3),
    "block": Toy((ToyPart("box", (0.72, 0.72, 0.72), (0, 0, 0), "block", (0, 0, 0.5)),), (1500, 1850), 7),
    "duck": Toy(
        (
            ToyPart("ellipsoid", (0.7, 1.0, 0.62), (0, -0.05, -0.3), _YELLOW),
            ToyPart("sphere", (0.48,), (0, 0.4, 0.52), _YELLOW),
            ToyPart("ellipsoid", (0.24, 0.34, 0.12), (0, 0.94, 0.44), _ORANGE),
            ToyPart("ellipsoid", (0.76, 0.52, 0.3), (0, -0.2, -0.2), (0.95, 0.68, 0.05), (-0.3, 0, 0)),
            ToyPart("capsule", (0.09, 0.35), (0, 0.56, 0.66), _BLACK, _ALONG_X),
        ),
        (820, 1100),
        4,
    ),
    "rattle": Toy(
        (
            ToyPart("sphere", (0.72,), (0, 0, 0.4), "rattle"),
            ToyPart("capsule", (0.17, 0.45), (0, 0, -0.6), _WHITE),
            ToyPart("sphere", (0.36,), (0, 0, -1.05), _PURPLE),
        ),
        (3300, 4100, 5200),
        12,
    ),
    "train": Toy(
        (
            ToyPart("cylinder", (0.38, 0.6), (0, 0.45, -0.05), _BLUE, _ALONG_Y),
            ToyPart("box", (0.42, 0.4, 0.56), (0, -0.55, 0.12), _BLUE),
            ToyPart("box", (0.43, 0.22, 0.16), (0, -0.55, 0.36), _WHITE),
            ToyPart("box", (0.5, 0.5, 0.07), (0, -0.55, 0.74), _RED),
            ToyPart("cylinder", (0.15, 0.25), (0, 0.72, 0.52), _BLACK),
            ToyPart("cylinder", (0.33, 0.5), (0, -0.55, -0.57), _BLACK, _ALONG_X),
            ToyPart("cylinder", (0.33, 0.5), (0, 0.55, -0.57), _BLACK, _ALONG_X),
        ),
        (420, 560),
        6,
    ),
}

# Silent, and only in the scene `showing`: things that nobody has named.
STRANGERS = {
    "cup": (
        ToyPart("cylinder", (0.62, 0.8), (0, -0.15, 0), _GREEN),
        ToyPart("cylinder", (0.64, 0.1), (0, -0.15, 0.45), _WHITE),
        ToyPart("capsule", (0.13, 0.35), (0, 0.8, 0), _GREEN),
    ),
    "teddy": (
        ToyPart("ellipsoid", (0.55, 0.6, 0.65), (0, 0, -0.4), _BROWN),
        ToyPart("sphere", (0.48,), (0, 0, 0.5), _BROWN),
        ToyPart("capsule", (0.19, 0.38), (0, 0, 0.88), _BROWN, _ALONG_Y),
        ToyPart("capsule", (0.2, 0.75), (0, 0, -0.15), _BROWN, _ALONG_Y),
        ToyPart("sphere", (0.12,), (-0.45, 0, 0.45), _BLACK),
    ),
    "spinner": (
        ToyPart("ellipsoid", (0.95, 0.95, 0.45), (0, 0, 0), _ORANGE),
        ToyPart("capsule", (0.14, 0.85), (0, 0, 0), _BLUE),
    ),
}


def hanging(name: str, at: Vector, radius: float, elastic: bool = False) -> str:
    """On a stiff string: it swings when pushed, and cannot leave the robot's reach. One that is not elastic
    also stops a hand that lifts it.
    """
    drop = (0, 0, BAR_HEIGHT - at[2])
    return _body(
        name,
        at,
        radius,
        tag("inertial", pos=(0, 0, 0), mass=0.03, diaginertia=(1e-4, 1e-4, 2e-4)),
        tag("joint", type="ball", pos=drop, damping=0.005, stiffness=0.01),
        *[tag("joint", type="slide", stiffness=3, springref=0.098, damping=0.1)] * elastic,
        rod(0.0007, (0, 0, 0), drop, (0.85, 0.82, 0.75), group=Group.ROOM),
        *_geoms(name, radius, solid(Layer.TOY, Layer.TOY)),
    )


def loose(name: str, at: Vector, radius: float) -> str:
    surface = solid(Layer.TOY, Layer.TOY | Layer.FLOOR | Layer.WALL) | {"condim": 3, "density": 100}
    return _body(name, at, radius, tag("joint", type="free", damping=2e-4), *_geoms(name, radius, surface))


def carried(name: str, at: Vector, radius: float, colour: Vector | None = None) -> str:
    """Where the scene puts it, whatever is in the way. A colour covers all of its own."""
    return _body(name, at, radius, *_geoms(name, radius, {}, colour), mocap="true")


def _body(name: str, at: Vector, radius: float, *parts: str, **attributes: Any) -> str:
    return tag("body", *parts, tag("site", name=name, size=1.6 * radius), name=name, pos=at, **attributes)


def _geoms(name: str, radius: float, surface: dict[str, Any], colour: Vector | None = None) -> list[str]:
    def scaled(vector: Vector) -> Vector:
        return tuple(radius * length for length in vector)

    return [
        geom(shape, scaled(size), scaled(at), colour or look, euler=euler, group=Group.TOY, **surface)
        for shape, size, at, look, euler in STRANGERS.get(name) or TOYS[name].parts
    ]
