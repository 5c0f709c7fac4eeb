"""The textures, each a function from x (rightwards) and y (upwards) in 0..1 to RGB."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.sim.markup import Vector

_WHITE = (0.97, 0.96, 0.93)
_BRIGHT = np.array(
    [
        (0.86, 0.25, 0.2),
        (0.96, 0.6, 0.2),
        (0.96, 0.85, 0.3),
        (0.35, 0.7, 0.4),
        (0.25, 0.5, 0.85),
        (0.55, 0.35, 0.7),
    ]
)


class Texture(NamedTuple):
    paint: Callable[[Array, Array], Array]
    repeat_m: float = 0.0  # 0: stretched once over the face


def _layers(ground: Vector | Array, *layers: tuple[Array, Vector | Array]) -> Array:
    picture = np.asarray(ground)
    for mask, colour in layers:
        picture = np.where(mask[..., None], colour, picture)
    return picture


def _border(x: Array, y: Array, width: float) -> Array:
    return np.maximum(abs(x - 0.5), abs(y - 0.5)) > 0.5 - width


def _boards(x: Array, y: Array) -> Array:
    board = (y * 6).astype(int)
    grain = 0.04 * np.sin(2 * np.pi * (36 * y + 0.5 * np.sin(2 * np.pi * x + 2 * board)))
    tone = np.array([1.0, 0.88, 1.06, 0.94, 1.1, 0.84])[board] + grain
    seam = (y * 6 % 1 < 0.07) | ((x + 0.37 * board) % 1 < 0.012)
    return _layers(tone[..., None] * (0.74, 0.55, 0.35), (seam, (0.42, 0.29, 0.18)))


def _dots(x: Array, y: Array) -> Array:
    def dot(centre: float) -> Array:
        return np.hypot(x - centre, y - centre) < 0.11

    return _layers((0.72, 0.85, 0.9), (dot(0.25), _WHITE), (dot(0.75), (0.5, 0.68, 0.82)))


def _stripes(x: Array, y: Array) -> Array:
    diamond = abs(x - 0.75) + abs(y - 0.5) < 0.14
    return _layers((0.97, 0.92, 0.78), (x < 0.5, (0.7, 0.84, 0.68)), (diamond, (0.88, 0.6, 0.45)))


def _rug(x: Array, y: Array) -> Array:
    radius = np.hypot((x - 0.5) * 1.24, (y - 0.5) * 1.1)
    squares = ((x * 10).astype(int) + (y * 10).astype(int)) % 2 == 0
    return _layers(
        (0.42, 0.62, 0.62),
        (squares, (0.52, 0.72, 0.7)),
        (abs(radius - 0.33) < 0.05, (0.88, 0.84, 0.72)),
        (_border(x, y, 0.04), (0.25, 0.4, 0.5)),
    )


def _window(x: Array, y: Array) -> Array:
    return _layers(
        np.array((0.75, 0.9, 1.0)) - y[..., None] * (0.45, 0.3, 0.05),
        (np.hypot(x - 0.74, y - 0.72) < 0.1, (1.0, 0.93, 0.45)),
        (np.hypot(x - 0.27, 2.6 * (y - 0.7)) < 0.15, _WHITE),
        (y < 0.33 + 0.07 * np.sin(7 * x), (0.45, 0.74, 0.36)),
        (y < 0.2 + 0.06 * np.cos(5 * x), (0.25, 0.55, 0.27)),
        (_border(x, y, 0.06) | (abs(x - 0.5) < 0.018) | (abs(y - 0.5) < 0.018), _WHITE),
    )


def _rainbow(x: Array, y: Array) -> Array:
    band = np.floor((0.62 - np.hypot(1.6 * (x - 0.5), y - 0.18)) / 0.07).astype(int)
    arc = (band >= 0) & (band < 6) & (y > 0.18)
    return _layers(_WHITE, (arc, _BRIGHT[band % 6]), (_border(x, y, 0.06), (0.4, 0.26, 0.16)))


def _door(x: Array, y: Array) -> Array:
    return _layers(
        (0.62, 0.4, 0.24),
        ((abs(x - 0.5) < 0.26) & (abs(y * 2 % 1 - 0.5) < 0.34), (0.48, 0.3, 0.17)),
        (np.hypot(x - 0.84, 2.2 * (y - 0.5)) < 0.05, (0.95, 0.8, 0.3)),
        (abs(x - 0.5) > 0.44, _WHITE),
    )


def _books(x: Array, y: Array) -> Array:
    book = (x * 14).astype(int) + 17 * (y * 2).astype(int)
    spine = (y * 2 % 1 < 0.72 + 0.14 * np.sin(book * 2.4)) & (x * 14 % 1 > 0.12)
    frame = _border(x, y, 0.05) | (abs(y - 0.5) < 0.03)
    return _layers((0.22, 0.15, 0.1), (spine, _BRIGHT[book * 5 // 2 % 6]), (frame, (0.8, 0.62, 0.42)))


def _drawers(x: Array, y: Array) -> Array:
    return _layers(
        _BRIGHT[1 + (y * 3).astype(int)],
        (_border(x, y * 3 % 1, 0.08) | (np.hypot(3 * (x - 0.5), y * 3 % 1 - 0.5) < 0.15), _WHITE),
    )


def _ball(x: Array, y: Array) -> Array:
    return _layers((0.92, 0.1, 0.1), ((abs(y - 0.5) < 0.09) | (np.hypot(x - 0.5, y - 0.5) < 0.17), _WHITE))


def _block(x: Array, y: Array) -> Array:
    legs = (abs(abs(x - 0.5) - 0.36 * (0.8 - y)) < 0.06) & (abs(y - 0.5) < 0.28)
    bar = (abs(y - 0.4) < 0.045) & (abs(x - 0.5) < 0.14)
    return _layers((0.1, 0.68, 0.22), (legs | bar, _WHITE), (_border(x, y, 0.08), (0.04, 0.42, 0.14)))


def _rattle(x: Array, y: Array) -> Array:
    return _layers((0.6, 0.15, 0.75), ((y + 0.3 * x) * 3.5 % 1 < 0.4, (1.0, 0.65, 0.88)))


def _dark(x: Array, y: Array) -> Array:
    return np.zeros((*x.shape, 3))


TEXTURES = {
    "boards": Texture(_boards, 0.7),
    "dots": Texture(_dots, 0.3),
    "stripes": Texture(_stripes, 0.3),
    "rug": Texture(_rug),
    "window": Texture(_window),
    "rainbow": Texture(_rainbow),
    "door": Texture(_door),
    "books": Texture(_books),
    "drawers": Texture(_drawers),
    "ball": Texture(_ball),
    "block": Texture(_block),
    "rattle": Texture(_rattle),
    "static": Texture(_dark),  # screens, which a scene paints anew for each frame
    "shapes": Texture(_dark),
}
