"""Cuts each sense into episodes for the learner to remember. None reaches across a cut or a saccade.

An episode has an earlier and a later half. Of sound or a gauge it holds every moment. Of a picture it
holds one for each half, and only a square round one of the events: so replay costs the same at any size,
and a scene that lasts for hours still gives many different episodes.
"""

import math
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.shm.channels import Channels
from aginao.shm.episodes import CONTEXT_BINS, CROP, MAX_EPISODE_BYTES, WINDOW_S, Episode, no_errors
from aginao.shm.messages import Jump
from aginao.shm.ring import count_drops, publish, room, vacant_index
from aginao.shm.schema import COARSE_STEP, SenseKind, SenseSpec
from aginao.stages.selection.settings import SelectionTables
from aginao.stages.sensory.cochlea import BANDS

_PICTURE_S, _CHANNELS_S = 0.3, 0.5  # the longest
_SHORTEST_S = 0.09
_MOST_MOMENTS = 64
_MARGIN = 0.15  # of a picture's stretch at each end, where a thing may still be coming or going
_LEAST_PIXELS = 16  # fewer are the camera's noise


class _Moment(NamedTuple):
    time_s: float
    events: Array
    drifts: bool
    heard: Array  # the sampler's counts so far
    latest: dict[int, tuple[float, Array]]  # each sense's middle event, which is what a join finds of it


