"""Notices readings beyond their gauges' ranges, where every value looks the same to a mind."""

import numpy as np

from aginao.errors import InputError
from aginao.nao.body import Reading
from aginao.shm.devices import Sense
from aginao.shm.gauges import GAUGES

_BOUNDS = {sense: np.array([(own.low, own.high) for own in gauges]).T for sense, gauges in GAUGES.items()}
_SLACK = 0.05  # of a range: a real sensor strays a little past its ends
_PATIENCE_S = 1.0  # longer than any jolt


class RangeCheck:
    def __init__(self) -> None:
        self._told: set[Sense] = set()
        self._far_since_s: dict[Sense, float] = {}

    def first_excess(self, reading: Reading) -> str | None:
        """In words, once for each sense."""
        if reading.sense in self._told or (excess := _excess(reading)).max() <= _SLACK:
            return None
        self._told.add(reading.sense)
        return f"{_describe(reading, int(excess.argmax()))}; the mind senses the end of that range"

    def refuse_other_units(self, reading: Reading) -> None:
        """Values that stay a whole range outside it are no saturation."""
        excess = _excess(reading)
        if excess.max() <= 1:
            self._far_since_s.pop(reading.sense, None)
        elif reading.time_s >= self._far_since_s.setdefault(reading.sense, reading.time_s) + _PATIENCE_S:
            raise InputError(f"{_describe(reading, int(excess.argmax()))}; give SI units, or scale it to fit")


def _excess(reading: Reading) -> np.ndarray:
    """In ranges. Infinity stands for nothing in reach, as in ROS."""
    (low, high), values = _BOUNDS[reading.sense], reading.values
    return np.where(np.isfinite(values), np.maximum(low - values, values - high) / (high - low), 0)


def _describe(reading: Reading, channel: int) -> str:
    gauge = GAUGES[reading.sense][channel]
    return (
        f"a Reading of {reading.sense.name} has {gauge.name} at {reading.values[channel]:.4g}, "
        f"outside its range of {gauge.low:g} to {gauge.high:g}"
    )
