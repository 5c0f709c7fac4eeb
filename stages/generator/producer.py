"""The generator as a stage: it keeps the learner's ring of codelets full."""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import precompile
from aginao.shm.stage import Stage, StageContext
from aginao.stages.generator.settings import GeneratorSettings, GrammarSettings
from aginao.stages.generator.stage import Generator, step
from aginao.stages.rng import new_source
from aginao.stages.selection.grammar import Grammar, derive

TALLY = layout(codelets=np.int64)
_REST_S = 0.05  # the ring holds far more than the learner takes in this time


class Producer(Stage):
    def __init__(self, context: StageContext, settings: GeneratorSettings) -> None:
        table, channels, self._tally, seed = context
        self._generator = Generator.new(settings, channels.codelets, table.hash_pool, seed)
        self._rested_s = 0.0
        precompile(step, self._generator)

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            count = step(self._generator)
            self._tally["codelets"] += count
            self._rested_s = now_s if count else now_s + _REST_S
        return self._rested_s


class GrammarProducer(Stage):
    rests = True

    def __init__(self, context: StageContext, settings: GrammarSettings) -> None:
        _, channels, self._tally, seed = context
        self._grammar = Grammar(settings, channels.codelets, new_source(seed, "grammar"))
        self._rested_s = 0.0
        precompile(derive, self._grammar)

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            self._tally["codelets"] += derive(self._grammar)
            self._rested_s = now_s + _REST_S
        return self._rested_s
