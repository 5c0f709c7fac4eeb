"""Fits a codelet's words and constants to what its inputs really put out."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS, Family
from aginao.shm.messages import SAMPLE_WORDS
from aginao.stages.codelet.instructions import DECODING, Action, Operand, parameters_at, size_at, write_word
from aginao.stages.rng import below, happens

SAMPLES = 16
_NO_WORD = -1
_COMPUTED_SHARE = 0.5  # of the tests of an input with a word that a concept has computed

_INPUT = layout(
    samples=(np.int16, (SAMPLES, SAMPLE_WORDS)),
    width=np.int64,
    first_word=np.int64,  # that may be tested
    computed=np.bool_,  # its last word
)


class Fitter(Bundle):
    inputs: Array
    values: Array  # what A would hold in a few runtimes
    random: Array

    @classmethod
    def new(cls, random: Array) -> "Fitter":
        return cls(np.zeros(MAX_INPUTS, _INPUT), np.zeros(SAMPLES, np.int64), random)


@compiled
def fit(fitter: Fitter, codelet: Record, places: int) -> bool:
    """False if an input has no word worth testing. A partner may lie in any of so many `places`.

    The grammar's tests each load a word, may add or take off another, and go on with constants.
    """
    at, word, loaded, values = 0, 0, 0, fitter.values
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction, (vector, index) = DECODING[codelet.code[at]], parameters_at(codelet.code, at, size)
        if codelet.family == Family.DRAFTED:
            if instruction.source == Operand.VAR_AT and vector and index >= fitter.inputs[vector - 1].width:
                return False
        elif instruction.source == Operand.VAR_AT:
            own, loads = fitter.inputs[vector - 1], instruction.action == Action.MOVE
            counts = codelet.counted >> vector - 1 & 1
            if loads or vector == loaded:
                word, loaded = 0 if counts else _choose_word(fitter, own, _NO_WORD if loads else word), vector
            if not 0 <= word < own.width:
                return False
            write_word(codelet.code, at + size - 2, word)
            for row in range(SAMPLES):
                value = below(fitter.random, places // 3 + 2) if counts else own.samples[row][word]
                values[row] = (
                    value if loads else values[row] + (value if instruction.action == Action.ADD else -value)
                )
        elif instruction.source == Operand.CONSTANT:
            constant = values[below(fitter.random, SAMPLES)]
            if instruction.action == Action.COMPARE:
                constant = _threshold(values, constant + below(fitter.random, 2))
            else:
                constant += constant == 0  # the generator's rules allow no instruction without effect
                for row in range(SAMPLES):
                    values[row] -= constant
            write_word(codelet.code, at + 1, constant)
        elif instruction.action == Action.ABSOLUTE:
            for row in range(SAMPLES):
                values[row] = abs(values[row])
        at += size
    return codelet.family != Family.WORD or fitter.inputs[0].width < MAX_WORDS


@compiled
def drop_own_test(codelet: Record) -> None:
    """Of a filter that is a join: all before it asks for its partner."""
    start = 0
    while start < codelet.length and DECODING[codelet.code[start]].source != Operand.SIZE:
        start += DECODING[codelet.code[start]].size
    for at in range(codelet.length):
        codelet.code[at] = codelet.code[at + start] if at + start < codelet.length else 0
    codelet.length -= start


@inlined
def _threshold(values: Array, wanted: int) -> int:
    """With values on both sides, if they differ."""
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return max(min(wanted, high), low + 1)


@inlined
def _choose_word(fitter: Fitter, own: Record, but: int) -> int:
    """One that varies."""
    if own.computed and but != own.width - 1 and happens(fitter.random, _COMPUTED_SHARE):
        return own.width - 1
    chosen, seen = _NO_WORD, 0
    for word in range(own.first_word, own.width):
        varies = False
        for row in range(1, SAMPLES):
            varies |= own.samples[row][word] != own.samples[0][word]
        seen += varies and word != but
        if varies and word != but and below(fitter.random, seen) == 0:
            chosen = word
    return chosen
