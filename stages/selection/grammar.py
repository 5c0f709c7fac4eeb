"""The grammar: families of codelets, most of which make a few random tests and pass their first input on.

A test asks whether a partner is there, or sets a word, a sum, a difference or a count against a constant.
Words and constants are left for `fit`.
"""

from aginao.compiler.bundle import Bundle
from aginao.compiler.jit import Array, Record, compiled, inlined, precompile
from aginao.shm.codelet import CODELET, MAX_WORDS, Family
from aginao.shm.memory import Memory
from aginao.shm.messages import MAX_EVENT_WORDS
from aginao.shm.ring import Ring, consume, publish, ready, room, vacant, waiting
from aginao.stages.codelet.instructions import DECODING, OPCODES, Action, read_word, write_word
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
    codelets: Ring
    shares: Array  # by family, as the learner wants them; all 0 until it has said
    first_shares: Array
    drafter: Generator
    source: Array

    @classmethod
    def new(
        cls, settings: GrammarSettings, codelets: Ring, shares: Array, pool: Array, seed: int
    ) -> "Grammar":
        drafter = Generator.new(_DRAFTER, Ring.carve(Memory(), CODELET, _DRAFTS), pool, seed)
        grammar = cls(
            settings, codelets, shares, settings.first_shares(), drafter, new_source(seed, "grammar")
        )
        precompile(step, drafter)
        precompile(_derive, grammar)
        return grammar


def produce(grammar: Grammar) -> int:
    """Fill the ring, and return with how many."""
    if grammar.settings.drafted:
        step(grammar.drafter)
    return _derive(grammar)


@compiled
def _derive(grammar: Grammar) -> int:
    count, settings, source = room(grammar.codelets), grammar.settings, grammar.source
    for offset in range(count):
        codelet, family = vacant(grammar.codelets, offset), _draw_family(grammar)
        codelet.code[:] = 0
        codelet.length, codelet.output_max, codelet.memory_size = 0, MAX_WORDS, 0
        codelet.family, codelet.counted = family, 0
        if family == Family.DRAFTED:
            _adopt(codelet, waiting(grammar.drafter.codelets, 0))
            consume(grammar.drafter.codelets, 1)
            continue
        if family == Family.TALLY:
            _tally(codelet)
        elif family == Family.WORD:
            _word(settings, source, codelet)
        else:
            _filter(settings, source, codelet, family == Family.EITHER)
        _emit(codelet, _PASS_ON, 1)
        if family == Family.WORD:
            _emit(codelet, _APPEND, 0)
        _emit(codelet, _RETURN, 0)
    publish(grammar.codelets, count)
    return count


@inlined
def _draw_family(grammar: Grammar) -> int:
    shares = grammar.shares if grammar.shares[Family.FILTER.value] > 0 else grammar.first_shares
    left = uniform(grammar.source)
    for family in range(Family.EITHER.value, len(shares)):
        left -= shares[family]
        if left < 0 and (family != Family.DRAFTED or ready(grammar.drafter.codelets)):
            return family
    return Family.FILTER.value


@inlined
def _filter(settings: GrammarSettings, source: Array, codelet: Record, either: bool) -> None:
    codelet.inputs = 3 if either else 1 + happens(source, settings.join_share)
    if codelet.inputs == 1 or happens(source, settings.own_test_share):
        _emit(codelet, _LOAD, 1)
        _test(settings, source, codelet)
    if codelet.inputs > 1:
        absent = happens(source, settings.absence_share)
        _emit(codelet, _SIZE, 2)
        if either:
            _emit(codelet, _OTHER_SIZE, 3)
        _emit(codelet, _ADD_SIZES if either else _FLAGS, 0)
        _emit(codelet, _EXITNZ if absent else _EXITZ, 0)
        if not (absent or either) and happens(source, settings.value_share):
            _emit(codelet, _LOAD, 2)
            if happens(source, settings.difference_share):
                _emit(codelet, _SUBTRACT, 1)
            _test(settings, source, codelet)


@inlined
def _tally(codelet: Record) -> None:
    """More partners on one side than on the other."""
    codelet.inputs, codelet.counted = 3, 0b110
    _emit(codelet, _LOAD, 2)
    _emit(codelet, _SUBTRACT, 3)
    _emit(codelet, _COMPARE, 1)
    _emit(codelet, _EXITM, 0)


@inlined
def _word(settings: GrammarSettings, source: Array, codelet: Record) -> None:
    """Of two of its own words, of its own and its partner's, or a count. It tests what it will put out."""
    kind = below(source, 3)
    codelet.inputs, codelet.counted = 1 + (kind > 0), 0b10 * (kind == 2)
    if kind == 1:
        _guard(codelet, 2)
    _emit(codelet, _LOAD, codelet.inputs + 0)
    if kind < 2:
        _emit(codelet, _SUBTRACT if happens(source, settings.difference_share) else _ADD, 1)
    _emit(codelet, _COMPARE, 1)
    _emit(codelet, _EXITP if happens(source, 0.5) else _EXITM, 0)


@inlined
def _adopt(codelet: Record, draft: Record) -> None:
    """The paper runs a codelet only once all its inputs have come."""
    codelet.inputs, codelet.output_max = draft.inputs, draft.output_max
    for vector in range(2, draft.inputs + 1):
        _guard(codelet, vector)
    start, at = codelet.length + 0, 0
    for index in range(draft.length):
        codelet.code[start + index] = draft.code[index]
    while at < draft.length:
        if DECODING[draft.code[at]].action == Action.JUMP:
            write_word(codelet.code, start + at + 1, start + read_word(draft.code, at + 1))
        at += DECODING[draft.code[at]].size
    codelet.length += draft.length


@inlined
def _guard(codelet: Record, vector: int) -> None:
    _emit(codelet, _SIZE, vector)
    _emit(codelet, _FLAGS, 0)
    _emit(codelet, _EXITZ, 0)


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
