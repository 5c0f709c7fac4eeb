"""A concept's portrait: the mean of what lay around its matches, and a few of those."""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.pipeline.inspection.excerpt import Excerpt, Moment
from aginao.pipeline.inspection.matching import find_matches
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.parts import parts_of
from aginao.pipeline.inspection.ring_reader import sight_of_events
from aginao.shm.schema import SOUND, Channel, Schema, SenseKind
from aginao.shm.table import Kind
from aginao.stages.sensory.cochlea import BANDS
from aginao.stages.sensory.stage import channels_of

EXAMPLES = 6
_MOST_AVERAGED, _MOST_COMPARED = 500, 48
_LEAST_RADIUS, _MOST_RADIUS = 7, 14  # places; it grows with the level, as aims do
BEFORE, AFTER = 35, 12  # moments shown around a match of sound or a gauge
_TO_RGB = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
_RAMP = np.array([[20, 16, 70], [110, 30, 140], [205, 60, 110], [250, 140, 50], [252, 245, 150]])
_BEYOND = 40  # the grey of what lies outside the picture


class Portrait(NamedTuple):
    id: int
    sense: int
    matches: int
    seconds: float  # of input
    anchor: tuple[int, int]  # the row and column of the match in each picture; a gauge's has no row, but -1
    mean: Array | None  # RGB, stretched to the full range; None if it never matched
    examples: list[Array]
    halves: Array  # the means of the earlier and of the later matches, as raw values


def portraits_of(saved: MindView, ids: Sequence[int], excerpt: Excerpt) -> list[Portrait]:
    """An actuator concept has that of its input."""
    mind = saved.mind
    indices = [shown_for(saved, concept_id) for concept_id in ids]
    moments = excerpt.moments(senses_under(saved, indices))
    shown = mind.concepts["id"][indices].tolist()
    found = find_matches(saved, shown, moments, excerpt.frame_size, _MOST_AVERAGED) if ids else []
    senses = np.array([moment.sense for moment in moments], np.int64)
    filmed = mind.schema.of_kind(SenseKind.CHANGE, SenseKind.FOVEA, SenseKind.STILL)
    usable = np.array([moment.sense not in filmed or bool(moment.sight) for moment in moments], np.bool_)
    levels = functools.cache(lambda sense: _Levels(sense, channels_of(mind.schema)[sense], moments))
    portraits = []
    for concept_id, index, (total, drawn, seconds) in zip(ids, indices, found, strict=True):
        sense = int(np.bincount(senses[drawn[:, 0]]).argmax()) if total else mind.sense_of(index)
        drawn = drawn[(senses[drawn[:, 0]] == sense) & usable[drawn[:, 0]]]
        drawn = drawn[np.argsort(drawn[:, 0], stable=True)]
        if mind.schema.senses[sense].is_picture:
            radius = min(_LEAST_RADIUS + int(mind.concepts["level"][index]), _MOST_RADIUS)
            patches, anchor = _around(mind.schema, moments, drawn, radius), (radius, radius)
        else:
            patches, anchor = levels(sense).around(drawn)
        portraits.append(Portrait(concept_id, sense, total, seconds, anchor, *_pictures(patches)))
    return portraits


def shown_for(saved: MindView, concept_id: int) -> int:
    """The index of the concept whose matches stand for this one's."""
    index = saved.index_of(concept_id)
    acts = saved.mind.concepts["kind"][index] == Kind.ACTUATOR
    return parts[0].at if acts and (parts := parts_of(saved.mind, index)) else index


def senses_under(saved: MindView, indices: Sequence[int]) -> list[int]:
    mask = int(np.bitwise_or.reduce(saved.mind.senses()[list(indices)]))
    return [sense for sense in range(mask.bit_length()) if mask >> sense & 1]


def _pictures(patches: Array) -> tuple[Array | None, list[Array], Array]:
    """Of patches in order of time."""
    if not len(patches):
        return None, [], np.zeros((2, 0))
    sums, counts = np.zeros((2, 2, patches[0].size), np.float32)
    _add_halves(patches.reshape(len(patches), -1), sums, counts)
    with np.errstate(invalid="ignore"):
        mean, halves = sums.sum(axis=0) / counts.sum(axis=0), sums / counts
    shape, paint = patches.shape[1:], _as_picture if patches.ndim == 4 else _as_heat
    examples = [paint(patch, False) for patch in _typical(patches, mean.reshape(shape))]
    return paint(mean.reshape(shape), True), examples, halves.reshape(2, *shape)


