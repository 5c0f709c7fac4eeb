"""A moment's order: by how many matches proven joins differ from their echoes, if they do so steadily.

A difference counts with the sign that the join's differences have lately had. So whatever moves has order,
whether the delay loses matches or wins them, and noise has none on average, however much of it there is.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled
from aginao.shm.schema import MAX_SENSES

_SLICE_S, _SLICES = 0.01, 4096  # no sense has two moments in one
_FADING = 0.6  # of a trend, from one moment to the next
_DOUBT = 2  # moments without order, that are added to those of any stretch of time

_SLICE = layout(number=np.int64, order=(np.int32, MAX_SENSES), heard=(np.uint8, MAX_SENSES))


class Order(Bundle):
    trends: Array  # by slot
    slices: Array  # of time, round a ring

    @classmethod
    def new(cls, capacity: int) -> "Order":
        return cls(np.zeros(capacity, np.float32), np.zeros(_SLICES, _SLICE))

    def between(self, from_s: float, to_s: float) -> Array:
        """By sense: the mean over its moments that had echoes."""
        numbers = np.arange(round(from_s / _SLICE_S), round(to_s / _SLICE_S))
        slices = self.slices.take(numbers % _SLICES)
        slices = slices.compress(slices["number"] == numbers)
        return slices["order"].sum(axis=0) / (slices["heard"].sum(axis=0) + _DOUBT)


@compiled
def hear_echo(order: Order, slot: int, sense: int, before: Record, echo: Record) -> None:
    """`before` is the report before it, which is of the same runtimes unless a ring was full."""
    if before.link != echo.link or before.sensed_s != echo.sensed_s:
        return
    number, difference = int(echo.sensed_s / _SLICE_S), before.matched - echo.matched
    slice_, trend = order.slices[number % _SLICES], order.trends[slot]
    if slice_.number != number:
        slice_.number = number
        for other in range(len(slice_.order)):
            slice_.order[other] = slice_.heard[other] = 0
    slice_.order[sense] += difference * (int(trend > 0) - int(trend < 0))
    slice_.heard[sense] = 1
    order.trends[slot] = _FADING * trend + difference
