"""A touch on the back of a NAO's right hand is praise, and one on its left is blame."""

import numpy as np

from aginao.nao.anatomy import GAUGES, Sense
from aginao.nao.body import Reading
from aginao.shm.schema import Schema

_WORTHS = {"RHand/Touch/Back": 1.0, "LHand/Touch/Back": -1.0}


class HandPads:
    def __init__(self, schema: Schema) -> None:
        pads = GAUGES[Sense.TOUCH]
        self._senses = [sense.name for sense in schema.senses if sense.channels == pads]
        self._worths = np.array([_WORTHS.get(pad.name, 0) for pad in pads])
        self._touched = np.ones(len(pads), np.bool_)  # a hand that lies against something is no praise

    def reward(self, reading: Reading) -> float:
        """Once for each touch."""
        if reading.sense not in self._senses:
            return 0.0
        before, self._touched = (
            self._touched,
            np.where(np.isnan(reading.values), self._touched, reading.values > 0.5),
        )
        return float(self._worths @ (self._touched & ~before))
