"""Keeps the table's actuator concepts: judges each bout, writes what it taught, and links in new ones."""

import math
from collections import deque

import numpy as np

from aginao.compiler.jit import Array, Record, precompile
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.messages import BOUT
from aginao.shm.motor import from_words, maps_shape, to_words
from aginao.shm.ring import Ring, compile_consumer, consume, pop, ready
from aginao.shm.schema import SenseKind
from aginao.shm.table import Kind
from aginao.stages.acting.deeds import Deeds
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.acting.experience import Experience
from aginao.stages.selection.acting.linking import link_actuator
from aginao.stages.selection.learner.evidence import OVERDUE_S, Evidence

_LATELY_S = 2.0
_FAINT_ORDER = 30  # as much as noise gives by chance


class Practice:
    def __init__(self, editor: Editor, deeds: Deeds, evidence: Evidence, bouts: Ring, seed: int) -> None:
        self._editor, self._evidence, self._ring, self._table = editor, evidence, bouts, editor.table
        self._deeds = deeds
        self._memory = editor.table.memory.reshape(-1, MAX_MEMORY_WORDS)
        self._random = np.random.default_rng([seed, *b"practice"])
        schema = self._table.schema
        self._changing = schema.kinds()[: schema.leading] != SenseKind.STILL
        self._experience = Experience(schema, from_words(self._table.motor_maps, maps_shape(schema)))
        self._arrivals, self._waiting = np.zeros(len(bouts.records), BOUT), deque[Record]()
        for slot, concept_id, sense, actuator in self._acts():
            weight = float(self._table.concepts[slot]["value"])
            self._experience.inherit(concept_id, sense, actuator, from_words(self._memory[slot]), weight)
        pop(bouts, self._arrivals[:0])  # compiles
        compile_consumer(deeds.ring)
        precompile(link_actuator, editor, deeds, evidence, 0, 0, False)

    def begin_step(self) -> None:
        pass

    def end_step(self) -> float:
        return math.inf

    def look(self, now_s: float) -> None:
        consume(self._deeds.ring, ready(self._deeds.ring))  # bouts tell of them
        self._waiting.extend(self._arrivals[: pop(self._ring, self._arrivals)].copy())
        heard_s = max(self._evidence.heard_s.max(axis=1).min(), now_s - OVERDUE_S)
        while self._waiting and self._waiting[0]["end_s"] <= heard_s:
            self._judge(self._waiting.popleft())
        if now_s >= self._deeds.state["copy_s"] and self._deeds.settings.max_links:
            self._link()

    def _judge(self, bout: Record) -> None:
        if self._deeds.settings.rate:
            self._experience.add(bout, self._sensed(bout["start_s"]), self._sensed(bout["end_s"]))
            self._table.motor_maps[:] = to_words(self._experience.maps)
        for slot, concept_id, sense, actuator in self._acts():
            self._write(slot, concept_id, sense, actuator)
            if bout["ids"][actuator] == concept_id:
                self._table.concepts[slot]["uses"] += 1
                self._table.concepts[slot]["used_s"] = self._table.header["age_s"]

    def _sensed(self, end_s: float) -> Array:
        """By sense. Like a logarithm, so that none drowns the rest; and signed, so that noise averages 0."""
        order = self._evidence.order.between(end_s - self._deeds.settings.feedback_ms / 1000, end_s)
        return np.arcsinh(order[: len(self._changing)] / _FAINT_ORDER)

    def _link(self) -> None:
        """Where one promises most and there are fewest. The first of its kind hangs on the sense itself."""
        traits, age_s = self._evidence.traits[: len(self._changing)], self._table.header["age_s"]
        lately = self._changing & (traits["sampled"] > 0) & (age_s - traits["used_s"] < _LATELY_S)
        odds = self._experience.promise() ** 0.5 * lately[:, None] * self._deeds.offered
        if not odds.any():
            return
        counts = np.zeros(odds.shape)
        for _, _, sense, actuator in self._acts():
            counts[sense, actuator] += 1
        odds /= (1 + counts) ** 3
        sense, actuator = divmod(
            int(self._random.choice(odds.size, p=odds.ravel() / odds.sum())), odds.shape[1]
        )
        slot = link_actuator(
            self._editor, self._deeds, self._evidence, sense, actuator, bool(counts[sense, actuator])
        )
        if slot >= 0:
            self._write(slot, int(self._table.concepts[slot]["id"]), sense, actuator)

    def _write(self, slot: int, concept_id: int, sense: int, actuator: int) -> None:
        """A worker may read half of the change, which is as good a map as either."""
        motor_map, weight = self._experience.choose(concept_id, sense, actuator, self._random)
        self._memory[slot, : motor_map.size], self._table.concepts[slot]["value"] = (
            to_words(motor_map),
            weight,
        )

    def _acts(self) -> list[tuple[int, int, int, int]]:
        """The slot, id, sense and actuator of each actuator concept."""
        concepts = self._table.concepts[: self._table.header["end"]]
        slots = np.flatnonzero(concepts["kind"] == Kind.ACTUATOR)
        columns = (
            slots,
            concepts["id"][slots],
            self._evidence.traits["sense"][slots],
            concepts["device"][slots],
        )
        return list(zip(*(column.tolist() for column in columns), strict=True))
