"""Which concepts tell of form alone.

Colour and brightness last longest, so a prediction of everything spends most concepts on them, each shape
once for each colour. Where a picture changes they also mix a thing with its ground. So the eyes for change
foretell form, and colour is left to the still picture.
"""

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.shm.codelet import MAX_WORDS
from aginao.shm.schema import EVENT_WORDS, SenseKind
from aginao.stages.codelet.instructions import DECODING, Operand, parameters_at, size_at
from aginao.stages.selection.learner.population import Population

_COLOUR_WORDS = sum(1 << EVENT_WORDS[SenseKind.CHANGE].index(name) for name in ("Y", "U", "V", "colour edge"))


def foretold(population: Population, sense: int) -> Array:
    """By slot: whether the sense's prediction is of that concept, if it is one of its own."""
    schema = population.schema
    if schema.senses[sense].kind > SenseKind.FOVEA or not schema.of_kind(SenseKind.STILL):
        return np.ones(len(population.concepts), np.bool_)
    coloured = np.zeros(len(population.concepts) + 1, np.bool_)  # the last takes NO_SOURCE
    find_colour_tests(population.concepts, coloured)
    for slots in population.by_level():
        coloured[slots] |= coloured[population.sources[slots]].any(axis=1)
    return ~coloured[:-1]


@compiled
def find_colour_tests(concepts: Array, found: Array) -> None:
    for slot in range(len(concepts)):
        codelet, at = concepts[slot].codelet, 0
        while size_at(codelet.code, codelet.length, at):
            instruction = DECODING[codelet.code[at]]
            if instruction.source == Operand.VAR_AT:
                vector, word = parameters_at(codelet.code, at, instruction.size)
                found[slot] |= vector > 0 and 0 <= word < MAX_WORDS and _COLOUR_WORDS >> word & 1 == 1
            at += instruction.size
