"""The latest bouts with their outcomes, and the maps and weights that they teach."""

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.messages import BOUT
from aginao.shm.motor import SPREAD, maps_shape
from aginao.shm.schema import Schema
from aginao.stages.selection.acting.credit import Credit, share_out
from aginao.stages.selection.acting.fitting import fit_maps

_REMEMBERED, _FIRST_BOUTS = 512, 8
_REFIT_SHARE = 0.007  # of the bouts remembered: fewer new deeds would hardly change a map
_TEMPERATURE, _MOST_EXPONENT = 0.12, 6.0
_LEAST_AIMING = 0.15
# It is stuck when so many bouts in a row have brought less than this share of a good outcome.
_PATIENCE, _POOR_SHARE, _GOOD_QUANTILE = 3, 0.3, 0.9
_HERITAGE_HALF_LIFE = 64  # bouts


class Experience:
    """Bouts are not saved with a mind. So the maps and weights that it was loaded with fade out slowly."""

    def __init__(self, schema: Schema, maps: Array | None = None) -> None:
        self._senses, self._actuators = schema.leading, schema.actuators
        self.maps = np.zeros(maps_shape(schema)) if maps is None else maps
        self._stuck = False  # kept, since every concept asks after each bout
        self._unfitted = np.zeros(len(self._actuators), int)  # deeds since its last fit
        self._bouts, (self._before, self._outcomes) = np.zeros(0, BOUT), np.zeros((2, 0, self._senses))
        self._credit = Credit(
            np.zeros(len(self._actuators)), np.zeros(self.maps[:-1].shape[:2]), {}, np.zeros(0)
        )
        self._old_maps, self._old_exponents, self._heritage = self.maps.copy(), dict[int, float](), 1.0

    def inherit(self, concept_id: int, sense: int, actuator: int, motor_map: Array, weight: float) -> None:
        """A concept's own map is only the one last chosen for it, so it serves where there is no other."""
        if not self.maps[sense, actuator].any():
            self.maps[sense, actuator] = self._old_maps[sense, actuator] = motor_map
        self._old_exponents[concept_id] = float(np.log(max(weight, np.exp(-_MOST_EXPONENT))))

    def add(self, bout: Record, before: Array, after: Array) -> None:
        """With what each sense gave before the bout, and once the body had come to rest."""
        self._bouts = np.append(self._bouts[1 - _REMEMBERED :], bout)
        self._before = np.vstack((self._before[1 - _REMEMBERED :], before))
        self._outcomes = np.vstack((self._outcomes[1 - _REMEMBERED :], after))
        if len(self._bouts) >= _FIRST_BOUTS and self._outcomes.any():
            self._heritage *= 0.5 ** (1 / _HERITAGE_HALF_LIFE)
            self._credit = share_out(self._bouts, self._before, self._outcomes, len(self._actuators))
            totals = self._outcomes.sum(axis=1)
            self._stuck = totals[-_PATIENCE:].max() < _POOR_SHARE * np.quantile(totals, _GOOD_QUANTILE)
            self._unfitted += bout["ids"][: len(self._actuators)] != 0
            for actuator in np.flatnonzero(self._unfitted > _REFIT_SHARE * len(self._bouts)).tolist():
                self._unfitted[actuator] = 0
                self._refit(actuator)

    def choose(
        self, concept_id: int, sense: int, actuator: int, random: np.random.Generator
    ) -> tuple[Array, float]:
        """A concept's map for the next bout, and its weight against a babble's 1.

        A map that does worse than random moves of its actuator is mostly left blank. While the robot is
        stuck, what it matches is not worth following, so it gets the map that takes no notice of places.
        """
        credit, inherited = self._credit, self._heritage * self._old_exponents.get(concept_id, 0)
        edge = (credit.maps[sense, actuator] + credit.concepts.get(concept_id, 0)) / _TEMPERATURE + inherited
        aims = random.random() < max(_LEAST_AIMING, _bounded_exp(min(edge, 0)))
        weight = _bounded_exp(credit.actuators[actuator] / _TEMPERATURE + max(edge, 0))
        return aims * self.maps[-1 if self._stuck else sense, actuator], float(weight)

    def promise(self) -> Array:
        """By sense and actuator: the weight that a new concept would have."""
        return _bounded_exp((self._credit.actuators + np.maximum(self._credit.maps, 0)) / _TEMPERATURE)

    def _refit(self, actuator: int) -> None:
        postures = self._bouts["postures"][:, actuator, : self._actuators[actuator].levels]
        fitted = fit_maps(self._bouts["places"][:, : self._senses], postures, self._credit.gains)
        old = self._old_maps[:, actuator]
        kept = self._heritage * (old[:, :1, SPREAD:] != 0)
        self.maps[:, actuator] = kept * old + (1 - kept) * fitted


def _bounded_exp(exponents: Array) -> Array:
    return np.exp(np.clip(exponents, -_MOST_EXPONENT, _MOST_EXPONENT))
