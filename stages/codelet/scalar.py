"""The scalar interpreter: one runtime at a time, any instruction. It defines what a codelet means.

Any bytes are safe to run: every access is checked, and every instruction costs resources.
"""

from enum import IntEnum

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.atomics import load_relaxed, store_relaxed
from aginao.shm.codelet import MAX_CODE_BYTES, MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet.instructions import (
    DECODING,
    Action,
    Condition,
    Operand,
    parameters_at,
    size_at,
    wrap,
)

MAX_CALL_DEPTH = 3
FLAGS_CLEAR = 1  # a flag word that is neither zero nor minus
_INVALID = 1 << 20  # no word: an operand that was out of bounds


class Outcome(IntEnum):
    RUNNING = 0
    TERMINATED = 1
    EXITED = 2
    FAULTED = 3
    OUT_OF_RESOURCES = 4
    SLEEPING = 5  # A holds the milliseconds; running again resumes


PROGRAM = layout(
    length=np.int32,  # -1: no program at this depth
    inputs=np.int32,
    output_max=np.int32,
    memory_size=np.int32,
    memory_start=np.int64,
)

FRAME = layout(
    resources=np.int32,  # this and the next two count in the outermost frame only
    instructions=np.int32,
    depth=np.int32,
    pc=np.int32,
    a=np.int16,
    idx=np.int16,
    flag_word=np.int16,  # the last result that set flags: Z if it is zero, M if it is negative
    inputs=np.int16,
    output_max=np.int16,
    sizes=(np.int16, MAX_INPUTS + 1),  # vector 0 is the output
    delays_ms=(np.int16, MAX_INPUTS + 1),
    vectors=(np.int16, (MAX_INPUTS + 1, MAX_WORDS)),
)


class Machine(Bundle):
    """Row 0 of each array is the runtime's own codelet, row 1 its callee, row 2 the callee's callee..."""

    programs: Array
    code: Array
    frames: Array
    memory: Array  # static memory of every program, end to end
    instruction_cost: int

    @classmethod
    def new(
        cls, memory: Array | None = None, code_bytes: int = MAX_CODE_BYTES, instruction_cost: int = 1
    ) -> "Machine":
        depths = MAX_CALL_DEPTH + 1
        programs = np.zeros(depths, PROGRAM)
        programs["length"] = -1
        if memory is None:
            memory = np.zeros(depths * MAX_MEMORY_WORDS, np.int16)
        code = np.zeros((depths, code_bytes), np.uint8)
        return cls(programs, code, np.zeros(depths, FRAME), memory, instruction_cost)


@inlined
def load(machine: Machine, depth: int, codelet: Record, memory_start: int) -> None:
    """Put a stored codelet at a call depth, with no callee yet."""
    program = machine.programs[depth]
    program.length, program.inputs = codelet.length, codelet.inputs
    program.output_max, program.memory_size = codelet.output_max, codelet.memory_size
    program.memory_start = memory_start
    for at in range(MAX_CODE_BYTES):
        machine.code[depth, at] = codelet.code[at]
    if depth < MAX_CALL_DEPTH:
        machine.programs[depth + 1].length = -1


@inlined
def start(machine: Machine, resources: int) -> None:
    """Begin a runtime. The caller fills the vectors, sizes and delays of frame 0 from index 1 on."""
    frame, program = machine.frames[0], machine.programs[0]
    frame.resources, frame.instructions, frame.depth, frame.pc = resources, 0, 0, 0
    _clear(frame, program.inputs, program.output_max)


@compiled
def run(machine: Machine, steps: int) -> int:
    """Execute up to `steps` instructions and return an Outcome. RUNNING and SLEEPING can be resumed."""
    runtime = machine.frames[0]
    while steps > 0:
        if runtime.resources < machine.instruction_cost:
            return Outcome.OUT_OF_RESOURCES.value
        outcome, done = _proceed(machine, runtime.depth, steps, runtime.resources)
        runtime.resources -= done * machine.instruction_cost
        runtime.instructions += done
        steps -= done
        if outcome != Outcome.RUNNING:
            if runtime.depth == 0 or outcome == Outcome.FAULTED:
                return outcome.value
            _return_to_caller(machine, outcome == Outcome.TERMINATED)
    return Outcome.RUNNING.value


