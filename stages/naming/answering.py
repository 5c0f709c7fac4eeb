"""Names the present. Each sense has its say, as far as it knows a name and has something to go by."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import UNNAMED
from aginao.stages.naming.counting import cells_of, roots_of
from aginao.stages.naming.readout import Readout
from aginao.stages.naming.recent import Recent, Stretch
from aginao.stages.naming.scanner import Scanner
from aginao.stages.naming.windows import Windows

_HELD_S = 1.0  # a frame stands for so long, if no other comes
_GLANCE_S = 0.4  # holds a look at the still picture


class Answer(NamedTuple):
    name: int  # its number, or UNNAMED
    confidence: float  # of the best name, even if that is too low
    place: Array | None  # a pixel's row and column


class Scores(NamedTuple):
    values: Array  # by name
    thresholds: Array
    place: Array | None  # of the best


class Answerer:
    def __init__(
        self, readouts: dict[int, Readout], scanner: Scanner, recent: Recent, windows: Windows
    ) -> None:
        self._readouts, self._scanner, self._recent, self._windows = readouts, scanner, recent, windows
        self._names = np.unique(np.concatenate([own.names for own in readouts.values()]))
        self._columns = {sense: np.searchsorted(self._names, own.names) for sense, own in readouts.items()}
        slots = scanner.select(np.concatenate([own.ids for own in readouts.values()]))
        ends = np.cumsum([len(own.ids) for own in readouts.values()])
        self._slots = dict(zip(readouts, np.split(slots, ends[:-1]), strict=True))
        scanner.forget()
        self._counts: dict[int, dict[int, Array]] = {sense: {} for sense in readouts}  # by sense and moment
        self._cells: dict[int, Array] = {}  # by eye: of its last moment
        self._last: tuple[object, Scores] | None = None
        self._sight_s = max(
            (own.length_s for sense, own in readouts.items() if sense in windows.sight), default=0
        )
        self.length_s = min(own.length_s for own in readouts.values())  # of the stretch that one answer is of

    def scores(self, end_s: float) -> Scores:
        """Of the stretch that ends then. The ends must not go back."""
        stretch = self._stretch(end_s)
        key = [(sense, own[0].number, own[-1].number) for sense, own in stretch.items()]
        if not self._last or self._last[0] != key:
            self._last = key, self._score(stretch)
        return self._last[1]

    def decide(self, parts: Sequence[Scores]) -> Answer:
        values, thresholds = (np.mean(own, axis=0) for own in zip(*(part[:2] for part in parts), strict=True))
        best = int(values.argmax())
        confidence = float(np.clip(values[best], 0, 1))
        if values[best] <= thresholds[best]:
            return Answer(UNNAMED, confidence, None)
        clearest = max(parts, key=lambda part: (part.values.argmax() == best, part.values[best]))
        return Answer(int(self._names[best]), confidence, clearest.place)

    def _stretch(self, end_s: float) -> Stretch:
        stretch: Stretch = {}
        if self._sight_s:
            length_s = _GLANCE_S if self._windows.several else self._sight_s
            stretch = self._recent.between(self._windows.sight, end_s - length_s, end_s)
            stretch = stretch or self._recent.between(self._windows.sight, end_s - _HELD_S, end_s)
        for sense in self._readouts.keys() - self._windows.sight:
            stretch |= self._recent.between((sense,), end_s - self._readouts[sense].length_s, end_s)
        return {sense: own for sense, own in stretch.items() if sense in self._readouts}

    def _score(self, stretch: Stretch) -> Scores:
        sums, thresholds, weights = np.zeros((3, len(self._windows.cover), len(self._names)))
        roots, says = {sense: self._roots(sense, stretch) for sense in stretch}, {}
        for sense, own in roots.items():
            readout, columns = self._readouts[sense], self._columns[sense]
            says[sense] = say = np.minimum(own[:, :1] ** 2 / (readout.usual_events + 1e-6), 1) * readout.trust
            sums[:, columns] += say * readout.scores(own)
            thresholds[:, columns] += say * readout.threshold
            weights[:, columns] += say
        sums, thresholds = sums / (weights + 1e-9), thresholds / (weights + 1e-9)
        windows, every = sums.argmax(axis=0), np.arange(len(self._names))
        best = int(sums.max(axis=0).argmax())
        window, shares = int(windows[best]), []
        for sense in roots.keys() & self._windows.sight:
            readout = self._readouts[sense]
            for column in np.flatnonzero(self._columns[sense] == best):
                per_match = (
                    readout.weights[:, column] * readout.scales / (roots[sense][window] + np.float32(0.1))
                )
                shares.append(says[sense][window, column] * (per_match @ self._cells[sense]))
        place = self._windows.place(window, np.sum(shares, axis=0)) if shares else None
        return Scores(sums[windows, every], thresholds[windows, every], place)

    def _roots(self, sense: int, stretch: Stretch) -> Array:
        moments, known, counts = stretch[sense], self._counts[sense], {}
        for events in moments:
            if (found := known.get(events.number)) is None:
                by_cell = sense in self._windows.sight and events is moments[-1]
                found = cells_of(
                    self._scanner, self._slots[sense], events, self._windows if by_cell else None
                )
                if by_cell:
                    self._cells[sense] = found
                    found = found if self._windows.several else found @ self._windows.cover.T
            counts[events.number] = found
        self._counts[sense] = counts
        return roots_of(sense, list(counts.values()), self._windows)
