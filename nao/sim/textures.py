"""Mipmaps with trilinear filtering. Sampled at points, distant patterns would shimmer into false events."""

import functools
import math

import numpy as np

from aginao.compiler.jit import Array, inlined
from aginao.nao.frames import RGB_TO_YUV
from aginao.nao.sim.paint import TEXTURES

LEVELS = 8
SIDE = 1 << (LEVELS - 1)

# A texel holds Y, U and V in three lanes of one integer, so that one multiplication weighs them all.
# A lane has 12 bits of value, in sixteenths of a level, and room for a weight of 8 bits.
_LANE, _VALUE, _SCALE = 21, 0xFFF, 16
_VALUES = _VALUE | _VALUE << _LANE | _VALUE << 2 * _LANE

Colour = tuple[float, float, float]  # Y, and U and V about 0


@functools.cache
def mipmaps() -> Array:
    """Texels by texture, row and column. The level of side `n` lies in the rows from `n` to `2n`."""
    axis = (np.arange(2 * SIDE) + 0.5) / (2 * SIDE)  # painted larger, for smooth outlines
    texels = np.zeros((len(TEXTURES), 2 * SIDE, SIDE), np.int64)
    for number, texture in enumerate(TEXTURES.values()):
        paint(texels[number], texture.paint(*np.meshgrid(axis, axis)))
    return texels


def paint(texels: Array, rgb: Array) -> None:
    """Every level of one texture, from a square picture whose side is a power of two."""
    yuv = 255 * rgb @ RGB_TO_YUV.T + (0, 128, 128)
    while side := len(yuv):
        if side <= SIDE:
            lanes = np.rint(_SCALE * yuv.clip(0, 255)).astype(np.int64)
            texels[side : 2 * side, :side] = lanes @ (1 << _LANE * np.arange(3))
        yuv = (yuv[:-1:2, :-1:2] + yuv[1::2, :-1:2] + yuv[:-1:2, 1::2] + yuv[1::2, 1::2]) / 4
    side = len(rgb)
    while side < SIDE:
        texels[2 * side : 4 * side, : 2 * side] = texels[side : 2 * side, :side].repeat(2, 0).repeat(2, 1)
        side *= 2


@inlined
def sample(texels: Array, texture: int, x: float, y: float, footprint: float) -> Colour:
    """The mean colour over about `footprint` around (x, y), all in repeats of the texture."""
    span, side = min(max(footprint * SIDE, 1.0), SIDE - 0.01), SIDE
    while span >= 2:
        span, side = span / 2, side >> 1
    texel = _bilinear(texels, texture, side, x, y)
    if span > 1:
        texel = _mix(texel, _bilinear(texels, texture, side >> 1, x, y), int(256 * (span - 1)))
    return (
        (texel & _VALUE) / _SCALE,
        (texel >> _LANE & _VALUE) / _SCALE - 128,
        (texel >> 2 * _LANE) / _SCALE - 128,
    )


@inlined
def _bilinear(texels: Array, texture: int, side: int, x: float, y: float) -> int:
    across, up = math.floor(256 * side * x) - 128, math.floor(256 * side * y) - 128
    last = side - 1
    left, right = np.uint64(across >> 8 & last), np.uint64((across >> 8) + 1 & last)
    low, high = np.uint64(side + (up >> 8 & last)), np.uint64(side + ((up >> 8) + 1 & last))
    below = _mix(texels[texture, low, left], texels[texture, low, right], across & 255)
    above = _mix(texels[texture, high, left], texels[texture, high, right], across & 255)
    return _mix(below, above, up & 255)


@inlined
def _mix(first: int, second: int, weight: int) -> int:
    return (first * (256 - weight) + second * weight) >> 8 & _VALUES
