"""What the offered actuators can do, as rows of the action values; and the best of that.

Levels run from 0 to 1. What is done in a step has a code, with a number for each row, and its value is the
product of that with the rows' values.
"""

import math

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined, precompile
from aginao.shm.arbiter import Pace
from aginao.shm.policy import BANDS, LEVELS, MOVES, Dial, Layout
from aginao.shm.schema import ActuatorKind
from aginao.stages.rng import below, uniform

_LEAST_MOVE = 0.025
_JITTER, _MOST_JITTERED = 0.3, 0.15  # of a move, and its size up to which that grows
_LEAST_SPREAD, _SPREAD_RATIO = 0.06, 10  # of a babble; small and large ones are alike common
_STAYING = 1.5  # with more dials than this, a level that is merely kept counts for less
_LEVEL, _MOVE = 0.5, 0.45  # how far the values of such options are taken to differ before any deed
_LIKENESS, _SLOPE = 0.65, 0.2  # how far neighbouring options go together, and all along a slope
_KNOTS, _STILL = len(LEVELS), len(MOVES) // 2

_DIAL = layout(
    actuator=np.int64,
    options=np.int64,
    row=np.int64,  # its first
    feature=np.int64,  # the first of its posture
    margin=np.float64,
    crossing_s=np.float64,
)


class Options(Bundle):
    dials: Array
    rows: Array  # of the policy
    leaving: float  # the share of its value that a level loses by having been held already
    scratch: Array
    odds: Array

    @classmethod
    def new(cls, layout: Layout, pace: Pace) -> "Options":
        offered = [dial for dial in layout.dials if pace.offered[dial.actuator]]
        rows = np.concatenate([[0], *(np.arange(dial.rows.start, dial.rows.stop) for dial in offered)])
        dials = [
            (
                dial.actuator,
                dial.options,
                np.searchsorted(rows, dial.rows.start),
                dial.posture.start,
                (1 - pace.spans[dial.actuator]) / 2,
                pace.crossing_s[dial.actuator],
            )
            for dial in offered
        ]
        leaving = 1 - min(math.sqrt(_STAYING / len(dials)), 1)
        scratch, odds = np.zeros(_KNOTS + len(MOVES), np.float32), np.zeros(len(rows))
        options = cls(np.array(dials, _DIAL), rows, leaving, scratch, odds)
        levels, values, random = np.zeros(0), options.scratch, np.zeros(1, np.uint64)
        precompile(encode, options, levels, levels, values)
        precompile(encode_postures, options, levels, levels, values)
        precompile(find_best, options, values, levels, 0.0, random, levels, levels)
        precompile(draw, options, values, levels, 0.0, random, levels, values)
        precompile(babble, options, 0, levels, random, levels)
        return options

    def prior(self, state: float) -> Array:
        """The covariance of the rows' values, given the variance of the state's own."""
        prior, knots = np.eye(len(self.rows), dtype=np.float32), np.arange(_KNOTS)
        slope, moves = np.linspace(-1, 1, _KNOTS), MOVES != 0
        alike = np.exp(-((knots - knots[:, None]) ** 2) / (2 * _LIKENESS**2)) + _SLOPE * np.outer(
            slope, slope
        )
        prior[0, 0] = state
        for row in self.dials["row"][self.dials["options"] == 0].tolist():
            for first, block in (
                (row, _LEVEL * alike),
                (row + _KNOTS, _MOVE * alike * np.outer(moves, moves)),
            ):
                prior[first : first + _KNOTS, first : first + _KNOTS] = block
        return prior

    def aims(self, layout: Layout, pace: Pace, fovea_size: float) -> list[tuple[slice, int, Array]]:
        """For each dial that moves the gaze: its rows, its axis, and by row the bands that it looks at."""
        offered = (dial for dial in layout.dials if pace.offered[dial.actuator])
        return [
            (slice(row, row + len(aim[1])), *aim)
            for dial, row in zip(offered, self.dials["row"].tolist(), strict=True)
            if (aim := _aim(dial, pace, fovea_size))
        ]


def _aim(dial: Dial, pace: Pace, fovea_size: float) -> tuple[int, Array] | None:
    def bands_at(places: Array) -> Array:
        near = np.maximum(1 - abs((BANDS * places - 0.5).clip(0, BANDS - 1)[:, None] - np.arange(BANDS)), 0)
        return near * (abs(places - 0.5) <= 0.5)[:, None]

    aims = np.zeros((_KNOTS + len(MOVES), BANDS), np.float32)
    if pace.actuators[dial.actuator].kind == ActuatorKind.GAZE:
        aims[:_KNOTS] = bands_at(fovea_size / 2 + (1 - fovea_size) * LEVELS)
        return dial.level, aims
    if dial.actuator not in pace.turns:
        return None
    axis, views = pace.turns[dial.actuator]
    aims[_KNOTS:] = bands_at(0.5 + views * MOVES) - bands_at(np.array([0.5]))
    return axis, aims


@compiled
def encode(options: Options, targets: Array, postures: Array, code: Array) -> None:
    """Both are by dial."""
    code[:] = 0
    code[0] = 1
    for number in range(len(options.dials)):
        dial = options.dials[number]
        _add_deed(dial, targets[number], postures[number], options.leaving, 1.0, code[dial.row :])