@inlined
def _clear(frame: Record, inputs: int, output_max: int) -> None:
    frame.a, frame.idx, frame.flag_word = 0, 0, FLAGS_CLEAR
    frame.inputs, frame.output_max = inputs, output_max
    frame.sizes[0] = 0


@inlined
def _proceed(machine: Machine, depth: int, steps: int, resources: int) -> tuple[Outcome, int]:
    """Run one frame until it has an outcome, calls, or can go no further. Returns the instructions too."""
    frame, program, code = machine.frames[depth], machine.programs[depth], machine.code[depth]
    for done in range(1, steps + 1):
        pc = frame.pc + 0
        size = size_at(code, program.length, pc)
        if size == 0:
            return Outcome.FAULTED, done
        instruction = DECODING[code[pc]]
        first, last = parameters_at(code, pc, size)
        frame.pc = pc + size
        outcome = _execute(machine, depth, frame, program, instruction, first, last)
        resources -= machine.instruction_cost
        if (
            outcome != Outcome.RUNNING
            or instruction.action == Action.CALL
            or resources < machine.instruction_cost
        ):
            return outcome, done
    return Outcome.RUNNING, steps


@inlined
def _execute(
    machine: Machine, depth: int, frame: Record, program: Record, instruction: Record, first: int, last: int
) -> Outcome:
    action = instruction.action
    value = _fetch(machine, frame, program, instruction.source, first, last)
    if value == _INVALID:
        return Outcome.FAULTED
    if action <= Action.EXCHANGE:
        _calculate(frame, action, instruction.target, value)
    elif action == Action.RETURN:
        return Outcome.TERMINATED
    elif action == Action.EXIT:
        if _holds(instruction.condition, frame.flag_word):
            return Outcome.EXITED
    elif action == Action.JUMP:
        if _holds(instruction.condition, frame.flag_word):
            frame.pc = first
    elif action == Action.APPEND_VECTOR:
        return _append_vector(frame, first)
    elif action <= Action.ACCUMULATE:
        return _store(frame, _index(frame, instruction.target, first), value, action == Action.ACCUMULATE)
    elif action == Action.REMEMBER:
        index = _index(frame, instruction.target, first)
        if not 0 <= index < program.memory_size:
            return Outcome.FAULTED
        store_relaxed(machine.memory, program.memory_start + index, value)
    elif action == Action.WAIT:
        if depth > 0:  # a sleeper keeps one frame, not a stack of them
            return Outcome.FAULTED
        if value > 0:
            return Outcome.SLEEPING
    elif action == Action.CALL:
        return _call(machine, depth)
    else:
        return _pipe(frame, value)
    return Outcome.RUNNING


@inlined
def _fetch(machine: Machine, frame: Record, program: Record, source: int, first: int, last: int) -> int:
    if source <= Operand.CONSTANT:
        if source == Operand.A:
            return frame.a
        if source == Operand.IDX:
            return frame.idx
        return 1 if source == Operand.ONE else last
    if source >= Operand.MEMORY_AT:
        index = _index(frame, source, first)
        if not 0 <= index < program.memory_size:
            return _INVALID
        return load_relaxed(machine.memory, program.memory_start + index)
    if not 0 <= first <= frame.inputs:
        return _INVALID
    if source <= Operand.VAR_IDX:
        index = last if source == Operand.VAR_AT else frame.idx
        return frame.vectors[first, index] if 0 <= index < frame.sizes[first] else _INVALID
    if source == Operand.DELAY:
        return frame.delays_ms[first] if first > 0 else _INVALID
    return frame.sizes[first]


