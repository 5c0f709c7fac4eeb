"""The generator as a stage: it keeps the learner's ring of codelets full."""

import numpy as np

from shm.bundle import layout
from shm.jit import Array, Record, precompile
from shm.ring import Ring
from shm.stage import Stage
from stages.chance import new_source
from stages.generator.grammar import Grammar, derive
from stages.generator.settings import GeneratorSettings, GrammarSettings
from stages.generator.stage import Generator, step

TALLY = layout(codelets=np.int64)
_REST_S = 0.05  # the ring holds far more than the learner takes in this time


class Stocking(Stage):
    def __init__(
        self, settings: GeneratorSettings, codelets: Ring, pool: Array, tally: Record, seed: int
    ) -> None:
        self._generator, self._tally = Generator.new(settings, codelets, pool, seed), tally
        self._rested_s = 0.0
        precompile(step, self._generator)

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            count = step(self._generator)
            self._tally["codelets"] += count
            self._rested_s = now_s if count else now_s + _REST_S
        return self._rested_s


class GrammarStocking(Stage):
    rests = True

    def __init__(self, settings: GrammarSettings, codelets: Ring, tally: Record, seed: int) -> None:
        self._grammar, self._tally = Grammar(settings, codelets, new_source(seed, "grammar")), tally
        self._rested_s = 0.0
        precompile(derive, self._grammar)

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            self._tally["codelets"] += derive(self._grammar)
            self._rested_s = now_s + _REST_S
        return self._rested_s
