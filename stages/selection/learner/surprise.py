"""Surprise: the error of a sense's prediction of each window from the one before. On its memories it is 1."""

from collections import deque
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.episodes import WINDOW_S
from aginao.shm.schema import SenseKind
from aginao.shm.stage import State
from aginao.shm.table import Table
from aginao.stages.engine import TellSurprise
from aginao.stages.selection.learner.evidence import OVERDUE_S, WINDOWS, Evidence, window_at
from aginao.stages.selection.learner.population import modalities_of
from aginao.stages.selection.learner.valuing import Predictor

_LEAST = 0.05  # so that one silent sense does not outweigh the rest in a geometric mean
_LARGEST = 1e6  # of any figure, which keeps the sums of a file that was tampered with finite


class _Model(NamedTuple):
    slots: Array
    ids: Array
    scale: Array  # turns a window's counts into those of half an episode
    centres: Array
    weights: Array

    def fits(self, end: int) -> bool:
        """Whether its arrays agree with each other, and with a table that ends there."""
        count = self.slots.size
        shapes = (count,), (count,), (1,), (2, count), (2, count, *self.weights.shape[-1:])
        in_table = count > 0 and bool(np.isin(self.slots, range(end)).all())
        return in_table and self.weights.ndim == 3 and shapes == tuple(array.shape for array in self)


class Surprise:
    def __init__(
        self, table: Table, evidence: Evidence, tally: Record, tell: TellSurprise | None = None
    ) -> None:
        self._tell = tell
        self._table, self._evidence, self._tally = table, evidence, tally
        self._models: dict[int, _Model] = {}
        self._errors = [deque[float](maxlen=round(1 / WINDOW_S)) for _ in table.kinds]
        self._modalities = modalities_of(table.schema)
        self._before: dict[int, Array | None] = {}  # by sense: the last window's counts, if they count
        self._heard = set[int]()  # a sense that the source lacks has no say
        # Slow to gather, and the same until the table changes: each slot's sense, and by sense which run.
        self._edition, self._senses, self._running = -1, np.zeros(0, np.int8), dict[int, Array]()
        window_at(0.0)  # compiles

    def adopt(self, sense: int, slots: Array, scale: float, predictor: Predictor) -> None:
        self._models[sense] = _Model(slots, self._table.concepts["id"][slots], np.array([scale]), *predictor)
        self._running = {}

    def look(self, now_s: float) -> None:
        evidence = self._evidence
        if self._edition != (edition := int(self._table.header["edition"])):
            self._edition, self._running = edition, {}
            self._senses = evidence.traits["sense"][: self._table.header["end"]].copy()
        for sense, model in self._models.items():
            # A silent sense sends nothing, but the others of its modality come by the same clock.
            heard_s = evidence.heard_s[:, self._modalities == self._modalities[sense]].max(axis=1).min()
            over = window_at(max(float(heard_s), now_s - OVERDUE_S))
            first = int(evidence.first_windows[sense])
            if over - first > WINDOWS:  # it is new, or the learner was held up
                for number in range(WINDOWS):
                    self._close(sense, number)
                first, self._before[sense] = int(now_s / WINDOW_S) + 1, None
            for number in range(first, over):
                counts, before = self._close(sense, number), self._before.get(sense)
                self._before[sense] = counts
                if counts is not None and counts[sense]:
                    self._heard.add(sense)
                known = counts is not None and before is not None and model.slots.max() < len(before)
                known = known and sense in self._heard
                self._errors[sense].append(self._error(sense, model, before, counts) if known else 0.0)
                self._tally["surprise"][sense] = max(self._errors[sense])
                self._tally["latest_surprise"][sense] = self._errors[sense][-1]
                if self._tell:
                    self._tell(sense, number, self._errors[sense][-1])
            evidence.first_windows[sense] = max(first, over)

    def state(self) -> State:
        return {
            f"{sense}.{name}": array
            for sense, own in self._models.items()
            for name, array in own._asdict().items()
        }

    def restore(self, state: State) -> None:
        """A mind that has gained senses since has its concepts in other slots."""
        ids = self._table.concepts["id"][: self._table.header["end"]].tolist()
        known = {concept_id: slot for slot, concept_id in enumerate(ids)}
        for sense in range(len(self._errors)):
            own = _Model(*(state.get(f"{sense:d}.{name}", np.zeros(0)) for name in _Model._fields))
            if own.fits(self._table.header["end"]):
                figures = (array.clip(-_LARGEST, _LARGEST).astype(np.float32) for array in own[2:])
                slots = [known.get(*pair) for pair in zip(own.ids.tolist(), own.slots.tolist(), strict=True)]
                self._models[sense] = _Model(np.array(slots, np.int64), own.ids, *figures)

    def _close(self, sense: int, number: int) -> Array | None:
        """Its counts by slot, unless the robot made a saccade or the still picture was not seen."""
        evidence, row, end = self._evidence, number % WINDOWS, len(self._senses)
        moments, saccade = evidence.windows[row, sense].tolist()
        counts = evidence.activity[row, :end].copy()
        evidence.windows[row, sense] = 0, False
        evidence.activity[row, :end] *= self._senses != sense
        return None if saccade or (evidence.kinds[sense] == SenseKind.STILL and not moments) else counts

    def _error(self, sense: int, model: _Model, before: Array, counts: Array) -> float:
        """A concept that has gone or lies dormant is taken to be as usual. Lasting silence is no surprise."""
        if not (before[model.slots[0]] or counts[model.slots[0]]):
            return _LEAST
        concepts = self._table.concepts
        if (running := self._running.get(sense)) is None:
            running = (concepts["id"][model.slots] == model.ids) & ~concepts["dormant"][model.slots]
            self._running[sense] = running
        roots = np.sqrt(
            np.array([before[model.slots], counts[model.slots]]) * np.float32(abs(model.scale[0]))
        )
        foretold, found = (((roots - model.centres) * running)[:, None] @ model.weights).astype(float)
        return max(float(np.square(found - foretold).sum()), _LEAST)