class Sampler:
    def __init__(self, channels: Channels, settings: SelectionTables, seed: int) -> None:
        self._ring, senses = channels.episodes, channels.schema.senses
        self._sees = [sense.is_picture for sense in senses]
        self._axes = [
            _axis(sense, channels.width // (COARSE_STEP if number in channels.schema.coarse else 1))
            for number, sense in enumerate(senses)
        ]
        self._join_window_s = settings.worker.join_window_ms / 1000 * bool(settings.joins.cross_share)
        self._frames = 1 + bool(settings.joins.lag_share)  # in a half
        self._random = np.random.default_rng([seed, *b"sampler"])
        self._stretches: list[list[_Moment]] = [[] for _ in senses]
        self._space, self._used = [np.empty(0, np.int16)] * len(senses), [0] * len(senses)
        self._heard = np.zeros((len(senses), CONTEXT_BINS))
        self._latest: dict[int, tuple[float, Array]] = {}
        _count_by_bin(np.zeros(0, np.int16), 1, self._heard[0])  # compiles

    def add(self, sense: int, time_s: float, events: Array, jump: Jump) -> None:
        stretch, sees, count = self._stretches[sense], self._sees[sense], events.shape[1]
        lively = count >= (_LEAST_PIXELS if sees else 1)
        if stretch:
            lasted_s = time_s - stretch[0].time_s
            over = lasted_s >= (_PICTURE_S if sees else _CHANNELS_S) and len(stretch) > 1
            if jump in (Jump.CUT, Jump.SACCADE) or over or len(stretch) == _MOST_MOMENTS or lasted_s < 0:
                self._finish(sense, stretch)
                stretch.clear()
        if not (stretch or (lively and room(self._ring))):
            return
        events = self._copied(sense, events, bool(stretch))
        if count:
            word, places = self._axes[sense]
            _count_by_bin(events[word], math.ceil(places / CONTEXT_BINS), self._heard[sense])
            self._latest = self._latest | {sense: (time_s, events[:, [count // 2]])}
        if lively or not sees:
            stretch.append(_Moment(time_s, events, jump == Jump.DRIFT, self._heard.copy(), self._latest))

    def _copied(self, sense: int, events: Array, goes_on: bool) -> Array:
        """Each stretch uses the same memory, since fresh pages for every frame cost more than the copy."""
        start = self._used[sense] * goes_on
        self._used[sense] = end = start + events.size
        if end > len(self._space[sense]):
            self._space[sense] = np.empty(2 * end, np.int16)
        copy = self._space[sense][start:end].reshape(events.shape)
        copy[:] = events
        return copy

    def _finish(self, sense: int, stretch: list[_Moment]) -> None:
        if len(fast := [moment for moment in stretch if not moment.drifts]) > 1:
            stretch = fast  # which say nothing of a drift, nor it of them
        count, lasted_s = len(stretch), stretch[-1].time_s - stretch[0].time_s
        if lasted_s < _SHORTEST_S:
            return
        if self._sees[sense]:
            first, frames = int(_MARGIN * count), self._frames if count >= 2 * self._frames else 1
            first = min(first, count // 2 - frames)
            numbers = [*range(first, first + frames), *range(count - first - frames, count - first)]
            kept = self._cropped([stretch[number].events for number in numbers])
        else:
            numbers, kept = list(range(count // 2 * 2)), [moment.events for moment in stretch]
        moments, words = [], []
        for index, (number, events) in enumerate(zip(numbers, kept, strict=False)):
            moment, half = stretch[number], 2 * index // len(numbers)
            parts = [] if 2 * index % len(numbers) else self._partners(sense, moment)
            for own, part in [*parts, (sense, events)] if events.size else parts:
                time_ms = round(1000 * (moment.time_s - stretch[0].time_s))
                moments.append((own, number, time_ms, part.shape[1], len(part), half))
                words.append(part.astype(np.uint8).ravel())
        if not any(own == sense for own, *_ in moments):
            return
        in_window = sum(moment.events.shape[1] for moment in stretch) / count
        in_window *= 1 if self._sees[sense] else (count - 1) / lasted_s * WINDOW_S
        scale = sum(events.shape[1] for events in kept) / 2 / in_window
        context = (stretch[-1].heard - stretch[(count - 1) // 2].heard).astype(np.float32)
        episode = Episode(
            sense, scale, context, np.array(moments, np.int32), np.concatenate(words), no_errors()
        )
        self._send(episode, (stretch[numbers[0]].time_s, stretch[numbers[-1]].time_s))

    def _cropped(self, frames: list[Array]) -> list[Array]:
        ends = np.max([events[:2].max(axis=1) for events in frames], axis=0) + 1
        if ends.max() <= CROP:
            return frames
        centre = frames[0][:2, self._random.integers(frames[0].shape[1])]
        corner = np.minimum(centre - CROP // 2, ends - CROP).clip(0)[:, None]
        top, left = corner[:, 0].tolist()
        bands = [
            own[:, slice(*own[0].searchsorted(np.array([top, top + CROP], own.dtype)))] for own in frames
        ]
        crops = [own.compress((own[1] >= left) & (own[1] < left + CROP), axis=1) for own in bands]
        for crop in crops:
            crop[:2] -= corner
        return crops

    def _partners(self, sense: int, moment: _Moment) -> list[tuple[int, Array]]:
        """Their places in a picture mean nothing to another sense."""
        return [
            (other, np.vstack((event[:2] % CROP, event[2:])))
            for other, (time_s, event) in moment.latest.items()
            if other != sense and moment.time_s - time_s < self._join_window_s
        ]

    def _send(self, episode: Episode, span_s: tuple[float, float]) -> None:
        if room(self._ring) and len(episode.words) <= MAX_EPISODE_BYTES:
            episode.fill(stored := self._ring.records[vacant_index(self._ring, 0)])
            stored["span_s"] = span_s
            publish(self._ring, 1)
        else:
            count_drops(self._ring, 1)


@compiled
def _count_by_bin(places: Array, width: int, counts: Array) -> None:
    for edge in range(len(counts)):
        low, count = np.int16(edge * width), 0
        for index in range(len(places)):
            count += int(np.uint16(places[index] - low) < np.uint16(width))
        counts[edge] += count


def _axis(sense: SenseSpec, frame_width: int) -> tuple[int, int]:
    """The word of its places that another sense's context tells of, and how many values that has."""
    if sense.kind != SenseKind.GAUGE:
        return 1, sense.size[0] if sense.size else frame_width if sense.is_picture else BANDS
    last = sense.channels[-1]
    return (0, last.row + 1) if last.row else (1, last.column + 1)
