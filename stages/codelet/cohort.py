"""The cohort interpreter: one codelet on 32 runtimes at once, each instruction dispatched once.

Lanes that branch apart are parked, and those at the lowest offset run first, so they meet again.
A lane that reaches an instruction with an effect outside itself (static memory, WAIT, CALL) is
deferred: nothing has happened yet, so the scalar interpreter runs it again from the start.

Vectors are stored column-wise in one array of words: a column of sizes, then a column for each word.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import (
    LANES,
    Lanes,
    absolute,
    count_bits,
    equal,
    less,
    load,
    lowest_bit,
    select,
    smallest,
    splat,
    store,
)
from aginao.shm.codelet import MAX_INPUTS, MAX_WORDS
from aginao.stages.codelet import scalar
from aginao.stages.codelet.instructions import DECODING, Action, Condition, Operand, parameters_at, size_at
from aginao.stages.codelet.scalar import FLAGS_CLEAR, Machine, Outcome

# The machine's own part of the words, at their start.
RESOURCES_AT = 0
OUTPUT_AT = LANES
_PIPED_AT = OUTPUT_AT + (1 + MAX_WORDS) * LANES
RESERVED_WORDS = _PIPED_AT + (1 + MAX_WORDS) * LANES

_LAST_OFFSET = 0x7FFF

COLUMNS = layout(start=np.int64, stride=np.int32, width=np.int16, delay_ms=np.int16)  # width: largest size
BLOCK = layout(  # lane masks by outcome, then counts
    terminated=np.int64,
    exited=np.int64,
    faulted=np.int64,
    out_of_resources=np.int64,
    deferred=np.int64,
    instructions=np.int64,
    inputs=np.int32,
    output_max=np.int32,
)


class CohortMachine(Bundle):
    words: Array
    inputs: Array  # the cohort's input vectors, from index 1; the caller fills them
    vectors: Array  # what var0, var1... mean in the block that is running
    block: Record
    scalar: Machine

    @classmethod
    def new(cls, words: Array, machine: Machine) -> "CohortMachine":
        inputs, vectors = np.zeros((2, MAX_INPUTS + 1), COLUMNS)
        return cls(words, inputs, vectors, record(BLOCK), machine)


@inlined
def begin_block(machine: CohortMachine) -> None:
    block, output = machine.block, machine.vectors[0]
    block.terminated = block.exited = block.faulted = block.out_of_resources = block.deferred = 0
    block.instructions = 0
    output.start, output.stride, output.width = OUTPUT_AT, LANES, 0
    store(machine.words, OUTPUT_AT, splat(0))


@compiled
def run_block(machine: CohortMachine, codelet: Record, first_lane: int, active: int) -> None:
    """Run the `active` lanes from `first_lane` on, with the resources at RESOURCES_AT.

    Leaves outcomes in `block`, outputs at OUTPUT_AT and the remaining resources at RESOURCES_AT.
    """
    block, cost = machine.block, splat(machine.scalar.instruction_cost)
    _open_inputs(machine, codelet, first_lane)
    a, idx, flags, parked_at = splat(0), splat(0), splat(FLAGS_CLEAR), splat(0)
    resources = load(machine.words, RESOURCES_AT)
    pc = parked = instructions = 0
    while active | parked:
        if parked:
            parked_at, parked = select(active, splat(pc), parked_at), parked | active
            pc = smallest(select(parked, parked_at, splat(_LAST_OFFSET)))
            active = parked & equal(parked_at, splat(pc))
            parked &= ~active
        starved = active & less(resources, cost)
        block.out_of_resources |= starved
        active &= ~starved
        resources = select(active, resources - cost, resources)
        instructions += count_bits(active)
        size = size_at(codelet.code, codelet.length, pc)
        if size == 0:
            active = _keep(block, active, 0)
            continue
        instruction = DECODING[codelet.code[pc]]
        first, last = parameters_at(codelet.code, pc, size)
        action = instruction.action
        pc += size
        value, active = _fetch(machine, instruction.source, first, last, a, idx, active)
        if action <= Action.EXCHANGE:
            a, idx, flags = _calculate(action, instruction.target, value, a, idx, flags, active)
        elif action == Action.EXIT:
            leaving = active & _holds(instruction.condition, flags)
            block.exited |= leaving
            active &= ~leaving
        elif action == Action.RETURN:
            block.terminated |= active
            active = 0
        elif action == Action.JUMP:
            jumping = active & _holds(instruction.condition, flags)
            parked_at, parked = select(jumping, splat(first), parked_at), parked | jumping
            active &= ~jumping
        elif action == Action.APPEND_VECTOR:
            _append_vector(machine, first, active)
        elif action <= Action.ACCUMULATE:
            active = _store(machine, instruction, first, value, idx, active)
        elif action == Action.PIPE and parked == 0:  # parked lanes still need the old inputs
            active = _pipe(machine, last, active)
            a, idx, flags = splat(0), splat(0), splat(FLAGS_CLEAR)
        else:
            active = _defer(block, active)
    if block.deferred:
        instructions -= _refund(machine, resources)
        resources = select(block.deferred, load(machine.words, RESOURCES_AT), resources)
    block.instructions = instructions
    store(machine.words, RESOURCES_AT, resources)


@compiled
def start_lane(machine: CohortMachine, first_lane: int, lane: int) -> None:
    """Start a deferred lane on the scalar machine, which must hold the codelet."""
    frame = machine.scalar.frames[0]
    scalar.start(machine.scalar, machine.words[RESOURCES_AT + lane])
    for number in range(1, frame.inputs + 1):
        columns = machine.inputs[number]
        at = columns.start + first_lane + lane
        frame.sizes[number], frame.delays_ms[number] = machine.words[at], columns.delay_ms
        for index in range(frame.sizes[number]):
            frame.vectors[number, index] = machine.words[at + (1 + index) * columns.stride]


@compiled
def finish_lane(machine: CohortMachine, lane: int) -> int:
    """Run the scalar machine's runtime to an outcome, and enter that in the block as `lane`."""
    block, frame, words = machine.block, machine.scalar.frames[0], machine.words
    frame.instructions = 0
    outcome = scalar.run(machine.scalar, frame.resources + 1)
    block.instructions += frame.instructions
    if outcome == Outcome.TERMINATED:
        block.terminated |= 1 << lane
        words[RESOURCES_AT + lane], words[OUTPUT_AT + lane] = frame.resources, frame.sizes[0]
        machine.vectors[0].width = max(machine.vectors[0].width, frame.sizes[0])
        for index in range(frame.sizes[0]):
            words[OUTPUT_AT + (1 + index) * LANES + lane] = frame.vectors[0, index]
    elif outcome == Outcome.EXITED:
        block.exited |= 1 << lane
    elif outcome == Outcome.FAULTED:
        block.faulted |= 1 << lane
    elif outcome == Outcome.OUT_OF_RESOURCES:
        block.out_of_resources |= 1 << lane
    return outcome


