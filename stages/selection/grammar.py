"""Codelets for the novelty reward: a few random tests in a row, and then the first input is passed on.

A test asks whether a partner is there, or sets a word, a difference or a distance against a constant.
The learner fits the words and constants to the concept that it gives the codelet to.
"""

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_WORDS
from aginao.shm.ring import Ring, publish, room, vacant
from aginao.stages.codelet.instructions import DECODING, OPCODES, write_word
from aginao.stages.generator.plan import chance
from aginao.stages.generator.settings import GrammarSettings

_LOAD, _SUBTRACT = OPCODES["MOV A,var{n}[{i}]"], OPCODES["SUB A,var{n}[{i}]"]
_SIZE, _FLAGS, _ABSOLUTE = OPCODES["SIZE A,var{n}"], OPCODES["FLAGS A"], OPCODES["ABS A"]
_SHIFT, _COMPARE = OPCODES["SUBI A,{k}"], OPCODES["CMPI A,{k}"]
_EXITZ, _EXITNZ, _EXITM, _EXITP = (OPCODES[f"EXIT{flag}"] for flag in ("Z", "NZ", "M", "P"))
_PASS_ON, _RETURN = OPCODES["APPENDV var{n}"], OPCODES["RET"]


class Grammar(Bundle):
    settings: GrammarSettings
    codelets: Ring
    source: Array


@compiled
def derive(grammar: Grammar) -> int:
    """Fill the ring, and return with how many."""
    count = room(grammar.codelets)
    for offset in range(count):
        _derive_one(grammar.settings, grammar.source, vacant(grammar.codelets, offset))
    publish(grammar.codelets, count)
    return count


@inlined
def _derive_one(settings: GrammarSettings, source: Array, codelet: Record) -> None:
    codelet.code[:] = 0
    codelet.length, codelet.output_max, codelet.memory_size = 0, MAX_WORDS, 0
    codelet.inputs = 1 + chance(source, settings.join_share)
    if codelet.inputs == 1 or chance(source, settings.own_test_share):
        _emit(codelet, _LOAD, 1)
        _test(settings, source, codelet)
    if codelet.inputs > 1:
        absent = chance(source, settings.absence_share)
        _emit(codelet, _SIZE, 2)
        _emit(codelet, _FLAGS, 0)
        _emit(codelet, _EXITNZ if absent else _EXITZ, 0)
        if not absent and chance(source, settings.value_share):
            _emit(codelet, _LOAD, 2)
            if chance(source, settings.difference_share):
                _emit(codelet, _SUBTRACT, 1)
            _test(settings, source, codelet)
    _emit(codelet, _PASS_ON, 1)
    _emit(codelet, _RETURN, 0)


@compiled
def _test(settings: GrammarSettings, source: Array, codelet: Record) -> None:
    """Whether A is near one constant, or on one side of it."""
    near = chance(source, settings.nearness_share)
    if near:
        _emit(codelet, _SHIFT, 1)
        _emit(codelet, _ABSOLUTE, 0)
    _emit(codelet, _COMPARE, 1)
    _emit(codelet, _EXITP if near or chance(source, 0.5) else _EXITM, 0)


@compiled
def _emit(codelet: Record, opcode: int, parameter: int) -> None:
    """A second parameter is left 0."""
    codelet.code[codelet.length] = opcode
    if DECODING[opcode].size > 1:
        write_word(codelet.code, codelet.length + 1, parameter)
    codelet.length += DECODING[opcode].size