@compiled
def encode_postures(options: Options, postures: Array, befores: Array, features: Array) -> None:
    """With the last move, or a choice's last option, so that one act can lead to another."""
    for number in range(len(options.dials)):
        dial = options.dials[number]
        own = features[dial.feature :]
        own[: 2 * dial.options or _KNOTS + len(MOVES)] = 0
        _add_deed(dial, postures[number], befores[number], 0.0, 1.0, own)
        if dial.options:
            _add_level(dial, befores[number], 1.0, own[dial.options :])


@compiled
def find_best(
    options: Options,
    values: Array,
    postures: Array,
    haste: float,
    random: Array,
    targets: Array,
    gains: Array,
) -> None:
    """Each dial's target, and its gain over keeping still. A second of moving costs `haste`."""
    for number in range(len(options.dials)):
        dial, posture = options.dials[number], postures[number]
        own, best, gain = values[dial.row :], posture, 0.0
        staying = _worth(options, dial, own, posture, posture)
        for option in range(dial.options or _KNOTS + len(MOVES)):
            target = _target(dial, option, posture)
            worth = _worth(options, dial, own, target, posture) - staying
            worth -= haste * dial.crossing_s * abs(target - posture)
            if worth > gain and (dial.options or abs(target - posture) >= _LEAST_MOVE):
                best, gain = target, worth
        if gain and not dial.options:  # so that the levels between two options are tried too
            best += _JITTER * min(abs(best - posture), _MOST_JITTERED) * (2 * uniform(random) - 1)
            best = min(max(best, dial.margin), 1 - dial.margin)
        targets[number], gains[number] = best, gain


@compiled
def draw(
    options: Options, values: Array, postures: Array, heat: float, random: Array, targets: Array, usual: Array
) -> None:
    """Each dial's target by a softmax of that temperature, and in `usual` the mean code of such draws."""
    usual[:] = 0
    for number in range(len(options.dials)):
        dial, posture = options.dials[number], postures[number]
        odds, best, total = options.odds[: dial.options or _KNOTS + len(MOVES)], -math.inf, 0.0
        for option in range(len(odds)):
            odds[option] = _worth(options, dial, values[dial.row :], _target(dial, option, posture), posture)
            best = max(best, odds[option])
        for option in range(len(odds)):
            odds[option] = math.exp((odds[option] - best) / heat)
            total += odds[option]
        left = total * uniform(random)
        for option in range(len(odds)):
            target = _target(dial, option, posture)
            _add_deed(dial, target, posture, options.leaving, odds[option] / total, usual[dial.row :])
            if left >= 0:
                targets[number] = target
            left -= odds[option]


@compiled
def babble(options: Options, actuator: int, postures: Array, random: Array, targets: Array) -> None:
    """A random move."""
    for number in range(len(options.dials)):
        dial = options.dials[number]
        if dial.actuator == actuator and dial.options:
            targets[number] = _target(dial, below(random, dial.options), 0.0)
        elif dial.actuator == actuator:
            span, spread = 1 - 2 * dial.margin, _LEAST_SPREAD * _SPREAD_RATIO ** uniform(random)
            step = 2 * spread * (uniform(random) + uniform(random) + uniform(random) - 1.5)
            share = ((postures[number] - dial.margin) / span + step) % 2
            targets[number] = dial.margin + span * (
                1 - abs(1 - share)
            )  # reflected, or it would stick at the ends


@inlined
def _target(dial: Record, option: int, posture: float) -> float:
    if dial.options:  # the first level of it that a command's byte can hold
        return min(math.ceil(255 * (option + 0.001) / dial.options), 255) / 255
    target = LEVELS[option] if option < _KNOTS else posture + MOVES[option - _KNOTS]
    return min(max(target, dial.margin), 1 - dial.margin)


@compiled
def _worth(options: Options, dial: Record, values: Array, target: float, posture: float) -> float:
    if dial.options:
        return values[_option_at(dial, target)] + 0.0
    options.scratch[:], worth = 0, 0.0
    _add_deed(dial, target, posture, 0.0, 1.0, options.scratch)
    for row in range(len(options.scratch)):
        worth += options.scratch[row] * values[row]
    return worth


@compiled
def _add_deed(
    dial: Record, target: float, posture: float, leaving: float, amount: float, code: Array
) -> None:
    _add_level(dial, target, amount, code)
    _add_level(dial, posture, -leaving * amount, code)
    if not dial.options:
        _add_between(MOVES, target - posture, amount, code[_KNOTS:])
        code[_KNOTS + _STILL] = 0


@inlined
def _add_level(dial: Record, level: float, amount: float, code: Array) -> None:
    if dial.options:
        code[_option_at(dial, level)] += amount
    else:
        _add_between(LEVELS, level, amount, code)


@inlined
def _option_at(dial: Record, level: float) -> int:
    return min(max(int(level * dial.options), 0), dial.options - 1)


@inlined
def _add_between(knots: Array, value: float, amount: float, code: Array) -> None:
    lower = 0
    while lower < len(knots) - 2 and value > knots[lower + 1]:
        lower += 1
    share = min(max((value - knots[lower]) / (knots[lower + 1] - knots[lower]), 0.0), 1.0)
    code[lower] += amount * (1 - share)
    code[lower + 1] += amount * share
