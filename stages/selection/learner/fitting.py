"""Fits a codelet's words and constants to what its inputs really put out."""

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.devices import Sense
from aginao.shm.messages import SAMPLE_WORDS
from aginao.stages.codelet.instructions import DECODING, Action, Operand, parameters_at, size_at, write_word
from aginao.stages.graph.editor import Editor
from aginao.stages.rng import below
from aginao.stages.selection.learner.evidence import SAMPLES, Evidence


@compiled
def fit(editor: Editor, evidence: Evidence, codelet: Record, sources: Array, values: Array) -> bool:
    """False if an input has no word worth testing. `values` is room for what A would hold in a few runtimes.

    The codelet's tests each load a word, may take off another input's, and go on with constants.
    """
    at = word = 0
    while size_at(codelet.code, codelet.length, at):
        size = DECODING[codelet.code[at]].size
        instruction, vector = DECODING[codelet.code[at]], parameters_at(codelet.code, at, size)[0]
        if instruction.source == Operand.VAR_AT:
            loads = instruction.action == Action.MOVE
            if loads:
                word = _choose_word(editor, evidence, sources, vector)
            if not 0 <= word < editor.table.concepts[sources[vector - 1]].width:
                return False
            write_word(codelet.code, at + size - 2, word)
            for index in range(len(values)):
                value = _sample(editor, evidence, sources[vector - 1], word)
                values[index] = value if loads else values[index] - value
        elif instruction.source == Operand.CONSTANT:
            constant = values[below(editor.random, len(values))]
            if instruction.action == Action.COMPARE:
                constant = _threshold(values, constant + below(editor.random, 2))
            else:
                constant += constant == 0  # the generator's rules allow no instruction without effect
                for index in range(len(values)):
                    values[index] -= constant
            write_word(codelet.code, at + 1, constant)
        elif instruction.action == Action.ABSOLUTE:
            for index in range(len(values)):
                values[index] = abs(values[index])
        at += size
    return True


@inlined
def _threshold(values: Array, wanted: int) -> int:
    """With values on both sides, if they differ."""
    low = high = values[0]
    for value in values:
        low, high = min(low, value), max(high, value)
    return max(min(wanted, high), low + 1)


@inlined
def _choose_word(editor: Editor, evidence: Evidence, sources: Array, vector: int) -> int:
    """One that varies. A partner's place is set by the aim, and a thing in a picture is the same anywhere."""
    slot, chosen, seen = sources[vector - 1], -1, 0
    placed = vector > 1 or evidence.traits[slot].sense <= Sense.FOVEA
    samples = evidence.samples[slot, : min(evidence.traits[slot].sampled, SAMPLES)]
    for word in range(2 if placed else 0, SAMPLE_WORDS):
        varies = False
        for index in range(1, len(samples)):
            varies |= samples[index, word] != samples[0, word]
        seen += varies
        if varies and below(editor.random, seen) == 0:
            chosen = word
    return chosen


@inlined
def _sample(editor: Editor, evidence: Evidence, slot: int, word: int) -> int:
    return evidence.samples[
        slot, below(editor.random, max(1, min(evidence.traits[slot].sampled, SAMPLES))), word
    ]
