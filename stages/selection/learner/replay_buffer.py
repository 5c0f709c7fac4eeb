"""The memories: a bounded store of episodes for each sense, which keeps those that differ most."""

import bisect
from collections import deque
from collections.abc import Callable
from itertools import chain, repeat

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import (
    CONTEXT_BINS,
    CROP,
    ERRORS,
    EVENTS,
    HALF,
    MAX_EPISODE_BYTES,
    MAX_EPISODE_MOMENTS,
    UNNAMED,
    WIDTH,
    Episode,
    are_sound,
    no_errors,
)
from aginao.shm.ring import Ring, consume, ready, waiting_index
from aginao.shm.schema import Schema
from aginao.shm.stage import State
from aginao.stages.naming.vocabulary import MOST_NUMBER
from aginao.stages.selection.settings import SelectionSettings

_KEPT_SHARE = 15 / 16  # of each limit after a round, which leaves room for what comes before the next
_NAMED_SHARE = 0.5  # up to which the episodes with a name go last
_SKETCH = 128  # dimensions in which episodes are compared
_WAITING = 512
_NAMES = "senses", "scales", "contexts", "counts", "moments", "words"


class ReplayBuffer:
    def __init__(self, settings: SelectionSettings, schema: Schema, rich: bool) -> None:
        widths = schema.widths(rich)
        self._most, self._most_bytes, self._widths = settings.episodes, settings.memory_mb << 20, widths
        self.episodes: list[list[Episode]] = [
            [] for _ in schema.senses
        ]  # in no order, with new ones at the end
        self.bytes = np.zeros(len(schema.senses), np.int64)
        self._errors = deque[tuple[float, float, Array]](maxlen=_WAITING)
        self._unexplained = deque[tuple[float, Array]](maxlen=_WAITING)  # halves, with their times

    def take(self, ring: Ring, name_during: Callable[[float, float], int]) -> None:
        for _ in range(ready(ring)):
            stored = ring.records[waiting_index(ring, 0)]
            episode, span_s = Episode.of(stored, len(self.episodes)), stored["span_s"].tolist()
            self.add(episode._replace(name=name_during(*span_s)))
            self._unexplained.extend(zip(span_s, episode.errors, strict=True))
            consume(ring, 1)

    def take_errors(self, ring: Ring) -> None:
        """Each goes to the halves that its step's state was sensed in. Either may come first."""
        for _ in range(count := ready(ring)):
            stored = ring.records[waiting_index(ring, 0)]
            self._errors.append((*stored["span_s"].tolist(), stored["errors"].copy()))
            consume(ring, 1)
        for _ in range(len(self._unexplained) * bool(count)):
            time_s, errors = half = self._unexplained.popleft()
            if time_s > self._errors[-1][1]:
                self._unexplained.append(half)
                continue
            start_s, _, found = self._errors[bisect.bisect_left(self._errors, time_s, key=lambda own: own[1])]
            errors[:] = found * (start_s <= time_s)

    def add(self, episode: Episode) -> None:
        own = self.episodes[episode.sense]
        if len(own) < self._most and self.bytes.sum() + episode.nbytes <= self._most_bytes:
            own.append(episode)
            self.bytes[episode.sense] += episode.nbytes

    def forget(self, name: int) -> None:
        for own in self.episodes:
            own[:] = [one._replace(name=UNNAMED) if one.name == name else one for one in own]

    def thin(self, sense: int, counts: Callable[[], Array], random: np.random.Generator) -> None:
        """Make room, by the counts in its first episodes. A sense within its share keeps its bytes."""
        own, spare = self.episodes[sense], len(self.episodes[sense]) - int(_KEPT_SHARE * self._most)
        most_bytes = _KEPT_SHARE * self._most_bytes
        share = most_bytes / np.count_nonzero(self.bytes)
        spare_bytes = min(self.bytes.sum() - most_bytes, self.bytes[sense] - share)
        if spare <= 0 and spare_bytes <= 0:
            return
        redundancies = _redundancies(counts(), random)
        named = np.array([episode.name != UNNAMED for episode in own[: len(redundancies)]])
        order = np.argsort(2 * named * bool(named.mean() < _NAMED_SHARE) - redundancies, stable=True)
        freed = np.cumsum([0] + [own[index].nbytes for index in order])
        gone = set(order[: max(spare, int(np.searchsorted(freed, spare_bytes)))].tolist())
        self.bytes[sense] -= freed[len(gone)]
        self.episodes[sense] = [episode for index, episode in enumerate(own) if index not in gone]

    def state(self) -> State:
        every = [episode for own in self.episodes for episode in own]
        arrays = (
            np.array([own.sense for own in every], np.int8),
            np.array([own.scale for own in every], np.float32),
            np.array([own.context for own in every], np.float32).reshape(
                -1, len(self.episodes), CONTEXT_BINS
            ),
            np.array([len(own.moments) for own in every], np.int32),
            np.concatenate([np.zeros((0, HALF + 1), np.int32), *(own.moments for own in every)]),
            np.concatenate([np.zeros(0, np.uint8), *(own.words for own in every)]),
        )
        names = np.array([own.name for own in every], np.int64)
        errors = np.array([own.errors for own in every], np.float32).reshape(-1, 2, ERRORS)
        return dict(zip(_NAMES, arrays, strict=True)) | {"names": names, "errors": errors}

    def restore(self, state: State) -> None:
        """Those that this mind's senses could have given."""
        own = self.state()
        if (contexts := state.get("contexts", np.zeros(0))).ndim == 3:  # it may have gained senses since
            gained = max(len(self.episodes) - contexts.shape[1], 0)
            state = state | {"contexts": np.pad(contexts, ((0, 0), (0, gained), (0, 0)))}
        if any(name not in state or state[name].dtype != own[name].dtype for name in _NAMES):
            return
        if any(
            state[name].ndim != own[name].ndim or state[name].shape[1:] != own[name].shape[1:]
            for name in _NAMES
        ):
            return
        moments, words = state["moments"], state["words"]
        names = chain(state.get("names", np.zeros(0)).ravel().clip(UNNAMED, MOST_NUMBER), repeat(UNNAMED))
        saved = state.get("errors", np.zeros(0)).clip(-1e9, 1e9)
        errors = chain(saved if saved.shape[1:] == (2, ERRORS) else (), repeat(no_errors()))
        for sense, scale, context, count, name, error in zip(
            *(state[own] for own in _NAMES[:4]), names, errors, strict=False
        ):
            first, moments = moments[:count], moments[count:]
            if not (0 < len(first) == count <= MAX_EPISODE_MOMENTS and are_sound(first)):
                return
            size = int(first[:, EVENTS] @ first[:, WIDTH])
            episode = Episode(
                int(sense),
                float(scale),
                context.clip(0, 1e9),
                first.copy(),
                words[:size].copy(),
                error.astype(np.float32),
                int(name),
            )
            words = words[size:]
            if len(episode.words) == size <= MAX_EPISODE_BYTES and self._is_possible(episode):
                self.add(episode)

    def _is_possible(self, episode: Episode) -> bool:
        at = 0
        for sense, _, _, count, width, _ in episode.moments.tolist():
            places = episode.words[at : at + 2 * count].astype(np.int32)
            rising = count == 1 or (np.diff(places[:count] * CROP + places[count:]) > 0).all()
            if self._widths.get(sense) != width or places.max() >= CROP or not rising:
                return False
            at += count * width
        return episode.sense in self._widths and 0 < episode.scale < 1e6


def _redundancies(counts: Array, random: np.random.Generator) -> Array:
    """How like each episode is to any before it in a random order, so that one of two twins stays."""
    counts = (counts - counts.mean(axis=0)) / (counts.std(axis=0) + np.float32(0.1))
    order = random.permutation(len(counts))
    sketches = (counts @ random.standard_normal((counts.shape[1], _SKETCH), np.float32))[order]
    sketches /= np.linalg.norm(sketches, axis=1, keepdims=True) + 1e-6
    return np.tril(sketches @ sketches.T, -1).max(axis=1)[np.argsort(order)]
