"""Runs a codelet on the scalar interpreter one instruction at a time, and records what it sees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from aginao.errors import InputError
from aginao.shm.codelet import MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.decoding import Decoded, decode_at, padded
from aginao.stages.codelet.instructions import Action, Operand
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH, Machine, Outcome, run, start

DEFAULT_RESOURCES = 10_000
MAX_RESOURCES = 100_000  # every step is kept

Words = Sequence[int]


@dataclass(frozen=True, slots=True)
class Step:
    """An instruction and the state before it ran, as in the paper's Figure 13."""

    depth: int  # of calls; the state is that of the codelet running at this depth
    offset: int
    instruction: str
    acc: int
    idx: int
    zero: bool
    minus: bool
    memory: list[int]
    output: list[int]
    sleep_ms: int = 0


@dataclass(frozen=True)
class Trace:
    outcome: Outcome
    output: list[int]  # as far as it got; only a terminated runtime passes it on
    memory: list[int]
    fault: str | None
    steps: list[Step]


def trace(
    codelet: Codelet,
    inputs: Sequence[Words],
    resources: int = DEFAULT_RESOURCES,
    delays_ms: Words = (),
    memory: Words = (),
    callees: Sequence[Codelet] = (),
) -> Trace:
    """Run one runtime to its end, resuming at once from WAIT. Each callee is called by the one before."""
    _check(codelet, inputs, resources, delays_ms, memory, callees)
    chain = [codelet, *callees]
    machine = _loaded(chain)
    machine.memory[: len(memory)] = memory
    start(machine, resources)
    runtime = machine.frames[0]
    for vector, words in enumerate(inputs, 1):
        runtime["sizes"][vector] = len(words)
        runtime["vectors"][vector, : len(words)] = words
    runtime["delays_ms"][1 : 1 + len(delays_ms)] = delays_ms

    steps, fault, outcome = [], None, Outcome.RUNNING
    while outcome in (Outcome.RUNNING, Outcome.SLEEPING):
        depth = int(runtime["depth"])
        code, offset = chain[depth].code, int(machine.frames[depth]["pc"])
        decoded = decode_at(code, offset) if 0 <= offset < len(code) else None
        step = _observe(machine, depth, decoded) if decoded else None
        outcome = Outcome(run(machine, 1))
        if step and outcome != Outcome.OUT_OF_RESOURCES:
            steps.append(replace(step, sleep_ms=step.acc) if outcome == Outcome.SLEEPING else step)
        if outcome == Outcome.FAULTED:
            outside = f"offset {padded(offset)} is outside the code, of size {len(code)}"
            fault = _cause(machine, depth, decoded) if decoded else outside
    return Trace(outcome, _output(machine, 0), _memory(machine, 0), fault, steps)


def _check(
    codelet: Codelet,
    inputs: Sequence[Words],
    resources: int,
    delays_ms: Words,
    memory: Words,
    callees: Sequence[Codelet],
) -> None:
    limits = (
        ("input vectors", len(inputs), MAX_INPUTS),
        ("words in an input vector", max(map(len, inputs), default=0), MAX_WORDS),
        ("delays, one for each input", len(delays_ms), len(inputs)),
        ("words of static memory", len(memory), min(codelet.memory_size, MAX_MEMORY_WORDS)),
        ("callees", len(callees), MAX_CALL_DEPTH),
    )
    for what, count, limit in limits:
        if count > limit:
            raise InputError(f"too many {what}: {count}, where the limit is {limit}")
    if len(inputs) != codelet.inputs:
        raise InputError(f"input vectors: the codelet takes {codelet.inputs} but was given {len(inputs)}")
    if not 0 <= resources <= MAX_RESOURCES:
        raise InputError(f"resources are 0 to {MAX_RESOURCES}, not {resources}")
    if min(delays_ms, default=0) < 0:
        raise InputError(f"a delay is 0 ms or more, not {min(delays_ms)}")


def _loaded(chain: list[Codelet]) -> Machine:
    """Unlike `scalar.load`, this takes code longer than a concept holds."""
    machine = Machine.new(code_bytes=max(len(codelet.code) for codelet in chain))
    for depth, codelet in enumerate(chain):
        program = machine.programs[depth]
        program["length"], program["inputs"] = len(codelet.code), codelet.inputs
        program["output_max"], program["memory_size"] = codelet.output_max, codelet.memory_size
        program["memory_start"] = depth * MAX_MEMORY_WORDS
        machine.code[depth, : len(codelet.code)] = list(codelet.code)
    return machine


def _output(machine: Machine, depth: int) -> list[int]:
    frame = machine.frames[depth]
    return frame["vectors"][0, : frame["sizes"][0]].tolist()


def _memory(machine: Machine, depth: int) -> list[int]:
    program = machine.programs[depth]
    return machine.memory[program["memory_start"] :][: program["memory_size"]].tolist()


def _observe(machine: Machine, depth: int, decoded: Decoded) -> Step:
    frame = machine.frames[depth]
    acc, idx, flag_word = int(frame["a"]), int(frame["idx"]), int(frame["flag_word"])
    memory, output = _memory(machine, depth), _output(machine, depth)
    return Step(depth, decoded.offset, decoded.text, acc, idx, flag_word == 0, flag_word < 0, memory, output)


def _cause(machine: Machine, depth: int, decoded: Decoded) -> str:
    """Why the instruction faulted. A fault changes no register, so the frame still shows it."""
    frame, instruction, parameters = machine.frames[depth], decoded.instruction, decoded.parameters
    if instruction is None:
        return f"byte {decoded.opcode} is no opcode, or the code ends inside its parameters"
    if instruction.action == Action.WAIT:
        return "a callee cannot sleep"
    if instruction.action == Action.CALL:
        return (
            f"calls nest at most {MAX_CALL_DEPTH} deep" if depth == MAX_CALL_DEPTH else "there is no callee"
        )
    if instruction.action == Action.PIPE:
        return f"an output holds 0 to {MAX_WORDS} words, not {parameters['k']}"
    index = parameters.get("i", frame["idx"])
    if "n" in parameters:
        vector = parameters["n"]
        if not 0 <= vector <= frame["inputs"]:
            return f"there is no var{vector} (sources:{frame['inputs']})"
        if instruction.source == Operand.DELAY:
            return "var0 is the output, which has no delay"
        return f"index {index} is outside var{vector}, of size {frame['sizes'][vector]}"
    if instruction.target == Operand.OUTPUT_END:
        return f"the output is full (outmax:{frame['output_max']})"
    if instruction.action in (Action.STORE, Action.ACCUMULATE):
        return f"index {index} is outside the output (outmax:{frame['output_max']})"
    return f"index {index} is outside static memory (memmax:{machine.programs[depth]['memory_size']})"