@inlined
def next_sleeper(machine: CohortMachine, first_lane: int) -> int:
    """Run deferred lanes on the scalar machine, until one falls asleep. Returns that one, or -1."""
    block = machine.block
    while block.deferred:
        lane = lowest_bit(block.deferred)
        block.deferred &= block.deferred - 1
        start_lane(machine, first_lane, lane)
        if finish_lane(machine, lane) == Outcome.SLEEPING:
            return lane
    return -1


@inlined
def finish_without_waiting(machine: CohortMachine, first_lane: int) -> None:
    """Run all deferred lanes, with WAIT returning at once."""
    while machine.block.deferred:
        lane = next_sleeper(machine, first_lane)
        while lane >= 0 and finish_lane(machine, lane) == Outcome.SLEEPING:
            pass


@inlined
def _open_inputs(machine: CohortMachine, codelet: Record, first_lane: int) -> None:
    begin_block(machine)
    machine.block.inputs, machine.block.output_max = codelet.inputs, codelet.output_max
    for number in range(1, codelet.inputs + 1):
        machine.vectors[number] = machine.inputs[number]
        machine.vectors[number].start += first_lane


@inlined
def _keep(block: Record, active: int, valid: int) -> int:
    """The lanes that go on; the other active ones have faulted."""
    block.faulted |= active & ~valid
    return active & valid


@inlined
def _defer(block: Record, active: int) -> int:
    block.deferred |= active
    return 0


@inlined
def _refund(machine: CohortMachine, resources: Lanes) -> int:
    """How many instructions the deferred lanes ran; they will run them again."""
    store(machine.words, _PIPED_AT, load(machine.words, RESOURCES_AT) - resources)
    spent, lanes = 0, machine.block.deferred
    while lanes:
        spent += machine.words[_PIPED_AT + lowest_bit(lanes)]
        lanes &= lanes - 1
    return spent // machine.scalar.instruction_cost


@inlined
def _fetch(
    machine: CohortMachine, source: int, first: int, last: int, a: Lanes, idx: Lanes, active: int
) -> tuple[Lanes, int]:
    if source <= Operand.CONSTANT:
        if source == Operand.A:
            return a, active
        if source == Operand.IDX:
            return idx, active
        return splat(1 if source == Operand.ONE else last), active
    block, words = machine.block, machine.words
    if source >= Operand.MEMORY_AT:
        return a, _defer(block, active)
    if not 0 <= first <= block.inputs:
        return a, _keep(block, active, 0)
    columns = machine.vectors[first]
    sizes = load(words, columns.start)
    if source == Operand.VAR_AT:
        if not 0 <= last < columns.width:
            return a, _keep(block, active, 0)
        value = load(words, columns.start + (1 + last) * columns.stride)
        return value, _keep(block, active, less(splat(last), sizes))
    if source == Operand.VAR_IDX:
        value = a
        for index in range(columns.width):
            column = load(words, columns.start + (1 + index) * columns.stride)
            value = select(equal(idx, splat(index)), column, value)
        return value, _keep(block, active, less(idx, sizes) & ~less(idx, splat(0)))
    if source == Operand.DELAY:
        return splat(columns.delay_ms), _keep(block, active, active if first > 0 else 0)
    return sizes, active


