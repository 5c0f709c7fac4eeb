"""Judges a codelet by the statements in `rules`: a second opinion on the generator's own checker."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

from aginao.shm.codelet import MAX_CODE_BYTES, MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.instructions import INSTRUCTIONS, Action, Operand
from aginao.stages.codelet.rules import Rule
from tests.stages.codelet.flow import (
    BRANCH,
    ENDING,
    FLAGS,
    IDX,
    OUTPUT,
    A,
    Facts,
    Operation,
    facts_before,
    operation,
    used_after,
)

_SIZES = {opcode: instruction.size for opcode, instruction in enumerate(INSTRUCTIONS)}
_STEPS = {"ADDI", "SUBI", "INC", "DEC"}
_FOLDABLE = {("SHL", "SHL"), ("SHR", "SHR"), ("ANDI", "ANDI"), ("ABS", "ABS"), ("NEG", "ABS")}


class _Section(NamedTuple):
    number: int
    inputs: int
    input_words: int
    output_max: int
    memory_size: int


def violations(codelet: Codelet) -> set[Rule]:
    if not (
        1 <= len(codelet.code) <= MAX_CODE_BYTES
        and 1 <= codelet.inputs <= MAX_INPUTS
        and 1 <= codelet.output_max <= MAX_WORDS
        and 0 <= codelet.memory_size <= MAX_MEMORY_WORDS
    ):
        return {Rule.HEADER}
    operations: list[Operation] = []
    positions, offset = {}, 0
    while offset < len(codelet.code):
        end = offset + _SIZES.get(codelet.code[offset], 1)
        current = operation(codelet.code[offset:end])
        if current is None:
            return {Rule.ENCODING}
        positions[offset], offset = len(operations), end
        operations.append(current)
    jumps = {at: positions.get(each.line, -1) for at, each in enumerate(operations) if each.line is not None}
    if -1 in jumps.values():
        return {Rule.JUMP_TARGET}
    if operations[-1].mnemonic not in ("RET", "EXIT", "JMP"):
        return {Rule.LAST_INSTRUCTION}
    before = facts_before(operations, jumps)
    if len(before) < len(operations):
        return {Rule.UNREACHABLE}
    sections = _sections(codelet, operations)
    if any(sections[at] != sections[target] for at, target in jumps.items()):
        return {Rule.JUMP_OVER_PIPE}

    broken = {*_of_whole(operations, sections), *_of_memory(operations), *_of_jumps(operations, jumps)}
    reads_memory = any(each.mnemonic in ("MEMMOVI", "MEMMOVX") for each in operations)
    for at, (current, used) in enumerate(zip(operations, used_after(operations, jumps), strict=True)):
        may_count = jumps.get(at, at) < at and not reads_memory
        broken.update(_of_parameters(current, sections[at]))
        broken.update(_of_paths(current, before[at], used, sections[at].output_max, may_count))
        if at > 0 and at not in jumps.values():
            broken.update(_of_pair(operations[at - 1], current))
    return broken


def _sections(codelet: Codelet, operations: list[Operation]) -> list[_Section]:
    section, sections = _Section(0, codelet.inputs, MAX_WORDS, codelet.output_max, codelet.memory_size), []
    for current in operations:
        sections.append(section)
        if current.mnemonic == "PIPE":
            section = _Section(
                section.number + 1, 1, section.output_max, current.constant or 0, codelet.memory_size
            )
    return sections


def _of_whole(operations: list[Operation], sections: list[_Section]) -> Iterator[Rule]:
    first = operations[0]
    out_of_place = first.action in (Action.JUMP, Action.EXIT, Action.RETURN, Action.PIPE, Action.ACCUMULATE)
    if first.reads & (A | IDX) or first.vector == 0 or out_of_place:
        yield Rule.FIRST_INSTRUCTION
    if not any(each.mnemonic == "RET" for each in operations):
        yield Rule.NO_RETURN
    named = {(section.number, each.vector) for section, each in zip(sections, operations, strict=True)}
    for section in set(sections):
        if any((section.number, vector) not in named for vector in range(1, section.inputs + 1)):
            yield Rule.INPUT_UNUSED


def _of_memory(operations: list[Operation]) -> Iterator[Rule]:
    """An index of None stands for IDX."""
    reads = {each.index for each in operations if each.mnemonic.startswith("MEMMOV")}
    writes = {each.index for each in operations if each.mnemonic.startswith("MEMSAV")}
    for rule, accesses, others in (
        (Rule.MEMORY_UNREAD, writes, reads),
        (Rule.MEMORY_UNWRITTEN, reads, writes),
    ):
        for index in accesses:
            if not any(index == other or None in (index, other) for other in others):
                yield rule


def _of_jumps(operations: list[Operation], jumps: dict[int, int]) -> Iterator[Rule]:
    targets_so_far = set()
    for at, target in jumps.items():
        targets_so_far.add(target)
        conditional, landing = bool(operations[at].signs), operations[target].mnemonic
        ends = landing in ("RET", "EXIT")
        yield from _broken(
            JUMP_TO_SELF=target == at,
            JUMP_TO_NEXT=target == at + 1,
            JUMP_TO_ENTRY=target == 0,
            LOOP_WITHOUT_FLAGS=conditional
            and target < at
            and not any(each.writes & FLAGS for each in operations[target:at]),
            JUMP_BEHIND_RETURN=any(
                operations[between].mnemonic == "RET" and between + 1 not in targets_so_far
                for between in range(at + 1, target)
            ),
            JUMP_TO_JUMP=landing == "JMP" or (ends and not conditional),
            SAME_ENDINGS=conditional and ends and operations[at + 1].mnemonic == landing,
        )


@functools.lru_cache(maxsize=1 << 16)
def _of_paths(current: Operation, facts: Facts, used: int, output_max: int, may_count: bool) -> list[Rule]:
    unset, conditional = current.reads & ~facts.written, bool(current.signs)
    unused = 0 if current.writes & used & FLAGS else current.writes & ~used
    has_output = facts.written & OUTPUT
    return _broken(
        NO_WAY_OUT=not (current.reads | used) & ENDING,
        EXIT_WITHOUT_BRANCH=current.mnemonic == "EXIT" and not facts.written & BRANCH,
        A_UNSET=unset & A,
        IDX_UNSET=unset & IDX,
        FLAGS_UNSET=unset & FLAGS,
        A_UNUSED=unused & A,
        IDX_UNUSED=unused & IDX,
        FLAGS_UNUSED=current.action in (Action.COMPARE, Action.TEST) and unused & FLAGS,
        OUTPUT_UNSET=current.action == Action.RETURN and not has_output,
        OUTPUT_READ_EARLY=(current.vector == 0 or current.action == Action.ACCUMULATE) and not has_output,
        OUTPUT_OVERFLOW=current.target == Operand.OUTPUT_END and facts.least_output >= output_max,
        INDEPENDENT_CONDITION=conditional and not may_count and not facts.dependent & FLAGS,
        DECIDED_CONDITION=conditional and not (facts.signs & current.signs and facts.signs & ~current.signs),
        PIPE_WITHOUT_OUTPUT=current.action == Action.PIPE and not facts.dependent & OUTPUT,
    )


@functools.lru_cache(maxsize=1 << 16)
def _of_parameters(current: Operation, section: _Section) -> list[Rule]:
    mnemonic, vector, constant = current.mnemonic, current.vector, current.constant
    index = current.index or 0  # IDX needs one word at least
    reads_at = current.source == Operand.VAR_AT
    return _broken(
        VECTOR_RANGE=vector is not None and not 0 <= vector <= section.inputs,
        INPUT_INDEX=reads_at and vector != 0 and not 0 <= index < section.input_words,
        OUTPUT_INDEX=(current.target == Operand.OUTPUT_AT or (reads_at and vector == 0))
        and not 0 <= index < section.output_max,
        MEMORY_INDEX=mnemonic.startswith("MEM") and not 0 <= index < section.memory_size,
        IDX_RANGE=mnemonic == "MOVI" and current.target == Operand.IDX and constant not in range(MAX_WORDS),
        SHIFT_RANGE=mnemonic in ("SHL", "SHR") and constant not in range(1, 16),
        NEUTRAL_CONSTANT=(mnemonic in ("ADDI", "SUBI", "ADDSAV", "ANDI") and constant == 0)
        or (mnemonic == "ANDI" and constant == -1),
        DELAY_OPERAND=mnemonic == "DELAY" and (vector == 0 or section.number > 0),
        PIPE_SIZE=mnemonic == "PIPE" and constant not in range(1, MAX_WORDS + 1),
    )


@functools.lru_cache(maxsize=1 << 16)
def _of_pair(first: Operation, second: Operation) -> list[Rule]:
    mnemonics, same_target = (first.mnemonic, second.mnemonic), first.target == second.target
    same_operands = same_target and _operand(first) == _operand(second)
    moves_back = mnemonics == ("MOV", "MOV") and (first.target, first.source) == (
        second.source,
        second.target,
    )
    return _broken(
        OUTPUT_OVERWRITTEN=second.mnemonic in ("SAV", "SAVI", "SAVX")
        and same_target
        and first.index == second.index,
        CANCELLING_PAIR=mnemonics in (("NEG", "NEG"), ("XCHG", "XCHG"))
        or moves_back
        or (same_operands and {first.action, second.action} == {Action.ADD, Action.SUBTRACT}),
        FOLDABLE_PAIR=mnemonics in _FOLDABLE
        or (same_target and first.mnemonic in {"MOVI", *_STEPS} and second.mnemonic in _STEPS),
        SELF_COMPARISON=same_operands
        and (first.action, first.target) == (Action.MOVE, Operand.A)
        and second.action in (Action.SUBTRACT, Action.COMPARE),
        REDUNDANT_FLAGS=first.action != Action.CALL
        and first.writes & FLAGS
        and first.writes & (A | IDX)
        and (second.action, second.source) == (Action.TEST, first.target),
    )


def _operand(current: Operation) -> tuple[int | None, ...]:
    return current.source, current.vector, current.index, current.constant


def _broken(**verdicts: int) -> list[Rule]:
    return [Rule[name] for name, verdict in verdicts.items() if verdict]
