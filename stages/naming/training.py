"""Runs the concepts on the examples, and so makes the rows that each sense's read-out is fitted to.

Rows whose examples are gone, as in a mind that was saved without its memories, are inherited. They keep their
names known, but hold the sense's read-out to the concepts that they have counts of.
"""

import itertools
from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from typing import Protocol

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.episodes import UNNAMED, Episode
from aginao.shm.stage import State, part, under
from aginao.stages.naming.counting import scan
from aginao.stages.naming.examples import Example
from aginao.stages.naming.locating import locate
from aginao.stages.naming.motion import motion
from aginao.stages.naming.readout import CHANGE, MOST_ROWS, Rows
from aginao.stages.naming.scanner import Scanner
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import Work

_PICTURES, _OTHERS = 256, 64  # of the memories, that stand for what has no name
_MOST_WEIGHT = 0.3  # of one of those. Together they weigh as one name does, since they may show the same


class Memories(Protocol):
    episodes: list[list[Episode]]  # by sense

    def forget(self, name: int) -> None: ...


class Trainer:
    def __init__(self, windows: Windows, new_scanner: Callable[[], Scanner], memories: Memories) -> None:
        self._windows, self._new_scanner, self._memories = windows, new_scanner, memories
        self._inherited: dict[int, Rows] = {}
        self._fresh: dict[int, Rows] = {}
        self._backgrounds: dict[int, Rows] = {}

    @cached_property
    def _scanner(self) -> Scanner:
        return self._new_scanner()

    def rows(self) -> dict[int, Rows]:
        """By sense, if it has any of a name."""
        found = {}
        for sense in sorted({*self._inherited, *self._fresh}):
            rows = Rows.joined([own[sense] for own in (self._inherited, self._fresh) if sense in own])
            if rows.named.any():
                found[sense] = _thinned(rows)
        return found

    def outgrown(self, examples: dict[int, list[Example]]) -> float:
        """The greatest share of a sense's concepts that the examples could be tried on, and have not been."""
        self._scanner.refresh()
        shares = [0.0]
        for sense in _senses_of(itertools.chain(*examples.values())) - self._inherited.keys():
            tried = self._fresh[sense].ids if sense in self._fresh else []
            if len(concepts := self._scanner.own(sense)[1:]):
                shares.append(1 - np.isin(concepts, tried).mean())
        return max(shares)

    def train(self, examples: dict[int, list[Example]], anew: bool) -> Work[None]:
        """`anew` takes in the concepts that have grown since."""
        self._scanner.refresh()
        fresh: dict[int, Rows] = {}
        for own in filter(None, map(list, list(examples.values()))):
            ids = {sense: self._ids(sense, anew) for sense in sorted(_senses_of(own))}
            fresh |= yield from self._train(
                {sense: found for sense, found in ids.items() if len(found) > 1}, own
            )
        self._fresh = fresh

    def forget(self, name: int) -> None:
        for own in (self._inherited, self._fresh):
            kept = {sense: rows.where(rows.names != name) for sense, rows in own.items()}
            own.clear()
            own |= {sense: rows for sense, rows in kept.items() if rows.named.any()}

    def state(self) -> State:
        parts = {"inherited": self._inherited, "fresh": self._fresh}
        return {
            key: array
            for kind, own in parts.items()
            for sense, rows in own.items()
            for key, array in under(f"{kind}.{sense:d}.", rows._asdict()).items()
        }

    def restore(self, state: State, names: Collection[int], has_examples: bool) -> None:
        for sense in range(len(self._memories.episodes)):
            old, new = (Rows.saved(part(f"{kind}.{sense:d}.", state)) for kind in ("inherited", "fresh"))
            if old and new and not np.array_equal(old.ids, new.ids):
                new = None
            if new and not has_examples:
                old, new = _thinned(Rows.joined([old, new] if old else [new])), None
            for own, rows in ((self._inherited, old), (self._fresh, new)):
                if rows and np.isin(rows.names, list(names)).any():
                    own[sense] = rows.where(np.isin(rows.names, [CHANGE, UNNAMED, *names]))

    def _ids(self, sense: int, anew: bool) -> Array:
        known = self._inherited.get(sense) or (None if anew else self._fresh.get(sense))
        return known.ids if known else self._scanner.own(sense)

    def _train(self, ids: dict[int, Array], examples: list[Example]) -> Work[dict[int, Rows]]:
        """Of senses that share their examples."""
        names, views, backgrounds = np.array([own.name for own in examples]), {}, {}
        length_s = np.median([own.length_s for own in examples], keepdims=True)
        for sense, own in ids.items():
            slots = self._scanner.select(own)
            views[sense] = yield from self._view(sense, own, slots, examples)
            rows = yield from self._background(sense, own, slots)
            weight = min(len(names) / len(set(names)) / max(len(rows.names), 1), _MOST_WEIGHT)
            backgrounds[sense] = rows._replace(weights=rows.weights * weight, length_s=length_s)
        if self._windows.several and ids.keys() & self._windows.sight:
            parts = backgrounds, self._inherited
            others = {sense: Rows.joined([own[sense] for own in parts if sense in own]) for sense in ids}
            still = self._windows.sight[1]
            frames = [own.stretch[still][-1].words if still in own.stretch else None for own in examples]
            moved = yield from motion(frames, names, self._windows)
            found = yield from locate(views, moved, names, others, self._windows)
        else:
            found = {sense: _whole(ids[sense], own, names) for sense, own in views.items()}
        return {sense: Rows.joined([own, backgrounds[sense]]) for sense, own in found.items()}

    def _view(self, sense: int, ids: Array, slots: Array, examples: list[Example]) -> Work[Array]:
        """What `scan` gives of each example, or zeros if it lacks the sense."""
        view = None
        for at, example in enumerate(examples):
            known_ids, roots = example.roots.get(sense, (None, None))
            if sense in example.stretch:
                if roots is None or known_ids is not ids:
                    roots = scan(self._scanner, slots, example.stretch[sense], self._windows).astype(
                        np.float16
                    )
                    example.roots |= {sense: (ids, roots)} if len(roots) <= 2 else {}  # more take much room
                    yield
                view = np.zeros((len(examples), *roots.shape), np.float16) if view is None else view
                view[at] = roots
        return view

    def _background(self, sense: int, ids: Array, slots: Array) -> Work[Rows]:
        unnamed = [own for own in self._memories.episodes[sense] if own.name == UNNAMED]
        most, known = _PICTURES if sense in self._windows.sight else _OTHERS, self._backgrounds.get(sense)
        if known and known.ids is ids and 2 * len(known.names) >= min(len(unnamed), most):
            return known
        roots = []
        for episode in unnamed[:: max(-(-len(unnamed) // most), 1)]:
            moments = list(episode.own_events())[: 1 if sense in self._windows.sight else None]
            if (
                sense not in self._windows.sight
                or (moments[0].words[:2].max(axis=1) < self._windows.places).all()
            ):
                roots.append(scan(self._scanner, slots, moments, self._windows)[0])
                yield
        self._backgrounds[sense] = Rows.of(ids, np.array(roots), np.full(len(roots), UNNAMED))
        return self._backgrounds[sense]


def _senses_of(examples: Iterable[Example]) -> set[int]:
    return {sense for own in examples for sense in own.stretch}


def _whole(ids: Array, view: Array, names: Array) -> Rows:
    """Of examples that are one window each."""
    rows = Rows.of(
        ids, view, np.column_stack((names, np.full(len(names), CHANGE)))[:, : view.shape[1]].ravel()
    )
    return rows.where(rows.roots.any(axis=1))


def _thinned(rows: Rows) -> Rows:
    """The names with most rows give way. Rows of no name keep as many as all names together."""
    if len(rows.names) <= MOST_ROWS:
        return rows
    order = np.random.default_rng(0).permutation(len(rows.names))
    ranks = np.zeros(len(order))
    for name in np.unique(rows.names):
        own = order[rows.names[order] == name]
        ranks[own] = np.arange(len(own)) / (len(np.unique(rows.names)) if name <= UNNAMED else 1)
    return rows.where(np.sort(np.argsort(ranks, stable=True)[:MOST_ROWS]))
