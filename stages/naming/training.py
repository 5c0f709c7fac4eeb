"""Runs the concepts on the examples, and so makes the rows that each sense's read-out is fitted to.

Rows whose examples are gone, as in a mind that was saved without its memories, are inherited. They keep their
names known, but hold the sense's read-out to the concepts that they have counts of.
"""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import Protocol

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.devices import Sense
from aginao.shm.episodes import UNNAMED, Episode
from aginao.shm.stage import State, part, under
from aginao.stages.naming.counting import scan
from aginao.stages.naming.examples import Example
from aginao.stages.naming.locating import locate
from aginao.stages.naming.readout import MOST_ROWS, Rows
from aginao.stages.naming.recent import SIGHT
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
            if (rows.names != UNNAMED).any():
                found[sense] = _thinned(rows)
        return found

    def outgrown(self) -> float:
        """The greatest share of a sense's concepts that the examples could be tried on, and have not been."""
        self._scanner.refresh()
        owns = {sense: self._scanner.own(sense) for sense in self._fresh.keys() - self._inherited}
        return max(
            (1 - np.isin(own, self._fresh[sense].ids).mean() for sense, own in owns.items()), default=0.0
        )

    def train(self, examples: dict[int, list[Example]], anew: bool) -> Work[None]:
        """`anew` takes in the concepts that have grown since."""
        self._scanner.refresh()
        fresh: dict[int, Rows] = {}
        for own in filter(None, map(list, list(examples.values()))):
            ids = {
                sense: self._ids(sense, anew) for sense in Sense if any(sense in one.stretch for one in own)
            }
            fresh |= yield from self._train(
                {sense: found for sense, found in ids.items() if len(found) > 1}, own
            )
        self._fresh = fresh

    def forget(self, name: int) -> None:
        for own in (self._inherited, self._fresh):
            kept = {sense: rows.where(rows.names != name) for sense, rows in own.items()}
            own.clear()
            own |= {sense: rows for sense, rows in kept.items() if (rows.names != UNNAMED).any()}

    def state(self) -> State:
        parts = {"inherited": self._inherited, "fresh": self._fresh}
        return {
            key: array
            for kind, own in parts.items()
            for sense, rows in own.items()
            for key, array in under(f"{kind}.{sense:d}.", rows._asdict()).items()
        }

    def restore(self, state: State, names: Collection[int], has_examples: bool) -> None:
        for sense in Sense:
            old, new = (Rows.saved(part(f"{kind}.{sense:d}.", state)) for kind in ("inherited", "fresh"))
            if old and new and not np.array_equal(old.ids, new.ids):
                new = None
            if new and not has_examples:
                old, new = _thinned(Rows.joined([old, new] if old else [new])), None
            for own, rows in ((self._inherited, old), (self._fresh, new)):
                if rows and np.isin(rows.names, list(names)).any():
                    own[sense] = rows.where(np.isin(rows.names, [UNNAMED, *names]))

    def _ids(self, sense: int, anew: bool) -> Array:
        known = self._inherited.get(sense) or (None if anew else self._fresh.get(sense))
        return known.ids if known else self._scanner.own(sense)

    def _train(self, ids: dict[int, Array], examples: list[Example]) -> Work[dict[int, Rows]]:
        """Of senses that share their examples."""
        names, length_s = (
            np.array([own.name for own in examples]),
            np.median([own.length_s for own in examples]),
        )
        glances = self._windows.several and examples[0].group == SIGHT[0]
        views, backgrounds, others = {}, {}, {}
        for sense, own in ids.items():
            slots = self._scanner.select(own)
            views[sense] = np.zeros(
                (len(examples), len(self._windows.cover) if glances else 1, len(own)), np.float16
            )
            for view, example in zip(views[sense], examples, strict=True):
                if sense in example.roots and example.roots[sense][0] is own:
                    view[:] = example.roots[sense][1]
                elif sense in example.stretch:
                    view[:] = scan(self._scanner, slots, example.stretch[sense], self._windows)
                    example.roots |= {} if glances else {sense: (own, view.copy())}
                    yield
            background = yield from self._background(sense, own, slots)
            weight = min(len(names) / len(set(names)) / max(len(background.names), 1), _MOST_WEIGHT)
            backgrounds[sense] = background._replace(
                weights=background.weights * weight, length_s=np.array([length_s])
            )
            others[sense] = Rows.joined(
                [own[sense] for own in (backgrounds, self._inherited) if sense in own]
            )
        if glances and views:
            rows = yield from locate(views, names, others, self._windows)
        else:
            rows = {
                sense: Rows.of(ids[sense], own, names).where(own[:, 0, 0] > 0) for sense, own in views.items()
            }
        return {sense: Rows.joined([own, backgrounds[sense]]) for sense, own in rows.items()}

    def _background(self, sense: int, ids: Array, slots: Array) -> Work[Rows]:
        unnamed = [own for own in self._memories.episodes[sense] if own.name == UNNAMED]
        most, known = _PICTURES if sense in SIGHT else _OTHERS, self._backgrounds.get(sense)
        if known and known.ids is ids and 2 * len(known.names) >= min(len(unnamed), most):
            return known
        roots = []
        for episode in unnamed[:: max(-(-len(unnamed) // most), 1)]:
            moments = list(episode.own_events())[: 1 if sense in SIGHT else None]
            if sense not in SIGHT or (moments[0].words[:2].max(axis=1) < self._windows.places).all():
                roots.append(scan(self._scanner, slots, moments, self._windows)[0])
                yield
        self._backgrounds[sense] = Rows.of(ids, np.array(roots), np.full(len(roots), UNNAMED))
        return self._backgrounds[sense]


def _thinned(rows: Rows) -> Rows:
    """The names with most rows give way, and those of none keep up to five sixths."""
    if len(rows.names) <= MOST_ROWS:
        return rows
    order = np.random.default_rng(0).permutation(len(rows.names))
    ranks = np.zeros(len(order))
    for name in np.unique(rows.names):
        own = order[rows.names[order] == name]
        ranks[own] = np.arange(len(own)) / (5 * len(np.unique(rows.names)) if name == UNNAMED else 1)
    return rows.where(np.sort(np.argsort(ranks, stable=True)[:MOST_ROWS]))
