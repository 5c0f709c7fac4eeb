"""Keeps the actuator concepts, whose inputs are the cues that the action values read.

Each sense has one of its own, and a share of the rest. Those that sway the values least make way for the
concepts that explain most of the TD errors.
"""

import math

import numpy as np

from aginao.compiler.jit import Array, precompile
from aginao.shm.life import Cause
from aginao.shm.messages import COMMAND
from aginao.shm.policy import MOST_CUES, layout_of
from aginao.shm.ring import pop
from aginao.shm.schema import SenseKind
from aginao.shm.table import MAX_LEVEL, MAX_LINKS, Kind
from aginao.stages.acting.deeds import Deeds
from aginao.stages.graph.editing import remove_concept
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.acting.linking import link_actuator
from aginao.stages.selection.learner.evidence import Evidence
from aginao.stages.selection.learner.population import Population

_SHARES = {SenseKind.STILL: 3, SenseKind.FOVEA: 1, SenseKind.SOUND: 1, SenseKind.GAUGE: 0.25}
_CHANGE_SHARE = 4
_ADDED, _SWAPPED = 64, 4  # at most, after one round
_GRACE_S, _SURVEY_S = 60.0, 15.0


class Cues:
    def __init__(self, editor: Editor, deeds: Deeds, evidence: Evidence) -> None:
        self._editor, self._deeds, self._evidence, self._table = editor, deeds, evidence, editor.table
        self._layout, self._offered = layout_of(self._table.schema), deeds.offered
        self._shares = np.array([_SHARES.get(kind, _CHANGE_SHARE) for kind in self._table.kinds.tolist()])
        self._done, self._begun = np.zeros(len(deeds.ring.records), COMMAND), False
        self._survey_s = 0.0
        self._slots: dict[int, int] = {}  # by id
        pop(deeds.ring, self._done[:0])  # compiles
        precompile(link_actuator, editor, deeds, evidence, 0, 0)
        precompile(remove_concept, editor, 0, 0)

    def begin_step(self) -> None:
        pass

    def end_step(self) -> float:
        return math.inf

    def look(self, now_s: float) -> None:
        if not self._begun and self._acts:
            self._begin()
        if self._begun and now_s >= self._survey_s:
            self._survey_s = now_s + _SURVEY_S
            self._survey(Population(self._table, 1))
        for concept_id in self._done["id"][: pop(self._deeds.ring, self._done)].tolist():
            if (slot := self._slots.get(concept_id)) is not None:
                self._table.concepts["uses"][slot] += 1
                self._table.concepts["used_s"][slot] = self._table.header["age_s"]

    def review(self, sense: int, slots: Array, relevance: Array) -> None:
        """After a sense's round, with how far its proven concepts explain the TD errors."""
        if not self._begun:
            return
        population = Population(self._table, 1)
        cued, sways = self._survey(population)
        concepts, senses = population.concepts, population.senses
        free = (population.fed(population.actuators)[slots] == 0) & ~concepts["dormant"][slots]
        free &= population.proven[slots] & (concepts["links"][slots] < MAX_LINKS)
        free &= concepts["level"][slots] < MAX_LEVEL - 1
        # Where the errors say little, a concept that foretells much is a good guess.
        merits = relevance + np.argsort(np.argsort(population.values[slots])) / max(len(slots), 1)
        coming = slots[free][np.argsort(-merits[free], stable=True)]

        shares = self._shares * np.isin(np.arange(len(self._shares)), senses[population.proven])
        spare = np.bincount(senses[cued], minlength=len(shares)) - MOST_CUES * shares / max(shares.sum(), 1)
        coming = coming[: min(max(int(-spare[sense]), _SWAPPED), _ADDED)]
        old = concepts["born_s"][cued] < self._table.header["age_s"] - _GRACE_S
        going = cued[old & ~population.sensors[population.sources[cued, 0]]]
        going = sorted(going.tolist(), key=sways.__getitem__)
        for source in coming.tolist():
            if spare[sense] >= 0 or self._table.cues.all():
                giver = sense if spare[sense] >= 0 else int(spare.argmax())
                if (slot := next((own for own in going if senses[own] == giver), None)) is None:
                    break
                going.remove(slot)
                self._remove(slot)
                spare[giver] -= 1
            self._link(source)
            spare[sense] += 1

    @property
    def _acts(self) -> bool:
        return bool(self._offered.any()) and self._deeds.settings.max_links > 0

    def _begin(self) -> None:
        """A mind that acted by the paper's rule has actuator concepts that are no cues yet."""
        self._begun, population, cues = True, Population(self._table, 1), self._table.cues
        cues[~np.isin(cues, population.concepts["id"][population.actuators])] = 0
        cued, _ = self._survey(population)
        kinds = self._table.kinds
        bare = np.setdiff1d(np.flatnonzero(kinds != SenseKind.GAUGE), population.sources[cued, 0])
        for sense in bare.tolist():
            self._link(sense)
        for slot in np.setdiff1d(np.flatnonzero(population.actuators), cued).tolist():
            source = int(population.sources[slot, 0])
            self._remove(slot)
            if population.proven[source] and not self._table.cues.all():
                self._link(source)

    def _survey(self, population: Population) -> tuple[Array, dict[int, float]]:
        """The cues' slots, and by slot how far each sways the values. Enters that, and what it sways most."""
        ids, slots = population.concepts["id"], np.flatnonzero(population.actuators)
        self._slots = dict(zip(ids[slots].tolist(), slots.tolist(), strict=True))
        cues = self._table.cues
        cues[~np.isin(cues, ids[slots])] = 0
        cued = np.array([self._slots[own] for own in cues[cues > 0].tolist()], np.int64)
        by_actuator, alone = self._sways()
        if (total := by_actuator.sum()) > 0:
            population.concepts["device"][cued] = by_actuator.argmax(axis=0)[cues > 0]
            population.concepts["value"][cued] = 100 * by_actuator.sum(axis=0)[cues > 0] / total
        return cued, dict(
            zip(cued.tolist(), (by_actuator.sum(axis=0) + alone)[cues > 0].tolist(), strict=True)
        )

    def _sways(self) -> tuple[Array, Array]:
        """By actuator and cue, its weights' spread over the options; and by cue, in the state's value."""
        layout, (weights, tries, features, _) = self._layout, self._table.policy
        sways = np.zeros((len(self._offered), MOST_CUES))
        varies = layout.by_cue(features["variance"]) > 0
        for dial in layout.dials:
            if tries[dial.rows].any():
                sways[dial.actuator] += layout.by_cue(weights[dial.rows].var(axis=0)) * varies
        return sways, layout.by_cue(weights[0] ** 2) * varies

    def _link(self, source: int) -> None:
        cues = self._table.cues
        if not cues.all() and self._editor.state["free"]:
            cues[cues.argmin()] = concept_id = int(self._table.header["last_id"]) + 1  # before a worker looks
            device = int(self._offered.argmax())
            self._slots[concept_id] = link_actuator(self._editor, self._deeds, self._evidence, source, device)

    def _remove(self, slot: int) -> None:
        concept_id, cues = int(self._table.concepts["id"][slot]), self._table.cues
        if self._table.concepts["kind"][slot] == Kind.ACTUATOR:
            remove_concept(self._editor, slot, Cause.USELESS.value)
            self._editor.tally["useless"] += 1
            cues[cues == concept_id] = 0
            del self._slots[concept_id]