def _typical(patches: Array, mean: Array) -> Array:
    """From each stretch of time, the one whose pattern is most like the mean's."""
    patches = patches[:: -(-len(patches) // _MOST_COMPARED)]
    patterns = np.nan_to_num(np.concatenate([mean[None], patches]))
    patterns = (patterns - patterns.mean(axis=(1, 2), keepdims=True)).reshape(len(patterns), -1)
    likeness = patterns[1:] @ patterns[0] / np.linalg.norm(patterns[1:], axis=1).clip(1e-9)
    stretches = np.array_split(np.arange(len(patches)), min(EXAMPLES, len(patches)))
    return patches[[own[likeness[own].argmax()] for own in stretches]]


@compiled
def _add_halves(patches: Array, sums: Array, counts: Array) -> None:
    for number in range(len(patches)):
        patch, half = patches[number], 2 * number // len(patches)
        own_sums, own_counts = sums[half], counts[half]
        for at in range(len(patch)):
            known = patch[at] == patch[at]
            own_sums[at] += patch[at] if known else np.float32(0)
            own_counts[at] += np.float32(known)


def _around(schema: Schema, moments: list[Moment], matches: Array, radius: int) -> Array:
    patches = np.empty((len(matches), 2 * radius + 1, 2 * radius + 1, 3), np.float32)
    for patch, (at, row, column) in zip(patches, matches.tolist(), strict=True):
        _, sense, packets, sight = moments[at]
        sight = sight or sight_of_events(sense, schema.senses[sense].size or (0, 0), packets)
        _, _, top, left, step = sight.grids[sense]
        _cut(sight.pixels, top + (row - radius) * step, left + (column - radius) * step, step, patch)
    return patches


@compiled
def _cut(pixels: Array, top: int, left: int, step: int, patch: Array) -> None:
    """Y, U and V, and NaN outside the picture."""
    for down in range(patch.shape[0]):
        for across in range(patch.shape[1]):
            row, column, yuv = top + down * step, left + across * step, patch[down, across]
            if 0 <= row < pixels.shape[0] and 0 <= column < pixels.shape[1]:
                yuv[0] = pixels[row, column, 0]
                yuv[1], yuv[2] = pixels[row, column & ~1, 1] - 128.0, pixels[row, column | 1, 1] - 128.0
            else:
                yuv[0] = yuv[1] = yuv[2] = np.nan


def _as_picture(yuv: Array, stretched: bool) -> Array:
    rgb = yuv @ _TO_RGB
    return np.nan_to_num(255 * _stretch(rgb) if stretched else rgb, nan=_BEYOND).clip(0, 255).astype(np.uint8)


def _as_heat(values: Array, stretched: bool) -> Array:
    at = np.nan_to_num(_stretch(values)) * (len(_RAMP) - 1)
    rgb = np.stack([np.interp(at, range(len(_RAMP)), channel) for channel in _RAMP.T], axis=-1)
    return np.where(np.isnan(values)[..., None], _BEYOND, rgb).astype(np.uint8)


def _stretch(values: Array) -> Array:
    """To the range from 0 to 1. Less than a few levels is not blown up into a pattern."""
    low, high = np.nanmin(values), np.nanmax(values)
    return (values - low) / max(high - low, 4)


class _Levels:
    """Sound or a gauge over time, as its events tell it: each channel holds its level until the next."""

    def __init__(self, sense: int, channels: tuple[Channel, ...], moments: list[Moment]) -> None:
        self._sense, self._moments = sense, moments
        rows, columns = zip(*((gauge.row, gauge.column) for gauge in channels), strict=True)
        self._channels = np.zeros((max(rows) + 1, max(columns) + 1), np.int64)
        self._channels[rows, columns] = np.arange(len(rows))
        # Long silences are cut short, and the two ends are padded.
        own = [at for at, moment in enumerate(moments) if moment.sense == sense]
        steps = np.diff([moments[at].packets["moment"][0] for at in own]).clip(1, BEFORE + AFTER).tolist()
        self._times = dict(zip(own, itertools.accumulate(steps, initial=BEFORE), strict=False))
        levels = np.full((max(self._times.values(), default=0) + AFTER + 1, len(rows)), -1, np.int16)
        for at, time in self._times.items():
            for packet in moments[at].packets:
                row, column, level = packet["words"][: 3 * packet["events"]].reshape(3, -1)
                levels[time, self._channels[row, column]] = level
        latest = np.maximum.accumulate(np.where(levels >= 0, np.arange(len(levels))[:, None], 0))
        held = np.take_along_axis(levels, latest, axis=0).astype(np.float32)
        if sense == SOUND:
            self._values = held.clip(0)
        else:
            self._values = np.abs(
                np.nan_to_num(np.diff(np.where(held < 0, np.nan, held), axis=0, prepend=np.nan))
            )

    def around(self, matches: Array) -> tuple[Array, tuple[int, int]]:
        """Time runs to the right. Sound has the bands around the match's, high ones on top."""
        times = np.array([self._times[at] for at in matches[:, 0].tolist()], np.int64)[:, None, None]
        times = times + np.arange(-BEFORE, AFTER + 1)
        if self._sense != SOUND:
            return self._values[times, np.arange(self._values.shape[1])[:, None]], (-1, BEFORE)
        bands = matches[:, 2, None, None] - np.arange(-BANDS // 2, BANDS // 2 + 1)[:, None]
        patches = self._values[times, self._channels[matches[:, 1, None, None], bands.clip(0, BANDS - 1)]]
        return np.where((bands >= 0) & (bands < BANDS), patches, np.nan), (BANDS // 2, BEFORE)
