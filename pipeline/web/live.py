"""A running engine, through a read-only mapping. No stage ever waits for it."""

import contextlib
import threading
import time
from collections import deque
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.preview import preview
from aginao.pipeline.inspection.ring_reader import RecentEvents, packets_of, sight_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.live_copy import copy_of_live
from aginao.pipeline.reporting.profile import profile
from aginao.pipeline.reporting.summary import summarise
from aginao.pipeline.runner.observer import Observer
from aginao.pipeline.text import printable
from aginao.pipeline.web.backend import Json
from aginao.pipeline.web.catalogue import Catalogue
from aginao.pipeline.web.curves import MOST_POINTS, Curves
from aginao.pipeline.web.figures import figures
from aginao.pipeline.web.match_report import match_report
from aginao.pipeline.web.pictures import portrait_page
from aginao.stages.naming.notice import published

_LEAST_COPY_GAP_S, _COPY_PATIENCE_S = 2.0, 0.2
_COPYING_SHARE = 0.01  # of one core
_LISTENING_S, _LISTENING_SHARE = 0.06, 0.02  # the ring holds a frame for about 0.1 s
_MOST_MOMENTS = 1500  # of each sense
_LISTS_KEPT = 3


class Live:
    candidates = 32

    def __init__(self, segment_name: str, visited: threading.Event, stopped: threading.Event) -> None:
        self._runner, self._visited, self._stopped = Observer(segment_name), visited, stopped
        self._wiring, self._config = self._runner.wiring, self._runner.wiring.plan.config
        self._curves = Curves(self._wiring.folder)
        self._figures: Json | None = None
        self._levels: list[tuple[float, list[int]]] = []
        self._levels_gap_s = 0.5
        self._copying = threading.Lock()
        self._catalogue = self._copy()
        self._listed = deque[Catalogue](maxlen=_LISTS_KEPT)
        self._excerpt = Excerpt(
            self._wiring.channels, self._config, "the engine's latest input", _MOST_MOMENTS
        )
        for task in (self._watch, self._listen, self._rehearse):
            threading.Thread(target=task, daemon=True).start()

    def now(self) -> Json:
        self._visited.set()
        self._refresh()  # for when the reader turns to the concepts
        return {
            "name": printable(self._wiring.folder.name),
            "source": printable(self._wiring.plan.source),
            "state": "stopped" if self._stopped.is_set() else "running" if self._figures else "starting",
            "reward_kind": self._config.learning.reward,
            "pays_structure": self._config.engine.traits.pays_structure,
            "figures": self._figures,
            "naming": published(self._wiring.channels),
            "senses": preview(self._wiring.channels, self._config.sensory),
        }

    def history(self) -> Json:
        marks = self._levels[:]
        depth = max((len(counts) for _, counts in marks), default=0)
        levels: dict[str, Any] = {
            "age_s": [age_s for age_s, _ in marks],
            "counts": [[c[level] if level < len(c) else 0 for _, c in marks] for level in range(depth)],
        }
        return self._curves.columns() | {"levels": levels}

    def catalogue(self, concept_id: int | None = None) -> Catalogue:
        """A small mind's new copy is worth a moment's wait; a large one's serves later requests."""
        self._refresh()
        at_hand = concept_id is not None and concept_id in self._catalogue
        if not at_hand and self._copying.acquire(timeout=_COPY_PATIENCE_S):
            self._copying.release()
        latest = self._catalogue
        if concept_id is None:
            self._listed += [latest] * (latest not in self._listed)
            return latest
        # It may have been removed since the reader saw it in a list or in the gallery.
        return next((own for own in (latest, *reversed(self._listed.copy())) if concept_id in own), latest)

    def sample(self) -> RecentEvents:
        sight = sight_of(self._wiring.channels, self._config.sensory)
        return RecentEvents(
            packets_of(self._wiring.channels, sight.grids), sight, "the engine's latest input"
        )

    def excerpt(self) -> Excerpt:
        self._excerpt.extend()
        return self._excerpt

    def _listen(self) -> None:
        """Also with no page open, so that the first portraits have input. A flood is heard in part."""
        spent_s = 0.0
        while not self._stopped.wait(max(_LISTENING_S, spent_s / _LISTENING_SHARE)):
            began_s = time.thread_time()
            self._excerpt.extend()
            spent_s = 0.9 * spent_s + 0.1 * (time.thread_time() - began_s)

    def _rehearse(self) -> None:
        """Loads or compiles what a concept's view needs, before anyone asks."""
        while not self._stopped.wait(1):
            if self._figures and (best := (saved := self.catalogue().saved).best(1)):
                with contextlib.suppress(InputError):
                    portrait_page(saved, best[0], self._excerpt)
                    match_report(saved, best[0], self.sample())
                return

    def _refresh(self) -> None:
        if time.monotonic() >= self._copy_due_s and self._copying.acquire(blocking=False):
            threading.Thread(target=self._copy_and_release, daemon=True).start()

    def _copy_and_release(self) -> None:
        try:
            self._catalogue = self._copy()
        finally:
            self._copying.release()

    def _copy(self) -> Catalogue:
        began_s = time.thread_time()
        mind = copy_of_live(self._wiring.table)
        catalogue = Catalogue(MindView(Checkpoint(mind, self._config, Origins())))
        gap_s = max(_LEAST_COPY_GAP_S, (time.thread_time() - began_s) / _COPYING_SHARE)
        self._copy_due_s = time.monotonic() + (gap_s if len(mind.links) else _LEAST_COPY_GAP_S)
        return catalogue

    def _watch(self) -> None:
        self._runner.look()
        before, before_s = summarise(self._runner, 0.0), time.monotonic()
        while not self._stopped.wait(1) and self._runner.look():
            after, after_s = summarise(self._runner, 0.0), time.monotonic()
            if after["seconds"] > before["seconds"]:
                self._figures = figures(after, profile(before, after, after_s - before_s))
                self._mark(after["age_s"], after["concepts_by_level"])
            if after["seconds"] > before["seconds"] or not after["seconds"]:
                before, before_s = after, after_s
        self._stopped.set()

    def _mark(self, age_s: float, counts: list[int]) -> None:
        if not self._levels or age_s >= self._levels[-1][0] + self._levels_gap_s:
            self._levels.append((age_s, counts))
        if len(self._levels) > MOST_POINTS:
            self._levels = self._levels[::2]
            self._levels_gap_s = (age_s - self._levels[0][0]) / len(self._levels)
