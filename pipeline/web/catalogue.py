"""A mind's concepts as a list to filter, sort and page through."""

import math
import time
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from aginao.compiler.jit import Array
from aginao.pipeline.inspection.mind_view import MindView, rows_of

PAGE_ROWS = 50


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid")

    sort: Literal["id", "worth", "level", "senses", "age_s", "uses", "inputs"] = "worth"
    rising: bool = False
    start: int = Field(default=0, ge=0, le=1 << 32)
    sense: str = ""  # or "several"
    kind: Literal["", "sensor", "codelet", "actuator"] = ""
    least_worth: float = -math.inf
    least_uses: float = -math.inf
    least_level: float = -math.inf
    most_level: float = math.inf
    least_age_s: float = -math.inf
    most_age_s: float = math.inf


class Catalogue:
    def __init__(self, saved: MindView) -> None:
        self.saved, self._made_s = saved, time.monotonic()
        self._columns = {name: np.ascontiguousarray(column) for name, column in saved.concepts().items()}
        self._columns["age_s"] = np.maximum(saved.mind.age_s - self._columns.pop("born_s"), 0)
        self._mixes = sorted(set(self._columns["senses"]))
        ranks = {mix: rank for rank, mix in enumerate(self._mixes)}
        self._ranks = np.fromiter(map(ranks.__getitem__, self._columns["senses"]), np.int16)

    def __contains__(self, concept_id: int) -> bool:
        return concept_id in self._columns["id"]

    def rows(self, indices: Array) -> list[dict[str, Any]]:
        return rows_of({name: column[indices] for name, column in self._columns.items()})

    def page(self, query: Query) -> dict[str, Any]:
        found = np.flatnonzero(self._passes(query))
        keys = (self._ranks if query.sort == "senses" else self._columns[query.sort])[found]
        order = np.argsort(keys if query.rising else -keys, stable=True)
        rows = self.rows(found[order[query.start :][:PAGE_ROWS]])
        return {
            "total": len(self._ranks),
            "found": len(found),
            "page_rows": PAGE_ROWS,
            "senses": sorted({sense for mix in self._mixes for sense in mix.split("+") if sense}),
            "copied_s_ago": time.monotonic() - self._made_s,
            "rows": [row | {"sentence": self.saved.sentence(row["id"])} for row in rows],
        }

    def _passes(self, query: Query) -> Array:
        columns = self._columns
        passes = (columns["worth"] >= query.least_worth) & (columns["uses"] >= query.least_uses)
        passes &= (columns["level"] >= query.least_level) & (columns["level"] <= query.most_level)
        passes &= (columns["age_s"] >= query.least_age_s) & (columns["age_s"] <= query.most_age_s)
        if query.kind:
            passes &= columns["kind"] == query.kind
        if query.sense:
            fits = [
                "+" in mix if query.sense == "several" else query.sense in mix.split("+")
                for mix in self._mixes
            ]
            passes &= np.array(fits, np.bool_)[self._ranks]
        return passes
