"""The grammar: families of codelets, most of which make a few random tests and pass their first input on.

A test asks whether a partner is there, or sets a word, a sum, a difference or a count against a constant.
Words and constants are left open, for `fit`.
"""

from collections.abc import Iterator

import numpy as np

from aginao.compiler.bundle import Bundle, record
from aginao.compiler.jit import Array, Record, compiled, inlined, precompile
from aginao.shm.codelet import CODELET, MAX_INPUTS, MAX_WORDS, OPEN, Family
from aginao.shm.memory import Memory
from aginao.shm.messages import MAX_EVENT_WORDS
from aginao.shm.ring import Ring, consume, ready, waiting
from aginao.shm.table import HASH_POOL_SIZE
from aginao.stages.codelet.emitting import copy_guarded, emit, guard
from aginao.stages.codelet.instructions import OPCODES
from aginao.stages.generator.generator import Generator, step
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.rng import below, happens, new_source, uniform
from aginao.stages.selection.settings import GrammarSettings

_LOAD, _ADD, _SUBTRACT = (OPCODES[f"{name} A,var{{n}}[{{i}}]"] for name in ("MOV", "ADD", "SUB"))
_SIZE, _FLAGS, _ABSOLUTE = OPCODES["SIZE A,var{n}"], OPCODES["FLAGS A"], OPCODES["ABS A"]
_OTHER_SIZE, _ADD_SIZES = OPCODES["SIZE IDX,var{n}"], OPCODES["ADD A,IDX"]
_SHIFT, _COMPARE = OPCODES["SUBI A,{k}"], OPCODES["CMPI A,{k}"]
_EXITZ, _EXITNZ, _EXITM, _EXITP = (OPCODES[f"EXIT{flag}"] for flag in ("Z", "NZ", "M", "P"))
_PASS_ON, _APPEND, _RETURN = OPCODES["APPENDV var{n}"], OPCODES["APPEND A"], OPCODES["RET"]

# An episode has no past and no future, so nothing that remembers, waits or calls can be judged on one.
_DRAFTER = GeneratorSettings().model_copy(
    update=dict.fromkeys(
        ("memory_share", "call_share", "wait_share", "pipe_share", "further_input_share"), 0.0
    )
    | {"event_words": MAX_EVENT_WORDS, "most_output_words": MAX_WORDS}
)
_DRAFTS = 64


class Grammar(Bundle):
    settings: GrammarSettings
    shares: Array  # by family, as the learner wants them; all 0 until it has said
    first_shares: Array
    drafter: Generator
    source: Array

    @classmethod
    def new(cls, settings: GrammarSettings, shares: Array, pool: Array, seed: int) -> "Grammar":
        drafter = Generator.new(_DRAFTER, Ring.carve(Memory(), CODELET, _DRAFTS), pool, seed)
        grammar = cls(settings, shares, settings.first_shares(), drafter, new_source(seed, "grammar"))
        precompile(step, drafter)
        precompile(_derive, grammar, record(CODELET))
        return grammar

    def __call__(self, random: np.random.Generator) -> Iterator[Record]:
        """It draws from a source of its own, which compiled code can read."""
        while True:
            while self.settings.drafted and not ready(self.drafter.codelets):
                step(self.drafter)
            _derive(self, codelet := record(CODELET))
            yield codelet


def default_grammar(random: np.random.Generator) -> Iterator[Record]:
    """Ours, with its default settings and its families' first shares."""
    pool = np.zeros(HASH_POOL_SIZE, np.int64)
    return Grammar.new(GrammarSettings(), np.zeros(len(Family)), pool, int(random.integers(1 << 62)))(random)


@compiled
def _derive(grammar: Grammar, codelet: Record) -> None:
    """Into an empty record."""
    settings, source, family = grammar.settings, grammar.source, _draw_family(grammar)
    codelet.family, codelet.output_max = family, MAX_WORDS
    if family == Family.DRAFTED:  # the paper runs a codelet only once all its inputs have come
        copy_guarded(codelet, waiting(grammar.drafter.codelets, 0), (1 << MAX_INPUTS) - 1)
        consume(grammar.drafter.codelets, 1)
        return
    if family == Family.TALLY:
        _tally(codelet)
    elif family == Family.WORD:
        _word(settings, source, codelet)
    else:
        _filter(settings, source, codelet, family == Family.EITHER)
    emit(codelet, _PASS_ON, 1)
    if family == Family.WORD:
        emit(codelet, _APPEND, 0)
    emit(codelet, _RETURN, 0)


@inlined
def _draw_family(grammar: Grammar) -> int:
    shares = grammar.shares if grammar.shares[Family.FILTER.value] > 0 else grammar.first_shares
    left = uniform(grammar.source)
    for family in range(Family.EITHER.value, len(shares)):
        left -= shares[family]
        if left < 0:
            return family
    return Family.FILTER.value


@inlined
def _filter(settings: GrammarSettings, source: Array, codelet: Record, either: bool) -> None:
    codelet.inputs = 3 if either else 1 + happens(source, settings.join_share)
    if codelet.inputs == 1 or happens(source, settings.own_test_share):
        emit(codelet, _LOAD, 1)
        _test(settings, source, codelet)
    if codelet.inputs > 1:
        absent = happens(source, settings.absence_share)
        emit(codelet, _SIZE, 2)
        if either:
            emit(codelet, _OTHER_SIZE, 3)
        emit(codelet, _ADD_SIZES if either else _FLAGS, 0)
        emit(codelet, _EXITNZ if absent else _EXITZ, 0)
        if not (absent or either) and happens(source, settings.value_share):
            emit(codelet, _LOAD, 2)
            if happens(source, settings.difference_share):
                emit(codelet, _SUBTRACT, 1)
            _test(settings, source, codelet)


@inlined
def _tally(codelet: Record) -> None:
    """More partners on one side than on the other."""
    codelet.inputs, codelet.counted = 3, 0b110
    emit(codelet, _LOAD, 2)
    emit(codelet, _SUBTRACT, 3)
    emit(codelet, _COMPARE, OPEN)
    emit(codelet, _EXITM, 0)


@inlined
def _word(settings: GrammarSettings, source: Array, codelet: Record) -> None:
    """Of two of its own words, of its own and its partner's, or a count. It tests what it will put out."""
    kind = below(source, 3)
    codelet.inputs, codelet.counted = 1 + (kind > 0), 0b10 * (kind == 2)
    if kind == 1:
        guard(codelet, 2)
    emit(codelet, _LOAD, codelet.inputs + 0)
    if kind < 2:
        emit(codelet, _SUBTRACT if happens(source, settings.difference_share) else _ADD, 1)
    emit(codelet, _COMPARE, OPEN)
    emit(codelet, _EXITP if happens(source, 0.5) else _EXITM, 0)


@compiled
def _test(settings: GrammarSettings, source: Array, codelet: Record) -> None:
    """Whether A is near one constant, or on one side of it."""
    near = happens(source, settings.nearness_share)
    if near:
        emit(codelet, _SHIFT, OPEN)
        emit(codelet, _ABSOLUTE, 0)
    emit(codelet, _COMPARE, OPEN)
    emit(codelet, _EXITP if near or happens(source, 0.5) else _EXITM, 0)
