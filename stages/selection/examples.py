"""The grammar outside the engine: its codelets, fitted to pixel events whose words are random."""

from collections.abc import Iterator

import numpy as np

from aginao.shm.codelet import Family
from aginao.shm.schema import EVENT_WORDS, SenseKind
from aginao.shm.table import HASH_POOL_SIZE
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.rng import new_source
from aginao.stages.selection.fitting import Fitter, fit
from aginao.stages.selection.grammar import Grammar
from aginao.stages.selection.settings import GrammarSettings

_PLACES = 25


def examples(settings: GrammarSettings, seed: int) -> Iterator[Codelet]:
    fitter, random = Fitter.new(new_source(seed, "fitter")), np.random.default_rng(seed)
    grammar = Grammar.new(settings, np.zeros(len(Family)), np.zeros(HASH_POOL_SIZE, np.int64), seed)
    inputs = fitter.inputs
    inputs["samples"] = random.integers(256, size=inputs["samples"].shape)
    inputs["width"], inputs["first_word"] = len(EVENT_WORDS[SenseKind.CHANGE]), 2
    return (Codelet.from_record(codelet) for codelet in grammar(random) if fit(fitter, codelet, _PLACES))
