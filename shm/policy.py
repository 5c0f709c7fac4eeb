"""The action values as arrays: a row of weights for each option of an actuator, over the state's features.

The body's stage is their only writer. Each weight is one word, so a reader at worst sees a mix of two steps.
Saved minds hold this layout, so a change to it needs a migration.
"""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array
from aginao.shm.memory import Memory
from aginao.shm.schema import ActuatorKind, ActuatorSpec, Schema, SenseKind

MOST_CUES = 384  # a cue is the input of an actuator concept
BANDS = 7  # of rows, and of columns, in which a cue's matches are counted
SIDE = 2 * BANDS  # of the grid in which a picture's own events are

# A continuous level's options: to be at one of these, and to move by one of those. Between two, both count.
LEVELS = np.linspace(0, 1, BANDS)
MOVES = np.array([-0.3, -0.11, -0.04, 0, 0.04, 0.11, 0.3])

BLUR = 0.4  # of a band into its neighbours

_MOST_CHANNELS = 128  # of the gauges together
_SHARES = {"counts": 0.8, "bands": 0.35, "posture": 0.6, "gauge": 0.1, "grid": 0.15, "offsets": 0.15}
_BIAS = 0.22
_FLOOR = 0.3  # of a kind's mean variance, which is added to each feature's own

FEATURE = layout(mean=np.float32, variance=np.float32, steps=np.float32)
HABITS = layout(
    steps=np.float64,  # of its life, in bouts
    rewards=np.float64,  # from outside, that were not 0
    reward_square=np.float64,  # the mean of those
    mean=np.float64,  # of a step's whole reward
    variance=np.float64,
    lately=np.float64,  # how far it has been above its mean
    order_square=np.float64,  # its mean
    error_square=np.float64,  # the mean of the TD errors'
)


class Dial(NamedTuple):
    """One level of an actuator."""

    actuator: int
    level: int
    options: int  # of a choice; 0 if it is continuous
    rows: slice
    posture: slice  # the features that tell where it is, and how it came there


class Layout(NamedTuple):
    """Blocks have names, since a schema may grow. The first row is the state's own value."""

    rows: dict[str, slice]
    features: dict[str, slice]  # the first word of a name is its kind
    dials: list[Dial]

    @property
    def shape(self) -> tuple[int, int]:
        return list(self.rows.values())[-1].stop, list(self.features.values())[-1].stop

    def bands(self, features: Array) -> Array:
        """A view by cue, axis and band."""
        return features[..., self.features["bands"]].reshape(*features.shape[:-1], MOST_CUES, 2, BANDS)

    def by_cue(self, features: Array) -> Array:
        """The sum of each one's."""
        bands = features[self.features["bands"]].reshape(MOST_CUES, -1)
        return features[self.features["counts"]] + bands @ np.ones(2 * BANDS, bands.dtype)

    def of_cue(self, cue: int) -> Array:
        """Its count, and then its bands."""
        bands = self.features["bands"].start + 2 * BANDS * cue + np.arange(2 * BANDS)
        return np.append(self.features["counts"].start + cue, bands)


@functools.lru_cache(8)
def layout_of(schema: Schema) -> Layout:
    dials = [
        (number, level, f"{own.name} {level}", _options(own))
        for number, own in enumerate(schema.actuators)
        for level in range(own.levels)
    ]
    rows = _blocks(
        [("value", 1), *((name, options or len(LEVELS) + len(MOVES)) for *_, name, options in dials)]
    )
    gauges, left = [], _MOST_CHANNELS
    for sense in (schema.senses[number] for number in schema.of_kind(SenseKind.GAUGE)):
        gauges.append((f"gauge {sense.name}", len(LEVELS) * min(len(sense.channels), left)))
        left = max(left - len(sense.channels), 0)
    features = _blocks(
        [
            ("bias", 1),
            *((f"posture {name}", 2 * options or len(LEVELS) + len(MOVES)) for *_, name, options in dials),
            *gauges,
            *((f"grid {sense.name}", SIDE * SIDE) for sense in schema.senses if sense.is_picture),
            ("offsets", (2 * SIDE - 1) ** 2),
            ("counts", MOST_CUES),
            ("bands", MOST_CUES * 2 * BANDS),
        ]
    )
    return Layout(
        rows,
        features,
        [
            Dial(own, level, options, rows[name], features[f"posture {name}"])
            for own, level, name, options in dials
        ],
    )


class Policy(NamedTuple):
    weights: Array  # by row and feature, which is centred and scaled
    tries: Array  # by row: how often it has lately been taken
    features: Array
    habits: Array  # one record

    @classmethod
    def carve(cls, memory: Memory, schema: Schema) -> "Policy":
        rows, features = layout_of(schema).shape
        return cls(
            memory.array(np.float32, rows, features),
            memory.array(np.float32, rows),
            memory.array(FEATURE, features),
            memory.array(HABITS, 1),
        )


def scales_of(layout: Layout, variances: Array) -> Array:
    """Of the features, so that each kind has its share of a state's length."""
    variances, scales = variances.copy(), np.full(len(variances), _BIAS**0.5, np.float32)
    layout.bands(variances)[:] = layout.bands(variances).mean(axis=(1, 2), keepdims=True)
    for kind, share in _SHARES.items():
        if blocks := [block for name, block in layout.features.items() if name.split()[0] == kind]:
            own = variances[together := slice(blocks[0].start, blocks[-1].stop)]
            squares = 1 / (own + _FLOOR * own.sum() / max(np.count_nonzero(own), 1) + 1e-4)
            scales[together] = np.sqrt(squares * share / (squares @ own + 1))
    return scales


def _options(actuator: ActuatorSpec) -> int:
    return len(actuator.options) if actuator.kind == ActuatorKind.CHOICE else 0


def _blocks(sizes: Iterable[tuple[str, int]]) -> dict[str, slice]:
    names, lengths = zip(*sizes, strict=True)
    ends = itertools.accumulate(lengths)
    return {name: slice(end - length, end) for name, length, end in zip(names, lengths, ends, strict=True)}
