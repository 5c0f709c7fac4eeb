"""What a retina sees of a frame: the fovea's window, a subsampled periphery, or the coarse picture."""

import math
from collections.abc import Sequence

import numpy as np

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, compiled, inlined
from aginao.compiler.lanes import LANES


class Window(Bundle):
    frame_width: int
    frame_height: int
    width: int  # even, since two pixels share a colour
    height: int
    step: int
    averages: bool  # each step by step pixels, or else takes the first of them
    pixels: Array

    @classmethod
    def new(
        cls, frame_width: int, frame_height: int, share: float, step: int, averages: bool = False
    ) -> "Window":
        step = min(step, frame_width // 2, frame_height)
        width = max(2, int(frame_width * share) // step // 2 * 2)
        height = max(1, int(frame_height * share) // step)
        return cls(
            frame_width,
            frame_height,
            width,
            height,
            step,
            averages,
            np.zeros(width * height + LANES, np.int16),
        )

    def view(self, frame: Array, gaze: Sequence[float] = (0, 0)) -> Array:
        if (self.width, self.height) == (self.frame_width, self.frame_height):
            return frame
        if self.averages:
            _average(self, frame)
            return self.pixels
        top = _offset(gaze[0], self.frame_height - self.height * self.step)
        left = _offset(gaze[1], self.frame_width - self.width * self.step)
        _sample(self, frame, top, left)
        return self.pixels


def _offset(gaze: float, travel: int) -> int:
    return round(travel * (0.5 if math.isnan(gaze) else min(max(gaze, 0), 1)))


@compiled
def _sample(window: Window, frame: Array, top: int, left: int) -> None:
    step = window.step
    for row in range(window.height):
        source = frame[(top + row * step) * window.frame_width :]
        target = window.pixels[row * window.width :]
        for column in range(0, window.width, 2):
            at = left + column * step
            target[column] = source[at] & 0xFF | source[at & ~1] & ~0xFF
            target[column + 1] = source[at + step] & 0xFF | source[at | 1] & ~0xFF


@compiled
def _average(window: Window, frame: Array) -> None:
    """Each two that share a colour come from a whole number of the frame's pairs."""
    step = window.step
    for row in range(window.height):
        for column in range(0, window.width, 2):
            left = right = blue = red = 0
            for down in range(step):
                source = frame[(row * step + down) * window.frame_width + column * step :]
                for at in range(step):
                    left, right = left + (source[at] & 0xFF), right + (source[np.uint64(step + at)] & 0xFF)
                    blue += source[np.uint64(2 * at)] >> 8 & 0xFF
                    red += source[np.uint64(2 * at + 1)] >> 8 & 0xFF
            target = window.pixels[row * window.width + column :]
            target[0], target[1] = (
                _mean(left, step) | _mean(blue, step) << 8,
                _mean(right, step) | _mean(red, step) << 8,
            )


@inlined
def _mean(total: int, step: int) -> int:
    return np.uint32(total + step * step // 2) // np.uint32(step * step) + 0  # type: ignore[return-value]