@inlined
def _calculate(
    action: int, target: int, value: Lanes, a: Lanes, idx: Lanes, flags: Lanes, active: int
) -> tuple[Lanes, Lanes, Lanes]:
    held = idx if target == Operand.IDX else a
    if action == Action.ADD:
        value = held + value
    elif action == Action.SUBTRACT or action == Action.COMPARE:
        value = held - value
    elif action == Action.NEGATE:
        value = splat(0) - held
    elif action == Action.ABSOLUTE:
        value = absolute(held)
    elif action == Action.SHIFT_LEFT:
        value = held << (value & splat(15))
    elif action == Action.SHIFT_RIGHT:
        value = held >> (value & splat(15))
    elif action == Action.MASK:
        value = held & value
    elif action == Action.EXCHANGE:
        return select(active, idx, a), select(active, a, idx), flags
    if action != Action.MOVE:
        flags = select(active, value, flags)
    if action == Action.COMPARE or action == Action.TEST:
        return a, idx, flags
    if target == Operand.IDX:
        return a, select(active, value, idx), flags
    return select(active, value, a), idx, flags


@inlined
def _holds(condition: int, flags: Lanes) -> int:
    if condition == Condition.ALWAYS:
        return -1
    lanes = equal(flags, splat(0)) if condition <= Condition.NONZERO else less(flags, splat(0))
    return lanes if condition == Condition.ZERO or condition == Condition.MINUS else ~lanes


@inlined
def _store(
    machine: CohortMachine, instruction: Record, first: int, value: Lanes, idx: Lanes, active: int
) -> int:
    sizes = load(machine.words, OUTPUT_AT)
    indices = sizes
    if instruction.target != Operand.OUTPUT_END:
        indices = idx if instruction.target == Operand.OUTPUT_IDX else splat(first)
    inside = less(indices, splat(machine.block.output_max)) & ~less(indices, splat(0))
    active = _keep(machine.block, active, inside)
    _write(machine, indices, value, active, instruction.action == Action.ACCUMULATE)
    return active


@inlined
def _write(machine: CohortMachine, indices: Lanes, value: Lanes, lanes: int, accumulate: bool) -> None:
    words, output = machine.words, machine.vectors[0]
    sizes = load(words, OUTPUT_AT)
    store(words, OUTPUT_AT, select(lanes & ~less(indices, sizes), indices + splat(1), sizes))
    index = 0
    while lanes:
        at = OUTPUT_AT + (1 + index) * LANES
        column = select(lanes & ~less(splat(index), sizes), splat(0), load(words, at))  # zeros in a gap
        here = lanes & equal(indices, splat(index))
        store(words, at, select(here, column + value if accumulate else value, column))
        lanes &= ~here
        index += 1
    output.width = max(output.width, index)


@inlined
def _append_vector(machine: CohortMachine, number: int, active: int) -> None:
    if active == 0:  # the vector may not exist
        return
    words, columns, output = machine.words, machine.vectors[number], machine.vectors[0]
    count, held = load(words, columns.start), load(words, OUTPUT_AT)
    width, limit = columns.width, machine.block.output_max
    while active:  # once, unless the lanes' outputs differ in size
        size = smallest(select(active, held, splat(MAX_WORDS)))
        lanes = active & equal(held, splat(size))
        active &= ~lanes
        end = min(limit, size + width)
        for index in range(size, end):
            at = OUTPUT_AT + (1 + index) * LANES
            column = load(words, columns.start + (1 + index - size) * columns.stride)
            store(words, at, select(lanes, column, load(words, at)))
        grown = select(less(splat(limit), held + count), splat(limit), held + count)
        store(words, OUTPUT_AT, select(lanes, grown, load(words, OUTPUT_AT)))
        output.width = max(output.width, end)


@compiled
def _pipe(machine: CohortMachine, output_max: int, active: int) -> int:
    if not 0 <= output_max <= MAX_WORDS:
        return _keep(machine.block, active, 0)
    words, piped = machine.words, machine.vectors[1]
    piped.start, piped.stride, piped.width, piped.delay_ms = _PIPED_AT, LANES, machine.vectors[0].width, 0
    for column in range(1 + piped.width):
        store(words, _PIPED_AT + column * LANES, load(words, OUTPUT_AT + column * LANES))
    store(words, OUTPUT_AT, select(active, splat(0), load(words, OUTPUT_AT)))
    machine.block.inputs, machine.block.output_max = 1, output_max
    return active
