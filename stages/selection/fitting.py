"""Fits a codelet's open words and constants to what its inputs really put out."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS, OPEN, Family
from aginao.shm.messages import SAMPLE_WORDS
from aginao.stages.codelet.filters import FILTER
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
    tests: Record  # room to decode a filter

    @classmethod
    def new(cls, random: Array) -> "Fitter":
        return cls(np.zeros(MAX_INPUTS, _INPUT), np.zeros(SAMPLES, np.int64), random, record(FILTER))


@compiled
def fit(fitter: Fitter, codelet: Record, places: int) -> bool:
    """False if an input has no word worth testing. A partner may lie in any of so many `places`.

    It follows A along the code, through loads, sums, differences and ABS.
    """
    at, word, loaded, values = 0, 0, 0, fitter.values
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction, (vector, index) = DECODING[codelet.code[at]], parameters_at(codelet.code, at, size)
        is_open = index == OPEN and codelet.family != Family.DRAFTED
        if instruction.source == Operand.VAR_AT and 0 < vector <= codelet.inputs:
            own, loads = fitter.inputs[vector - 1], instruction.action == Action.MOVE
            counts = codelet.counted >> vector - 1 & 1
            if not is_open:
                word, loaded = index, vector
            elif counts or loads or vector == loaded:
                word, loaded = 0 if counts else _choose_word(fitter, own, _NO_WORD if loads else word), vector
            if not 0 <= word < own.width:
                return False
            write_word(codelet.code, at + size - 2, word)
            for row in range(SAMPLES):
                value = below(fitter.random, places // 3 + 2) if counts else own.samples[row][word]
                values[row] = _combined(instruction.action, values[row], value)
        elif instruction.source == Operand.CONSTANT:
            constant = values[below(fitter.random, SAMPLES)] if is_open else index
            if is_open and instruction.action == Action.COMPARE:
                constant = _threshold(values, constant + below(fitter.random, 2))
            elif is_open:
                constant += constant == 0  # the generator's rules allow no instruction without effect
            for row in range(SAMPLES):
                values[row] = _combined(instruction.action, values[row], constant)
            write_word(codelet.code, at + size - 2, constant)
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
def _combined(action: int, before: int, value: int) -> int:
    if action == Action.MOVE:
        return value
    return before + value * (int(action == Action.ADD) - int(action == Action.SUBTRACT))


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
