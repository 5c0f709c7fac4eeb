"""The generator's stage: a grammar keeps the learner's ring of codelets full."""

import itertools
from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Record
from aginao.errors import InputError, blaming
from aginao.shm.ring import compile_producer, publish, room, vacant_index
from aginao.shm.stage import Stage, StageContext
from aginao.stages.codelet.builder import Builder, record_of
from aginao.stages.engine import OwnRule
from aginao.stages.generator.stage import REST_S
from aginao.stages.selection.grammar import Grammar
from aginao.stages.selection.settings import GrammarSettings


class GrammarProducer(Stage):
    rests = True

    def __init__(self, context: StageContext, settings: GrammarSettings, own: OwnRule | None = None) -> None:
        table, channels, self._tally, seed = context
        self._ring, self._rested_s = channels.codelets, 0.0
        random = np.random.default_rng([seed, *b"grammar"])
        if own:
            codelets = _checked(own, random)
            self._codelets: Iterator[Record] = itertools.chain([next(codelets)], codelets)  # fails at once
            record_of(Builder())  # compiles
        else:
            self._codelets = Grammar.new(settings, channels.shares, table.hash_pool, seed)(random)
        compile_producer(self._ring)

    def step(self, now_s: float) -> float:
        if now_s >= self._rested_s:
            for offset in range(count := room(self._ring)):
                self._ring.records[vacant_index(self._ring, offset)] = next(self._codelets)
            publish(self._ring, count)
            self._tally["codelets"] += count
            self._rested_s = now_s + REST_S
        return self._rested_s


def _checked(own: OwnRule, random: np.random.Generator) -> Iterator[Record]:
    """A user's grammar, whose mistakes get a line that says which. One that ends is begun again."""
    with blaming(own.title):
        while True:
            codelets, stored = own.function(random), None
            if isinstance(codelets, str | Builder | None):
                raise InputError(f"it should yield its codelets, but it returned {codelets!r:.40}")
            for codelet in codelets:
                yield (stored := record_of(codelet))
            if stored is None:
                raise InputError("it yields no codelet")
