"""What the offered actuators can do, as the rows of the action values; and the choice among that."""

import math

import numpy as np
from scipy.linalg import block_diag

from aginao.compiler.jit import Array
from aginao.shm.arbiter import Pace
from aginao.shm.policy import LEVELS, MOVES, Dial, Layout

_LEAST_MOVE = 0.02  # of a range
_JITTER, _MOST_JITTERED = 0.18, 0.15  # of a move, and its size up to which that grows
_BABBLE_SPREADS = 0.06, 0.6  # of a range; small and large moves are alike common
_STAYING = 1.5  # with more dials than this, a level that is merely kept counts for less
# How alike the values are taken to be before any deed: that of the state, and those of neighbouring options.
_STATE, _LEVEL, _MOVE, _LIKENESS, _SLOPE = 0.7, 0.5, 0.7, 0.65, 0.2


class Options:
    """A deed's code has a number for each row, and its value is the product of that with the rows' values."""

    def __init__(self, layout: Layout, pace: Pace) -> None:
        self.dials = [dial for dial in layout.dials if pace.offered[dial.actuator]]
        self.rows = np.concatenate([[0], *(np.arange(own.rows.start, own.rows.stop) for own in self.dials)])
        starts = np.searchsorted(self.rows, [dial.rows.start for dial in self.dials]).tolist()
        self.slices = [
            slice(start, start + dial.rows.stop - dial.rows.start)
            for start, dial in zip(starts, self.dials, strict=True)
        ]
        self._margins = [(1 - pace.spans[dial.actuator]) / 2 for dial in self.dials]
        self._crossing_s = [pace.crossing_s[dial.actuator] for dial in self.dials]
        self._left = 1 - min(math.sqrt(_STAYING / max(len(self.dials), 1)), 1)
        self.prior = block_diag([[_STATE]], *map(_prior, self.dials)).astype(np.float32)

    def code(self, targets: Array, postures: Array) -> Array:
        """Both are by dial."""
        code = np.zeros(len(self.rows), np.float32)
        code[0] = 1
        for dial, rows, target, posture in zip(self.dials, self.slices, targets, postures, strict=True):
            code[rows] = (
                posture_code(dial, target) - self._left * posture_code(dial, posture)
                if dial.options
                else self._codes(np.array([target]), posture)[0]
            )
        return code

    def best(self, values: Array, number: int, posture: float, haste: float) -> tuple[float, float]:
        """A dial's best move, by the values of all rows: its target, and its gain over keeping still."""
        dial, own = self.dials[number], values[self.slices[number]]
        if dial.options:
            option = int(own.argmax())
            return level_of(dial, option), float(own[option] - own[option_at(dial, posture)])
        margin = self._margins[number]
        targets = np.append(LEVELS, posture + MOVES).clip(margin, 1 - margin)
        targets = np.append(posture, targets[abs(targets - posture) >= _LEAST_MOVE])
        worths = self._codes(targets, posture) @ own - haste * self._crossing_s[number] * abs(
            targets - posture
        )
        best = 1 + int(worths[1:].argmax()) if len(targets) > 1 else 0
        return float(targets[best]), float(worths[best] - worths[0])

    def jittered(self, number: int, target: float, posture: float, random: np.random.Generator) -> float:
        """So that the levels between two options are tried too."""
        if self.dials[number].options:
            return target
        target += _JITTER * min(abs(target - posture), _MOST_JITTERED) * random.standard_normal()
        return min(max(target, self._margins[number]), 1 - self._margins[number])

    def babble(self, number: int, posture: float, random: np.random.Generator) -> float:
        if (dial := self.dials[number]).options:
            return level_of(dial, int(random.integers(dial.options)))
        margin, spread = self._margins[number], math.exp(random.uniform(*np.log(_BABBLE_SPREADS)))
        share = (posture - margin) / (1 - 2 * margin) + spread * random.standard_normal()
        return margin + (1 - 2 * margin) * (
            1 - abs(1 - share % 2)
        )  # reflected, or it would stick at the ends

    def _codes(self, targets: Array, posture: float) -> Array:
        moves = _between(MOVES, targets - posture) * (MOVES != 0)
        return np.hstack(
            (_between(LEVELS, targets) - self._left * _between(LEVELS, np.array([posture])), moves)
        )


def posture_code(dial: Dial, level: float) -> Array:
    if dial.options:
        return np.arange(dial.options) == option_at(dial, level)
    return _between(LEVELS, np.array([level]))[0]


def option_at(dial: Dial, level: float) -> int:
    return min(int(level * dial.options), dial.options - 1)


def level_of(dial: Dial, option: int) -> float:
    """One that a command's byte can hold."""
    return min(math.ceil(255 * (option + 0.001) / dial.options), 255) / 255


def _between(knots: Array, values: Array) -> Array:
    """By value and knot: its share of each."""
    return np.maximum(
        1 - abs(np.interp(values, knots, np.arange(len(knots)))[:, None] - np.arange(len(knots))), 0
    )


def _prior(dial: Dial) -> Array:
    if dial.options:
        return np.eye(dial.options)
    knots, slope = np.arange(len(LEVELS)), np.linspace(-1, 1, len(LEVELS))
    alike = np.exp(-((knots - knots[:, None]) ** 2) / (2 * _LIKENESS**2)) + _SLOPE * np.outer(slope, slope)
    return block_diag(_LEVEL * alike, _MOVE * alike * np.outer(MOVES != 0, MOVES != 0))
