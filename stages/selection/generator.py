"""The grammar: a few random tests in a row, and then the first input is passed on.

A test asks whether a partner is there, or sets a word, a difference or a distance against a constant.
The learner fits the words and constants to the concept that it gives the codelet to.
"""

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, Record, compiled, inlined, precompile
from aginao.shm.codelet import MAX_WORDS
from aginao.shm.ring import Ring, publish, room, vacant
from aginao.shm.stage import Stage, StageContext
from aginao.stages.codelet.instructions import DECODING, OPCODES, write_word
from aginao.stages.generator.stage import REST_S
from aginao.stages.rng import happens, new_source
from aginao.stages.selection.settings import GrammarSettings

_LOAD, _SUBTRACT = OPCODES["MOV A,var{n}[{i}]"], OPCODES["SUB A,var{n}[{i}]"]
_SIZE, _FLAGS, _ABSOLUTE = OPCODES["SIZE A,var{n}"], OPCODES["FLAGS A"], OPCODES["ABS A"]
_SHIFT, _COMPARE = OPCODES["SUBI A,{k}"], OPCODES["CMPI A,{k}"]
_EXITZ, _EXITNZ, _EXITM, _EXITP = (OPCODES[f"EXIT{flag}"] for flag in ("Z", "NZ", "M", "P"))
_PASS_ON, _RETURN = OPCODES["APPENDV var{n}"], OPCODES["RET"]


class Grammar(Bundle):
    settings: GrammarSettings
    codelets: Ring
    source: Array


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
            self._rested_s = now_s + REST_S
        return self._rested_s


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
    codelet.inputs = 1 + happens(source, settings.join_share)
    if codelet.inputs == 1 or happens(source, settings.own_test_share):
        _emit(codelet, _LOAD, 1)
        _test(settings, source, codelet)
    if codelet.inputs > 1:
        absent = happens(source, settings.absence_share)
        _emit(codelet, _SIZE, 2)
        _emit(codelet, _FLAGS, 0)
        _emit(codelet, _EXITNZ if absent else _EXITZ, 0)
        if not absent and happens(source, settings.value_share):
            _emit(codelet, _LOAD, 2)
            if happens(source, settings.difference_share):
                _emit(codelet, _SUBTRACT, 1)
            _test(settings, source, codelet)
    _emit(codelet, _PASS_ON, 1)
    _emit(codelet, _RETURN, 0)


@compiled
def _test(settings: GrammarSettings, source: Array, codelet: Record) -> None:
    """Whether A is near one constant, or on one side of it."""
    near = happens(source, settings.nearness_share)
    if near:
        _emit(codelet, _SHIFT, 1)
        _emit(codelet, _ABSOLUTE, 0)
    _emit(codelet, _COMPARE, 1)
    _emit(codelet, _EXITP if near or happens(source, 0.5) else _EXITM, 0)


@compiled
def _emit(codelet: Record, opcode: int, parameter: int) -> None:
    """A second parameter is left 0."""
    codelet.code[codelet.length] = opcode
    if DECODING[opcode].size > 1:
        write_word(codelet.code, codelet.length + 1, parameter)
    codelet.length += DECODING[opcode].size
