"""Generated sources. A frame depends only on the seed, the size and its own number."""

import colorsys
import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aginao.nao.body import Body, Frame
from aginao.nao.frames import FRAMES_PER_S, OVERDUE_S, RGB_TO_YUV

DEFAULT_SIZE = (320, 240)
SHAPE_COUNT = 5


class Pattern(Body):
    """An endless source at a fixed rate."""

    def __init__(self, size: tuple[int, int] | None, seed: int) -> None:
        width, self.height = size or DEFAULT_SIZE
        self.width = max(2, width - width % 2)
        self._seed = seed % 2**64  # numpy refuses negative seeds
        self._number = 0

    @abstractmethod
    def draw(self, number: int) -> NDArray[np.uint8]:
        """The pixels of one frame, in a new array."""

    def sense(self, now_s: float) -> Iterator[Frame]:
        overdue = max(0, math.ceil((now_s - OVERDUE_S) * FRAMES_PER_S) - self._number)
        self.skipped += overdue
        self._number += overdue
        while (time_s := self.next_due_s()) <= now_s:
            pixels = self.draw(self._number)
            self._number += 1
            yield Frame(time_s, pixels)

    def next_due_s(self) -> float:
        return self._number / FRAMES_PER_S


class Noise(Pattern):
    """Uniform white noise in Y, U and V: the control in which there is nothing to learn."""

    def draw(self, number: int) -> NDArray[np.uint8]:
        count = self.height * self.width * 2
        words = np.random.PCG64([self._seed, number]).random_raw(math.ceil(count / 8))
        return words.view(np.uint8)[:count].reshape(self.height, self.width, 2)


@dataclass(frozen=True)
class Sprite:
    # A pixel holds U or V according to its column, so there is one picture for an even left edge and
    # one for an odd.
    pixels: tuple[NDArray[np.uint8], NDArray[np.uint8]]
    mask: NDArray[np.bool_]
    start: NDArray[np.float64]  # row and column
    step: NDArray[np.float64]  # rows and columns a frame


class Shapes(Pattern):
    """Coloured, shaded and textured shapes that bounce off the edges of a still background."""

    def __init__(self, size: tuple[int, int] | None, seed: int) -> None:
        super().__init__(size, seed)
        random = np.random.default_rng(self._seed)
        self._background = _background(self.width, self.height)
        first_hue = random.random()
        self._sprites = [
            _sprite(kind, first_hue + kind / SHAPE_COUNT, self.width, self.height, random)
            for kind in range(SHAPE_COUNT)
        ]

    def draw(self, number: int) -> NDArray[np.uint8]:
        pixels = self._background.copy()
        for sprite in self._sprites:
            side = len(sprite.mask)
            down, across = sprite.start + sprite.step * number
            top, left = _bounce(down, self.height - side), _bounce(across, self.width - side)
            np.copyto(
                pixels[top : top + side, left : left + side], sprite.pixels[left % 2], where=sprite.mask
            )
        return pixels


def _bounce(distance: float, room: int) -> int:
    """Where a point is after travelling `distance` to and fro between 0 and `room`."""
    return round(room - abs(distance % (2 * room) - room)) if room else 0


def _pack(rgb: NDArray[np.float64], left: int = 0) -> NDArray[np.uint8]:
    """YUV422 of a picture with RGB in 0..1, whose first column will lie at `left`."""
    yuv = np.clip(np.rint(255 * rgb @ RGB_TO_YUV.T + (0, 128, 128)), 0, 255).astype(np.uint8)
    is_even = (left + np.arange(rgb.shape[1])) % 2 == 0
    return np.stack([yuv[..., 0], np.where(is_even, yuv[..., 1], yuv[..., 2])], axis=-1)


def _background(width: int, height: int) -> NDArray[np.uint8]:
    top, bottom = np.array([0.10, 0.12, 0.20]), np.array([0.26, 0.23, 0.19])
    return np.tile(_pack(np.linspace([top, top], [bottom, bottom], height)), (1, width // 2, 1))


def _sprite(kind: int, hue: float, width: int, height: int, random: np.random.Generator) -> Sprite:
    shorter = min(width, height)
    side = max(1, round(shorter * random.uniform(0.11, 0.16)))
    axis = (np.arange(side) + 0.5) * 2 / side - 1
    x, y = np.meshgrid(axis, axis)
    radius = np.hypot(x, y)
    outline, texture = [
        (radius <= 1, np.ones_like(x)),  # ball
        (np.maximum(abs(x), abs(y)) <= 0.85, np.where((x > 0) == (y > 0), 1.0, 0.6)),  # chequered square
        (2 * abs(x) <= y + 1, 0.8 + 0.2 * np.sign(np.sin(7 * y))),  # striped triangle
        (abs(x) + abs(y) <= 1, 0.8 + 0.2 * np.cos(8 * x)),  # ribbed diamond
        (abs(radius - 0.75) <= 0.25, np.ones_like(x)),  # ring
    ][kind]
    light = 1 - 0.25 * np.hypot(x + 0.4, y + 0.4)
    rgb = (texture * light)[..., None] * colorsys.hsv_to_rgb(hue % 1, 0.75, 1.0)
    # Never near an axis, where a shape would stay in one strip of the picture.
    heading = (random.integers(4) + random.uniform(0.2, 0.8)) * math.pi / 2
    speed = shorter * random.uniform(0.15, 0.35) / FRAMES_PER_S
    return Sprite(
        pixels=(_pack(rgb, 0), _pack(rgb, 1)),
        mask=np.stack([outline, outline], axis=-1),
        start=random.random(2) * (height - side, width - side),
        step=speed * np.array([math.sin(heading), math.cos(heading)]),
    )
