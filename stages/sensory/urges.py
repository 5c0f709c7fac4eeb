"""How much each pixel of a retina wants to fire. A pixel is Y in the low byte, and U or V in the high."""

import math

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined
from aginao.stages.sensory.retina import Retina


@compiled
def luminance_changes(retina: Retina, pixels: Array, floor: int) -> tuple[int, int]:
    """The paper's: since the frame before. Returns the sum of those over the floor, unsigned and signed."""
    before, urges, total, net = retina.before, retina.urges, 0, 0
    for at in range(retina.width * retina.height):
        change = (pixels[at] & 0xFF) - (before[at] & 0xFF)
        urges[at], before[at], counts = abs(change), pixels[at], abs(change) > floor
        total, net = total + abs(change) * counts, net + change * counts
    return total, net


@compiled
def fast_changes(retina: Retina, pixels: Array, floor: int) -> tuple[int, int]:
    """Likewise, of luminance or colour."""
    before, fired, urges, changes = retina.before, retina.fired, retina.urges, retina.changes
    total = net = 0
    for pair in range(retina.width * retina.height // 2):
        left, right = np.uint64(2 * pair), np.uint64(2 * pair + 1)
        colour = max(_colour_change(pixels[left], before[left]), _colour_change(pixels[right], before[right]))
        for at in (left, right):
            change = (pixels[at] & 0xFF) - (before[at] & 0xFF)
            urge = max(abs(change), colour)
            urges[at], changes[at], before[at] = urge, change, pixels[at]
            fired[at] = pixels[at] if urge > floor else fired[at]
            total, net = total + urge * (urge > floor), net + change * (urge > floor)
    return total, net


@compiled
def add_slow_changes(retina: Retina, pixels: Array, floor: int) -> int:
    """Since each pixel last wanted to fire. Returns their sum."""
    fired, total = retina.fired, 0
    for left in range(0, retina.width * retina.height, 2):
        right = left + 1
        colour = max(_colour_change(pixels[left], fired[left]), _colour_change(pixels[right], fired[right]))
        for at in (left, right):
            change = (pixels[at] & 0xFF) - (fired[at] & 0xFF)
            urge = max(abs(change), colour)
            if urge > floor and retina.urges[at] <= floor:
                retina.urges[at], retina.changes[at], fired[at] = urge, change, pixels[at]
                total += urge
    return total


@compiled
def contrasts(retina: Retina, pixels: Array) -> None:
    """Of luminance or colour, between the neighbours on either side."""
    width, height = retina.width, retina.height
    for row in range(height):
        above, below = pixels[max(row - 1, 0) * width :], pixels[min(row + 1, height - 1) * width :]
        own, urges = pixels[row * width :], retina.urges[row * width :]
        for column in range(width):
            across = (own[min(column + 1, width - 1)] & 0xFF) - (own[max(column - 1, 0)] & 0xFF)
            down, colour = (below[column] & 0xFF) - (above[column] & 0xFF), 0
            for at in (column & ~1, column | 1):
                left, right = at - 2 * (at >= 2), at + 2 * (at + 2 < width)
                colour = max(
                    colour, _colour_change(own[left], own[right]), _colour_change(above[at], below[at])
                )
            urges[column] = min(max(int(math.sqrt(across * across + down * down)), colour), 0xFF)


@inlined
def _colour_change(now: int, before: int) -> int:
    return abs((now >> 8 & 0xFF) - (before >> 8 & 0xFF))
