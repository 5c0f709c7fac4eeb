"""The grammar outside the engine: its codelets, fitted to pixel events whose words are random."""

from collections.abc import Iterator

import numpy as np

from aginao.shm.codelet import CODELET, Family
from aginao.shm.devices import EVENT_WORDS, Sense
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, consume, waiting_index
from aginao.shm.table import HASH_POOL_SIZE
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.rng import new_source
from aginao.stages.selection.fitting import Fitter, fit
from aginao.stages.selection.grammar import Grammar, produce
from aginao.stages.selection.settings import GrammarSettings

_AT_ONCE, _PLACES = 256, 25


def examples(settings: GrammarSettings, seed: int) -> Iterator[Codelet]:
    ring, fitter = Ring.carve(Memory(), CODELET, _AT_ONCE), Fitter.new(new_source(seed, "fitter"))
    grammar = Grammar.new(settings, ring, np.zeros(len(Family)), np.zeros(HASH_POOL_SIZE, np.int64), seed)
    inputs = fitter.inputs
    inputs["samples"] = np.random.default_rng(seed).integers(256, size=inputs["samples"].shape)
    inputs["width"], inputs["first_word"] = len(EVENT_WORDS[Sense.PIXEL]), 2
    while True:
        for _ in range(produce(grammar)):
            if fit(fitter, codelet := ring.records[waiting_index(ring, 0)], _PLACES):
                yield Codelet.from_record(codelet)
            consume(ring, 1)
