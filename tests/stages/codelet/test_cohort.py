"""The cohort interpreter against the scalar one, which defines what a codelet means."""

import numpy as np
import pytest

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled
from aginao.compiler.lanes import LANES
from aginao.shm.codelet import CODELET, MAX_CODE_BYTES, MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet import scalar
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.cohort import (
    OUTPUT_AT,
    RESERVED_WORDS,
    RESOURCES_AT,
    CohortMachine,
    finish_lane,
    run_block,
    start_lane,
)
from aginao.stages.codelet.instructions import INSTRUCTIONS, OPCODES, write_word
from aginao.stages.codelet.scalar import Machine, Outcome
from aginao.stages.rng import below, new_source

STRIDE = LANES + 9  # so that blocks start at odd places
INPUT_WORDS = (1 + MAX_WORDS) * STRIDE
KINDS = np.array(  # of each opcode's parameters; -1 for none
    [
        ([["n", "i", "k", "line"].index(name) for name in each.parameters] + [-1, -1])[:2]
        for each in INSTRUCTIONS
    ]
)
COMMON = ["APPEND A", "APPENDV var{n}", "MOV A,var{n}[{i}]", "SUB A,var{n}[{i}]", "JM {line}", "JNZ {line}"]
CHOICES = np.array([*range(len(INSTRUCTIONS)), *5 * [OPCODES[syntax] for syntax in COMMON]])
RET = OPCODES["RET"]
EXTREMES = np.array([-0x8000, -0x7FFF, 0x7FFF, 0x4000, 15, 16, 17])
AGREE, OUTCOME, RESOURCES, OUTPUT, INSTRUCTION_COUNT, MEMORY = range(6)

COVERAGE = layout(
    direct=(np.int64, len(Outcome)),  # lanes by outcome
    deferred=(np.int64, len(Outcome)),
    mixed_blocks=np.int64,  # whose lanes ended in different ways
    ragged_blocks=np.int64,  # whose outputs differ in size
    long_matches=np.int64,  # more instructions than any well-formed sample holds: a loop that ended
)


class Trial(Bundle):
    source: Array
    cohort: CohortMachine
    reference: Machine
    codelets: Array  # the codelet and its callee
    offsets: Array
    resources: Array
    coverage: Record

    @classmethod
    def new(cls, cost):
        words = np.zeros(RESERVED_WORDS + MAX_INPUTS * INPUT_WORDS, np.int16)
        cohort = CohortMachine.new(words, Machine.new(instruction_cost=cost))
        scratch = np.zeros((2, LANES), np.int64)
        reference, codelets = Machine.new(instruction_cost=cost), np.zeros(2, CODELET)
        return cls(new_source(cost, "cohort"), cohort, reference, codelets, *scratch, record(COVERAGE))


@compiled
def random_word(source):
    kind = below(source, 16)
    if kind < 2:
        return EXTREMES[below(source, len(EXTREMES))] if kind else below(source, 0x10000) - 0x8000
    return below(source, 9) - 2


@compiled
def randomise_codelet(trial, codelet):
    """Mostly well-formed, with small parameters. One in 8 is damaged, one in 16 is arbitrary bytes."""
    source, code, count, at = trial.source, codelet.code, 2 + below(trial.source, 12), 0
    codelet.inputs, codelet.memory_size = 1 + below(source, MAX_INPUTS), below(source, 5)
    codelet.output_max = 1 + below(source, MAX_WORDS)
    for position in range(count):
        code[at] = RET if position == count - 1 else CHOICES[below(source, len(CHOICES))]
        trial.offsets[position] = at
        at += 1 + 2 * (KINDS[code[at], 0] >= 0) + 2 * (KINDS[code[at], 1] >= 0)
    codelet.length = at
    for position in range(count):
        at = trial.offsets[position]
        for parameter in range(2):
            kind, value = KINDS[code[at], parameter], random_word(source)
            if kind == 0 and below(source, 30):
                value = 1 + below(source, codelet.inputs) if below(source, 8) else 0
            elif kind == 1 and below(source, 10):
                value = below(source, 3)
            elif kind == 3 and below(source, 30):
                value = trial.offsets[below(source, count)]
            if kind >= 0:
                write_word(code, at + 1 + 2 * parameter, value)
    damage = below(source, 16)
    if damage == 0:
        codelet.length = below(source, MAX_CODE_BYTES + 1)
        for at in range(MAX_CODE_BYTES):
            code[at] = below(source, 256 if below(source, 2) else len(KINDS))
    elif damage <= 2:
        code[below(source, codelet.length)] = below(source, 256)


@compiled
def randomise_inputs(trial):
    source, words = trial.source, trial.cohort.words
    for number in range(1, trial.codelets[0].inputs + 1):
        columns = trial.cohort.inputs[number]
        columns.start, columns.stride = RESERVED_WORDS + (number - 1) * INPUT_WORDS, STRIDE
        columns.width = 3 + below(source, 3) if below(source, 4) else below(source, MAX_WORDS + 1)
        columns.delay_ms, ragged = random_word(source), below(source, 2)
        for lane in range(STRIDE):
            words[columns.start + lane] = below(source, columns.width + 1) if ragged else columns.width
        for at in range(STRIDE, (1 + columns.width) * STRIDE):
            words[columns.start + at] = random_word(source)
    for lane in range(LANES):
        instructions = 150 if below(source, 4) else 10
        trial.resources[lane] = below(source, instructions * trial.reference.instruction_cost)
        words[RESOURCES_AT + lane] = trial.resources[lane]


