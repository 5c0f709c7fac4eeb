"""Scores a frozen mind, and its control, against chance on a source."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.config.footage import met_s
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.estimates import reward_of, structure_of
from aginao.pipeline.features.frozen import frozen
from aginao.pipeline.growth.control import unselected
from aginao.pipeline.inspection.mind_view import MindView, rows_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.listing import code_of, wiring_of
from aginao.pipeline.runner.readahead import read_ahead
from aginao.pipeline.runner.runner import moments
from aginao.shm.messages import Stream

_BEST, _COMPARED = 10, 50
_COMPARED_MOMENTS, _LEAST_COMMON_MOMENTS = 200, 10
_SAME_RATE = 0.05


def evaluate(
    checkpoint: Checkpoint,
    source: str,
    seconds: float = 20,
    seed: int = 0,
    size: tuple[int, int] | None = None,
    fps: float | None = None,
    topic: str | None = None,
) -> dict[str, Any]:
    plan = Plan(source=source, seconds=seconds, seed=seed, size=size, fps=fps, topic=topic)
    plan = plan.as_grown(checkpoint.origins)
    known_s = met_s(checkpoint.origins, plan)
    about = {"source": source, "seconds": math.ceil(seconds), "seed": seed}
    about["grown_on"] = None if known_s is None else known_s > 0
    given_up = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        own = thread.submit(score, checkpoint, plan, given_up.is_set)
        try:
            control = score(unselected(checkpoint, plan), plan)
            return about | own.result() | {"control": control}
        finally:
            given_up.set()


def score(checkpoint: Checkpoint, plan: Plan, cancelled: Callable[[], bool] = bool) -> dict[str, Any]:
    mind, delay_s = checkpoint.mind, checkpoint.config.engine.traits.chance_delay_s
    counts = _Counts(len(mind.links), math.ceil(plan.seconds or 1), delay_s)
    with frozen(checkpoint, plan.model_copy(update={"seconds": counts.seconds + delay_s}), True) as (
        runner,
        census,
    ):
        read_ahead(runner)
        for now_s in moments(runner):
            if cancelled():
                raise CancelledError
            counts.add(census.take(), int(now_s - 1e-6))
    matches, runs = counts.matches.sum(axis=1), counts.runs.sum(axis=1)
    completing = runs[0] / np.maximum(counts.executed, 1)  # a runtime that fails earns nothing
    reward = reward_of(matches[0], runs[0]) * completing
    structure = structure_of(counts.matches, counts.runs) * completing
    shares = counts.initiated / max(counts.initiated.sum(), 1)
    carried = np.bincount(mind.targets, shares * structure, len(mind.slots))
    by_link = np.argsort(-shares * structure, stable=True)
    leading = by_link[np.sort(np.unique(mind.targets[by_link], return_index=True)[1])]  # one for each concept
    leading = leading[np.argsort(-carried[mind.targets[leading]], stable=True)][:_COMPARED]
    leading = leading[carried[mind.targets[leading]] > 0]
    links, indices = leading[:_BEST], mind.targets[leading[:_BEST]]
    saved = MindView(checkpoint)
    concepts = saved.concepts(indices)
    best = {name: concepts[name] for name in ("id", "level", "senses")} | {
        "structure": structure[links],
        "carries": carried[indices],
        "p": matches[0, links] / np.maximum(runs[0, links], 1),
        "shadow_p": matches[1, links] / np.maximum(runs[1, links], 1),
        "runtimes": counts.executed[links].astype(np.int64),
        "sentence": np.array([saved.sentence(own) for own in concepts["id"].tolist()], object),
        "code": np.array([code_of(mind.schema, concept) for concept in mind.concepts[indices]], object),
        "wiring": np.array([wiring_of(concept).strip() for concept in mind.concepts[indices]], object),
    }
    return {
        "concepts": len(mind.slots) - int(runner.wiring.table.concepts["dormant"].sum()),
        "runtimes": int(counts.initiated.sum()),
        "reward_per_runtime": float(shares @ reward),
        "structure_per_runtime": float(shares @ structure),
        "duplicate_share": counts.duplicate_share(leading),
        "best": rows_of(best),
    }


class _Counts:
    def __init__(self, links: int, seconds: int, delay_s: int) -> None:
        """Chance for each second is measured `delay_s` later."""
        self.seconds, self._delay_s = seconds, delay_s
        self.matches, self.runs = np.zeros((2, 2, 2, links))
        self.executed, self.initiated = np.zeros((2, links))
        self._moments: list[Array] = []

    def add(self, reports: Array, second: int) -> None:
        for chance, own in enumerate(
            (reports["stream"] != Stream.CHANCE, reports["stream"] == Stream.CHANCE)
        ):
            if not 0 <= (own_second := second - chance * self._delay_s) < self.seconds:
                continue
            part, half = reports[own], own_second % 2
            self.matches[chance, half] += self._sum(part, part["matched"])
            self.runs[chance, half] += self._sum(part, part["executed"] - part["failed"])
            if not chance:
                self.executed += self._sum(part, part["executed"])
                self.initiated += self._sum(part, part["initiated"])
                if len(self._moments) < _COMPARED_MOMENTS:
                    self._moments.append(part)

    def duplicate_share(self, links: Array) -> float:
        """Those whose match rate follows an earlier one's, or its opposite, from moment to moment."""
        rates = np.full((len(links), len(self._moments)), np.nan)
        for moment, part in enumerate(self._moments):
            executed, matched = (self._sum(part, part[name])[links] for name in ("executed", "matched"))
            np.divide(matched, executed, out=rates[:, moment], where=executed > 0)
        duplicates = 0
        for number, own in enumerate(rates):
            gaps = np.abs(np.concatenate((rates[:number], 1 - rates[:number])) - own)
            common = np.isfinite(gaps).sum(axis=1)
            duplicates += any(
                (common >= _LEAST_COMMON_MOMENTS) & (np.nansum(gaps, axis=1) < _SAME_RATE * common)
            )
        return duplicates / max(len(links), 1)

    def _sum(self, reports: Array, values: Array) -> Array:
        return np.bincount(reports["link"], values, len(self.executed))