@inlined
def _index(frame: Record, operand: int, first: int) -> int:
    if operand == Operand.OUTPUT_END:
        return frame.sizes[0]
    return frame.idx if operand == Operand.OUTPUT_IDX or operand == Operand.MEMORY_IDX else first


@inlined
def _calculate(frame: Record, action: int, target: int, value: int) -> None:
    held = frame.idx if target == Operand.IDX else frame.a
    if action == Action.ADD:
        value = held + value
    elif action == Action.SUBTRACT or action == Action.COMPARE:
        value = held - value
    elif action == Action.NEGATE:
        value = -held
    elif action == Action.ABSOLUTE:
        value = abs(held)
    elif action == Action.SHIFT_LEFT:
        value = held << (value & 15)
    elif action == Action.SHIFT_RIGHT:
        value = held >> (value & 15)
    elif action == Action.MASK:
        value = held & value
    elif action == Action.EXCHANGE:
        frame.idx = held
    if action != Action.MOVE and action != Action.EXCHANGE:
        frame.flag_word = wrap(value)
    if action != Action.COMPARE and action != Action.TEST:
        if target == Operand.IDX:
            frame.idx = wrap(value)
        else:
            frame.a = wrap(value)


@inlined
def _holds(condition: int, flag_word: int) -> bool:
    if condition == Condition.ALWAYS:
        return True
    if condition <= Condition.NONZERO:
        return (flag_word == 0) == (condition == Condition.ZERO)
    return (flag_word < 0) == (condition == Condition.MINUS)


@inlined
def _store(frame: Record, index: int, value: int, accumulate: bool) -> Outcome:
    if not 0 <= index < frame.output_max:
        return Outcome.FAULTED
    while frame.sizes[0] <= index:
        frame.vectors[0, frame.sizes[0]] = 0
        frame.sizes[0] += 1
    frame.vectors[0, index] = wrap(value + frame.vectors[0, index]) if accumulate else value
    return Outcome.RUNNING


@inlined
def _append_vector(frame: Record, vector: int) -> Outcome:
    """Append as much of the vector as the output has room for."""
    held = frame.sizes[0]
    count = min(frame.sizes[vector], frame.output_max - held)
    for index in range(count):
        frame.vectors[0, held + index] = frame.vectors[vector, index]
    frame.sizes[0] = held + count
    return Outcome.RUNNING


@compiled
def _pipe(frame: Record, output_max: int) -> Outcome:
    """Go on as a new one-input codelet would, with the output so far as its input."""
    if not 0 <= output_max <= MAX_WORDS:
        return Outcome.FAULTED
    for index in range(frame.sizes[0]):
        frame.vectors[1, index] = frame.vectors[0, index]
    frame.sizes[1], frame.delays_ms[1] = frame.sizes[0], 0
    _clear(frame, 1, output_max)
    return Outcome.RUNNING


@compiled
def _call(machine: Machine, depth: int) -> Outcome:
    """The callee gets the caller's inputs, and registers, output and static memory of its own."""
    if depth == MAX_CALL_DEPTH or machine.programs[depth + 1].length < 0:
        return Outcome.FAULTED
    machine.frames[depth + 1] = machine.frames[depth]
    frame, program = machine.frames[depth + 1], machine.programs[depth + 1]
    frame.pc = 0
    _clear(frame, min(frame.inputs, program.inputs), program.output_max)
    machine.frames[0].depth = depth + 1
    return Outcome.RUNNING


@inlined
def _return_to_caller(machine: Machine, matched: bool) -> None:
    """A match leaves its first output word in A and both flags clear; an exit leaves 0 and sets Z."""
    depth = machine.frames[0].depth
    callee, caller = machine.frames[depth], machine.frames[depth - 1]
    caller.a = callee.vectors[0, 0] if matched and callee.sizes[0] > 0 else 0
    caller.flag_word = FLAGS_CLEAR if matched else 0
    machine.frames[0].depth = depth - 1
