"""Runs a sample on the cohort interpreter alone. As in the C baseline, WAIT resumes at once."""

from aginao.compiler.jit import Array, Record, compiled, inlined, precompile
from aginao.compiler.lanes import LANES, first_lanes, splat, store
from aginao.pipeline.bench.sample import Sample
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.stages.codelet import scalar
from aginao.stages.codelet.cohort import (
    RESOURCES_AT,
    CohortMachine,
    finish_without_waiting,
    run_block,
)
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH, Machine


class LaneRunner:
    def __init__(self, sample: Sample) -> None:
        self.memory = sample.programs["memory"].copy()
        machine = Machine.new(self.memory.reshape(-1), instruction_cost=sample.instruction_cost)
        self._arguments = CohortMachine.new(sample.words, machine), sample.programs, sample.cohorts
        precompile(_replay, *self._arguments)

    def run(self) -> int:
        """Every runtime once. Returns the instructions run."""
        return _replay(*self._arguments)


@compiled
def _replay(machine: CohortMachine, programs: Array, cohorts: Array) -> int:
    instructions = 0
    for index in range(len(cohorts)):
        instructions += _replay_cohort(machine, programs, cohorts[index])
    return instructions


@inlined
def _replay_cohort(machine: CohortMachine, programs: Array, cohort: Record) -> int:
    codelet, instructions, loaded = programs[cohort.program].codelet, 0, False
    for number in range(codelet.inputs):
        columns = machine.inputs[1 + number]
        columns.start, columns.stride = cohort.starts[number], cohort.runtimes
        columns.width, columns.delay_ms = cohort.widths[number], cohort.delays_ms[number]
    for first_lane in range(0, cohort.runtimes, LANES):
        store(machine.words, RESOURCES_AT, splat(cohort.resources))
        run_block(machine, codelet, first_lane, first_lanes(cohort.runtimes - first_lane))
        if machine.block.deferred and not loaded:
            _load_scalar(machine.scalar, programs, cohort.program + 0)
            loaded = True
        finish_without_waiting(machine, first_lane)
        instructions += machine.block.instructions
    return instructions


@inlined
def _load_scalar(machine: Machine, programs: Array, number: int) -> None:
    for depth in range(MAX_CALL_DEPTH + 1):
        scalar.load(machine, depth, programs[number].codelet, number * MAX_MEMORY_WORDS)
        number = programs[number].callee
        if number < 0:
            return
