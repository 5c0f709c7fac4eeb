"""The least threshold of each sense: its setting, or at first the one that it had before."""

from aginao.compiler.jit import Array
from aginao.shm.schema import Schema
from aginao.stages.sensory.settings import SensorySettings

_FADE_S = 1.0  # by then the load and the senses' demands are known again


class Floors:
    def __init__(self, settings: SensorySettings, schema: Schema, thresholds: Array) -> None:
        self._floors = [settings.floor(sense) for sense in schema.senses]
        self._raised = [
            min(float(threshold), 254) - floor if threshold > floor else 0.0
            for threshold, floor in zip(thresholds, self._floors, strict=False)
        ]
        self._began_s: dict[int, float] = {}

    def at(self, sense: int, time_s: float) -> int:
        faded = (time_s - self._began_s.setdefault(sense, time_s)) / _FADE_S
        return self._floors[sense] + round(self._raised[sense] * min(max(1 - faded, 0), 1))