@compiled
def run_cohort(trial, first_lane, active):
    run_block(trial.cohort, trial.codelets[0], first_lane, active)
    for lane in range(LANES):
        if trial.cohort.block.deferred >> lane & 1:
            start_lane(trial.cohort, first_lane, lane)
            while finish_lane(trial.cohort, lane) == Outcome.SLEEPING:
                trial.coverage.deferred[Outcome.SLEEPING.value] += 1


@compiled
def run_reference(trial, first_lane, lane):
    """Fills the frame without `start_lane`, which is under test."""
    frame, words = trial.reference.frames[0], trial.cohort.words
    scalar.start(trial.reference, trial.resources[lane])
    for number in range(1, frame.inputs + 1):
        at = RESERVED_WORDS + (number - 1) * INPUT_WORDS + first_lane + lane
        frame.sizes[number], frame.delays_ms[number] = words[at], trial.cohort.inputs[number].delay_ms
        for index in range(MAX_WORDS):
            frame.vectors[number, index] = words[at + (1 + index) * STRIDE]
    while True:
        outcome = scalar.run(trial.reference, trial.resources[lane] + 1)
        if outcome != Outcome.SLEEPING:
            return outcome


@compiled
def outcome_bits(block, lane):
    return (
        (block.terminated >> lane & 1) << Outcome.TERMINATED.value
        | (block.exited >> lane & 1) << Outcome.EXITED.value
        | (block.faulted >> lane & 1) << Outcome.FAULTED.value
        | (block.out_of_resources >> lane & 1) << Outcome.OUT_OF_RESOURCES.value
    )


@compiled
def compare_match(trial, lane):
    frame, words = trial.reference.frames[0], trial.cohort.words
    if words[RESOURCES_AT + lane] != frame.resources:
        return RESOURCES
    if words[OUTPUT_AT + lane] != frame.sizes[0] or frame.sizes[0] > trial.cohort.vectors[0].width:
        return OUTPUT
    for index in range(frame.sizes[0]):
        if words[OUTPUT_AT + (1 + index) * LANES + lane] != frame.vectors[0, index]:
            return OUTPUT
    return AGREE


@compiled
def compare_block(trial, first_lane, active):
    block, frame, coverage = trial.cohort.block, trial.reference.frames[0], trial.coverage
    instructions = outcomes = sizes = 0
    for lane in range(LANES):
        outcome = run_reference(trial, first_lane, lane) if active >> lane & 1 else 0
        if outcome_bits(block, lane) != (1 << outcome if outcome else 0):
            return OUTCOME
        if outcome == 0:
            continue
        deferred = block.deferred >> lane & 1
        (coverage.deferred if deferred else coverage.direct)[outcome] += 1
        instructions, outcomes = instructions + frame.instructions, outcomes | 1 << outcome
        if outcome == Outcome.TERMINATED:
            if compare_match(trial, lane) != AGREE:
                return compare_match(trial, lane)
            sizes |= 1 << frame.sizes[0]
            coverage.long_matches += not deferred and frame.instructions > 13
    coverage.mixed_blocks += outcomes & (outcomes - 1) != 0
    coverage.ragged_blocks += sizes & (sizes - 1) != 0
    for at in range(len(trial.reference.memory)):
        if trial.reference.memory[at] != trial.cohort.scalar.memory[at]:
            return MEMORY
    return AGREE if instructions == block.instructions else INSTRUCTION_COUNT


@compiled
def first_difference(trial, count):
    source = trial.source
    for _ in range(count):
        for depth in range(1 + below(source, 2)):
            randomise_codelet(trial, trial.codelets[depth])
            scalar.load(trial.reference, depth, trial.codelets[depth], depth * MAX_MEMORY_WORDS)
            scalar.load(trial.cohort.scalar, depth, trial.codelets[depth], depth * MAX_MEMORY_WORDS)
        randomise_inputs(trial)
        first_lane = below(source, STRIDE - LANES + 1)
        active = (
            below(source, 1 << 16) << 16 | below(source, 1 << 16) if below(source, 2) else (1 << LANES) - 1
        )
        run_cohort(trial, first_lane, active)
        difference = compare_block(trial, first_lane, active)
        if difference != AGREE:
            return difference
    return AGREE


@pytest.mark.slow
@pytest.mark.parametrize("cost", [1, 3])
def test_cohort_and_scalar_paths_agree_on_100_000_random_codelets(cost):
    trial = Trial.new(cost)
    difference = first_difference(trial, 100_000)
    assert difference == AGREE, disassemble(Codelet.from_record(trial.codelets[0]))
    coverage = trial.coverage
    assert min(coverage["direct"][Outcome.TERMINATED : Outcome.SLEEPING]) > 50_000, coverage
    assert min(coverage["deferred"][Outcome.TERMINATED :]) > 5_000, coverage
    assert min(coverage[name] for name in ("mixed_blocks", "ragged_blocks", "long_matches")) > 500, coverage
