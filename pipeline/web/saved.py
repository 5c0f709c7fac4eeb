"""A saved mind, with what its run left in the folder and a few seconds of its source."""

import json
import threading
import time
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from aginao.errors import InputError
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.gallery import CANDIDATES
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.playback import PREVIEW_S, excerpt_of, own_plan, play
from aginao.pipeline.inspection.ring_reader import RecentEvents
from aginao.pipeline.text import printable
from aginao.pipeline.web.backend import Json
from aginao.pipeline.web.catalogue import Catalogue
from aginao.pipeline.web.curves import Curves
from aginao.pipeline.web.figures import figures

_BIRTH_BINS = 200

Result = TypeVar("Result")


class Saved:
    candidates = CANDIDATES

    def __init__(self, saved: MindView, path: Path, source: str | None = None, **options: Any) -> None:
        """A source that was asked for must work; the mind's own may be gone."""
        folder = path if path.is_dir() else path.parent
        self._name, self._source = path.resolve().name, saved.origins.source if source is None else source
        self._catalogue, self._curves = Catalogue(saved), Curves(folder)
        self._figures = self._last_figures(folder) or {
            "age_s": saved.mind.age_s,
            "concepts": len(saved.mind.slots),
            "max_level": int(saved.mind.concepts["level"].max()),
        }
        self._playback, self._excerpt = Future[tuple[RecentEvents, list[Json]]](), Future[Excerpt]()
        threading.Thread(target=self._play, args=(saved, source, options), daemon=True).start()
        if source is not None:
            self._playback.result()

    def now(self) -> Json:
        senses, note = None, "Playing the source…"
        if self._playback.done():
            try:
                previews = _played(self._playback)[1]
                senses = previews[int(time.monotonic() / PREVIEW_S) % len(previews)]
                note = "A few seconds of the source, in a loop. The mind does not act."
            except InputError as error:
                note = printable(error)
        return {
            "name": printable(self._name),
            "source": printable(self._source),
            "state": "saved",
            "reward_kind": self._catalogue.saved.config.learning.reward,
            "pays_structure": self._catalogue.saved.config.engine.traits.pays_structure,
            "figures": self._figures,
            "senses": senses,
            "note": note,
            "naming": {"names": [*self._catalogue.saved.vocabulary.names.values()]},
        }

    def history(self) -> Json:
        """No file holds past counts by level, so these are of the survivors, from their births."""
        mind = self._catalogue.saved.mind
        ages_s = np.linspace(0, mind.age_s, _BIRTH_BINS)
        births = np.zeros((mind.concepts["level"].max() + 1, _BIRTH_BINS), np.int64)
        np.add.at(births, (mind.concepts["level"], np.searchsorted(ages_s[:-1], mind.concepts["born_s"])), 1)
        levels = {"age_s": ages_s.tolist(), "counts": births.cumsum(axis=1).tolist(), "survivors": True}
        return self._curves.columns(mind.age_s) | {"levels": levels}

    def catalogue(self, concept_id: int | None = None) -> Catalogue:
        return self._catalogue

    def sample(self) -> RecentEvents:
        return _played(self._playback)[0]

    def excerpt(self) -> Excerpt:
        return _played(self._excerpt)

    def _play(self, saved: MindView, source: str | None, options: dict[str, Any]) -> None:
        try:
            self._playback.set_result(play(saved, source, options))
            self._excerpt.set_result(excerpt_of(saved, own_plan(saved, source, options)))
        except Exception as error:
            for future in (self._playback, self._excerpt)[self._playback.done() :]:
                future.set_exception(error)

    def _last_figures(self, folder: Path) -> Json | None:
        """If the folder's summary is of this very mind."""
        try:
            summary = json.loads((folder / "summary.json").read_bytes())
            same = summary["age_s"] == self._catalogue.saved.mind.age_s
            return figures(summary, self._curves.rows()[-1]) if same else None
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return None


def _played(future: Future[Result]) -> Result:
    try:
        return future.result()
    except InputError as error:
        raise InputError(f"No input to show: {error}. Name another with --source SRC.") from None
