"""Notices readings beyond their gauges' ranges, where every value looks the same to a mind."""

import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Reading
from aginao.shm.schema import Schema

_SLACK = 0.05  # of a range: a real sensor strays a little past its ends
_PATIENCE_S = 1.0  # longer than any jolt


class RangeCheck:
    def __init__(self, schema: Schema) -> None:
        self._channels = {sense.name: sense.channels for sense in schema.senses if sense.channels}
        self._bounds = {name: np.array([one[-2:] for one in own]).T for name, own in self._channels.items()}
        self._told: set[str] = set()
        self._far_since_s: dict[str, float] = {}

    def first_excess(self, reading: Reading) -> str | None:
        """In words, once for each sense."""
        if reading.sense in self._told or (excess := self._excess(reading)).max() <= _SLACK:
            return None
        self._told.add(reading.sense)
        return f"{self._describe(reading, int(excess.argmax()))}; the mind senses the end of that range"

    def refuse_other_units(self, reading: Reading) -> None:
        """Values that stay a whole range outside it are no saturation."""
        excess = self._excess(reading)
        if excess.max() <= 1:
            self._far_since_s.pop(reading.sense, None)
        elif reading.time_s >= self._far_since_s.setdefault(reading.sense, reading.time_s) + _PATIENCE_S:
            raise InputError(
                f"{self._describe(reading, int(excess.argmax()))}; give it in the units of that range"
            )

    def _excess(self, reading: Reading) -> np.ndarray:
        """In ranges. Infinity stands for nothing in reach, as in ROS."""
        (low, high), values = self._bounds[reading.sense], reading.values
        return np.where(np.isfinite(values), np.maximum(low - values, values - high) / (high - low), 0)

    def _describe(self, reading: Reading, channel: int) -> str:
        name, _, _, low, high = self._channels[reading.sense][channel]
        return (
            f"a Reading of {reading.sense} has {name} at {reading.values[channel]:.4g}, "
            f"outside its range of {low:g} to {high:g}"
        )
