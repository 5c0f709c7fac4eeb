"""How much each pixel of a retina wants to fire. A pixel is Y in the low byte, and U or V in the high."""

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined
from aginao.stages.sensory.retina import MARGIN, Retina, pad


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
    count, total, net = retina.width * retina.height, 0, 0
    for at in range(count):  # in simple loops, which the compiler turns into vectors
        urges[at] = colour_change(pixels[at], before[at])
    _share_colours(urges, count)
    for at in range(count):
        changes[at] = (pixels[at] & 0xFF) - (before[at] & 0xFF)
        urges[at] = max(abs(changes[at]), urges[at])
    for at in range(count):
        before[at], now, then = pixels[at], pixels[at], fired[at]
        fired[at] = now if urges[at] > np.int16(floor) else then
    for at in range(count):
        counts = urges[at] > np.int16(floor)
        total, net = total + urges[at] * counts, net + changes[at] * counts
    return total, net


@compiled
def add_slow_changes(retina: Retina, pixels: Array, floor: int) -> int:
    """Since each pixel last wanted to fire. Returns their sum."""
    fired, total = retina.fired, 0
    for left in range(0, retina.width * retina.height, 2):
        right = left + 1
        colour = max(colour_change(pixels[left], fired[left]), colour_change(pixels[right], fired[right]))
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
    width, line = retina.width, retina.width + 2 * MARGIN
    pad(retina, pixels)
    for row in range(retina.height):
        own, urges = retina.padded[(row + MARGIN) * line + MARGIN - 2 :], retina.urges[row * width :]
        above = retina.padded[(row + MARGIN - 1) * line + MARGIN :]
        below = retina.padded[(row + MARGIN + 1) * line + MARGIN :]
        for column in range(width):
            urges[column] = max(
                colour_change(own[column], own[column + 4]), colour_change(above[column], below[column])
            )
        _share_colours(urges, width)
        for column in range(width):
            across = np.float32((own[column + 3] & 0xFF) - (own[column + 1] & 0xFF))
            down = np.float32((below[column] & 0xFF) - (above[column] & 0xFF))
            urges[column] = min(max(np.int32(np.sqrt(across * across + down * down)), urges[column]), 0xFF)


@inlined
def _share_colours(urges: Array, count: int) -> None:
    """A pair of pixels has one U and one V."""
    for pair in range(count // 2):
        left, right = np.uint64(2 * pair), np.uint64(2 * pair + 1)
        urges[left] = urges[right] = max(urges[left], urges[right])


@inlined
def colour_change(now: int, before: int) -> int:
    return abs((now >> 8 & 0xFF) - (before >> 8 & 0xFF))
