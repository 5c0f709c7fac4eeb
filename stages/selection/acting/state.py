"""The state as features: how often each cue matched and where, each picture's events, and the gauges."""

import itertools

import numpy as np

from aginao.compiler.jit import Array, compiled, inlined, precompile
from aginao.shm.policy import BANDS, BLUR, LEVELS, SIDE, layout_of, scales_of
from aginao.shm.schema import NO_SENSE, PIXEL, Schema, SenseKind
from aginao.stages.selection.acting.intake import Intake

_MEMORY = 500  # bouts
_FEW_MATCHES = 2
_LONGEST = 3  # of a state, or a sight like none before would have values beyond all bounds


class State:
    def __init__(self, schema: Schema, features: Array, bouts: float) -> None:
        """`features` are the policy's, and a step counts for so many `bouts`."""
        self._layout = layout = layout_of(schema)
        self._known, self._longest = features, _MEMORY / bouts
        self._every, self._count = round(1 / bouts), itertools.count()
        self._means, self._variances, self._steps = (features[name].copy() for name in features.dtype.names)
        self.raw, self._scales = self._means.copy(), scales_of(layout, self._variances)
        self._grids = {
            number: self.raw[layout.features[f"grid {sense.name}"]].reshape(SIDE, SIDE)
            for number, sense in enumerate(schema.senses)
            if sense.is_picture
        }
        self._still = schema.still_of(PIXEL)
        self._gauges = {}
        for number in schema.of_kind(SenseKind.GAUGE):
            sense = schema.senses[number]
            knots = self.raw[layout.features[f"gauge {sense.name}"]].reshape(-1, len(LEVELS))
            self._gauges[number] = knots, *np.array([own[-2:] for own in sense.channels])[: len(knots)].T
        self._readings: dict[int, Array] = {}
        self._counts, self._bands = self.raw[layout.features["counts"]], layout.bands(self.raw)
        self._offsets = self.raw[layout.features["offsets"]].reshape(2 * SIDE - 1, -1)
        self.raw[0] = 1
        precompile(_place_cues, np.zeros((1, SIDE), np.float32), self._counts, self._bands)
        precompile(_correlate, self._offsets, self._offsets, self._offsets)
        precompile(_follow, self.raw, self._means, self._variances, self._steps, 0.0)

    def feel(self, sense: int, values: Array) -> None:
        self._readings[sense] = values

    def of(self, intake: Intake, learns: bool) -> Array:
        """The postures are to be written into `raw` before."""
        moments = np.maximum(intake.moments(), 1).astype(np.float32)
        _place_cues(intake.bands / moments[intake.cue_senses, None], self._counts, self._bands)
        for sense, grid in self._grids.items():
            np.sqrt(intake.grids[sense] / moments[sense], out=grid)
        if self._still != NO_SENSE:
            _correlate(self._grids[PIXEL], self._grids[self._still], self._offsets)
        while self._readings:
            sense, values = self._readings.popitem()
            knots, lows, highs = self._gauges[sense]
            shares = ((values[: len(knots)] - lows) / (highs - lows)).clip(0, 1)[:, None]
            np.copyto(knots, np.maximum(1 - abs(shares - LEVELS) / LEVELS[1], 0), where=np.isfinite(shares))
        if learns:
            _follow(self.raw, self._means, self._variances, self._steps, self._longest)
            if self._steps[0] < self._every or next(self._count) % self._every == 0:
                self._settle()
        state = (self.raw - self._means) * self._scales
        state *= min(_LONGEST / (float(state @ state) ** 0.5 + 1e-9), 1)
        state[0] = self._scales[0]
        return state

    def forget(self, features: Array) -> None:
        self._means[features] = self._variances[features] = self._steps[features] = 0

    def _settle(self) -> None:
        """Scale by what has been seen so far, and enter that in the policy."""
        self._scales = scales_of(self._layout, self._variances)
        self._known["mean"], self._known["variance"] = self._means, self._variances
        self._known["steps"] = self._steps


@compiled
def _place_cues(sums: Array, counts: Array, bands: Array) -> None:
    """A count's root evens out its noise. A band tells only where the matches are, and not how many."""
    for cue in range(len(sums)):
        total = np.float32(0)
        for band in range(BANDS):
            total += sums[cue, band]
        counts[cue] = np.sqrt(total)
        for axis in range(2):
            _spread(sums[cue, axis * BANDS :], 1 / (float(total) + _FEW_MATCHES), bands[cue, axis])


@inlined
def _spread(sums: Array, scale: float, shares: Array) -> None:
    mean = 0.0
    for band in range(BANDS):
        beside = (sums[band - 1] if band else 0) + (sums[band + 1] if band < BANDS - 1 else 0)
        shares[band] = (sums[band] + BLUR * beside) * scale
        mean += shares[band] / BANDS
    for band in range(BANDS):
        shares[band] -= mean


@compiled
def _correlate(changes: Array, edges: Array, offsets: Array) -> None:
    """Where the still edges lie as seen from the changes, which tells of things too far apart for a join."""
    offsets[:] = 0
    for row in range(SIDE):
        for column in range(SIDE):
            for other in range(SIDE if changes[row, column] else 0):
                sums = offsets[SIDE - 1 + other - row, SIDE - 1 - column :]
                for place in range(SIDE):
                    sums[place] += changes[row, column] * edges[other, place]
    for row in range(len(offsets)):
        for column in range(len(offsets)):
            offsets[row, column] = np.sqrt(offsets[row, column])


@compiled
def _follow(raw: Array, means: Array, variances: Array, steps: Array, longest: float) -> None:
    for feature in range(len(raw)):
        steps[feature] = min(steps[feature] + np.float32(1), np.float32(longest))
        share, deviation = np.float32(1) / steps[feature], raw[feature] - means[feature]
        means[feature] += share * deviation
        variances[feature] += share * (deviation * (raw[feature] - means[feature]) - variances[feature])
