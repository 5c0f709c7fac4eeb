"""Runs a codelet on symbols, along every path, to find the conditions under which it matches.

Words do not wrap here, so what it says holds while sums stay within 16 bits.
"""

import copy
from dataclasses import dataclass, field

from aginao.shm.codelet import MAX_WORDS
from aginao.stages.codelet.decoding import Decoded, decode_at
from aginao.stages.codelet.instructions import Action, Condition, Operand

_MOST_STEPS, _MOST_PATHS = 400, 12

Sum = dict[str, int]  # a factor for each symbol; that of "" is the constant
_OPPOSITES = {
    Condition.ZERO: Condition.NONZERO,
    Condition.NONZERO: Condition.ZERO,
    Condition.MINUS: Condition.PLUS,
    Condition.PLUS: Condition.MINUS,
}
_RELATIONS = {Condition.ZERO: "==", Condition.NONZERO: "≠≠", Condition.MINUS: "<>", Condition.PLUS: "≥≤"}


class TooIntricateError(Exception):
    pass


@dataclass
class Path:
    vectors: list[list[Sum]]  # 0 is the output
    offset: int = 0
    a: Sum = field(default_factory=dict)
    idx: Sum = field(default_factory=dict)
    flags: Sum = field(default_factory=lambda: {"": 1})
    memory: dict[int, Sum] = field(default_factory=dict)
    tests: list[tuple[Sum, Condition]] = field(default_factory=list)
    optional: bool = False


def matching_paths(code: bytes, inputs: list[list[str]], optional: bool = False) -> list[Path]:
    """`inputs` names the words of each input. With `optional`, any but the first may be absent."""
    waiting = [Path([[], *([{name: 1} for name in names] for names in inputs)], optional=optional)]
    matching: list[Path] = []
    for _ in range(_MOST_STEPS):
        if not waiting:
            return matching
        path = waiting.pop()
        decoded = decode_at(code, path.offset) if 0 <= path.offset < len(code) else None
        if not decoded or not decoded.instruction or len(matching) + len(waiting) > _MOST_PATHS:
            break
        path.offset, action = decoded.end, decoded.instruction.action
        if action == Action.RETURN:
            matching.append(path)
        elif action in (Action.JUMP, Action.EXIT):
            waiting += _branches(path, decoded.instruction.condition, decoded.parameters.get("line"))
        else:
            _perform(path, decoded)
            waiting.append(path)
    raise TooIntricateError


def comparison(total: Sum, condition: Condition) -> str:
    """Such as `Y > U + 3`."""
    if (
        len(total) == 1
        and (name := next(iter(total))).startswith("size of ")
        and condition <= Condition.NONZERO
    ):
        return f"{name.removeprefix('size of ')} is {'absent' if condition == Condition.ZERO else 'there'}"
    turned = not any(factor > 0 for symbol, factor in total.items() if symbol)
    total = _add({}, total, -1 if turned else 1)
    left = {symbol: factor for symbol, factor in total.items() if symbol and factor > 0}
    return f"{text(left)} {_RELATIONS[condition][turned]} {text(_add(left, total, -1))}"


def text(total: Sum) -> str:
    words = ""
    for symbol, factor in sorted(total.items(), key=lambda term: (not term[0], term[1] < 0)):
        size = "" if symbol and abs(factor) == 1 else str(abs(factor)) + "·" * bool(symbol)
        words += (" - " if factor < 0 else " + ") + size + symbol
    return words[3:] if words.startswith(" +") else f"-{words[3:]}" if words else "0"


def _branches(path: Path, condition: Condition, line: int | None) -> list[Path]:
    """With no line, the branch that is taken exits."""
    if condition == Condition.ALWAYS:
        outcomes = [True]
    elif not any(path.flags):
        value = path.flags.get("", 0)
        zero_test = condition in (Condition.ZERO, Condition.NONZERO)
        outcomes = [
            (value == 0 if zero_test else value < 0) == (condition in (Condition.ZERO, Condition.MINUS))
        ]
    else:
        outcomes = [True, False]
    branches = []
    for taken in outcomes:
        branch = copy.deepcopy(path)
        if len(outcomes) > 1:
            if (path.flags, _OPPOSITES[condition] if taken else condition) in path.tests:
                continue
            test = path.flags, condition if taken else _OPPOSITES[condition]
            branch.tests += [test] * (test not in path.tests)
        if not taken or line is not None:
            branch.offset = line if taken and line is not None else path.offset
            branches.append(branch)
    return branches


def _perform(path: Path, decoded: Decoded) -> None:
    assert decoded.instruction
    _, action, target, source, _ = decoded.instruction
    value, output = _read(path, source, decoded.parameters), path.vectors[0]
    if action == Action.APPEND_VECTOR:
        output += path.vectors[decoded.parameters["n"]]
    elif action == Action.PIPE:
        path.vectors, path.a, path.idx, path.flags = [[], output], {}, {}, {"": 1}
    elif action == Action.EXCHANGE:
        path.a, path.idx = path.idx, path.a
    elif action == Action.REMEMBER:
        path.memory[_index(path, decoded.parameters)] = value
    elif action in (Action.STORE, Action.ACCUMULATE):
        at = len(output) if target == Operand.OUTPUT_END else _index(path, decoded.parameters)
        output += [{}] * (at + 1 - len(output))
        output[at] = _add(output[at], value, 1) if action == Action.ACCUMULATE else value
    elif action != Action.WAIT:
        result = _result(action, path.idx if target == Operand.IDX else path.a, value)
        if decoded.instruction.sets_flags:
            path.flags = {"callee's match": 1} if action == Action.CALL else result
        if action not in (Action.COMPARE, Action.TEST):
            setattr(path, "idx" if target == Operand.IDX else "a", result)


def _result(action: Action, old: Sum, value: Sum) -> Sum:
    inner, amount = f"({text(old)})" if len(old) > 1 else text(old), value.get("", 0)
    match action:
        case Action.MOVE | Action.TEST:
            return value
        case Action.ADD | Action.SUBTRACT | Action.COMPARE:
            return _add(old, value, 1 if action == Action.ADD else -1)
        case Action.NEGATE:
            return _add({}, old, -1)
        case Action.ABSOLUTE:
            return {f"|{text(old)}|": 1}
        case Action.SHIFT_LEFT | Action.SHIFT_RIGHT | Action.MASK:
            sign = {Action.SHIFT_LEFT: "<<", Action.SHIFT_RIGHT: ">>", Action.MASK: "&"}[action]
            return {f"({inner} {sign} {amount})": 1}
        case Action.CALL:
            return {"callee's result": 1}
    raise TooIntricateError


def _read(path: Path, source: Operand, parameters: dict[str, int]) -> Sum:
    if not 0 <= parameters.get("n", 0) < len(path.vectors):
        raise TooIntricateError
    vector = path.vectors[parameters.get("n", 0)]
    match source:
        case Operand.A | Operand.IDX:
            return path.a if source == Operand.A else path.idx
        case Operand.SIZE if path.optional and parameters["n"] > 1:
            return {f"size of input {parameters['n']}": 1}
        case Operand.ONE | Operand.CONSTANT | Operand.SIZE:
            return _add({}, {"": len(vector) if source == Operand.SIZE else parameters.get("k", 1)}, 1)
        case Operand.DELAY:
            return {f"delay of input {parameters['n']}": 1}
        case Operand.MEMORY_AT | Operand.MEMORY_IDX:
            at = _index(path, parameters)
            return path.memory.get(at, {f"memory[{at}]": 1})
        case Operand.VAR_AT | Operand.VAR_IDX if (at := _index(path, parameters)) < len(vector):
            return vector[at]
        case Operand.NONE | Operand.VECTOR:
            return {}
    raise TooIntricateError


def _index(path: Path, parameters: dict[str, int]) -> int:
    at = parameters.get("i", path.idx.get("", 0))
    if ("i" not in parameters and any(path.idx)) or not 0 <= at < MAX_WORDS:
        raise TooIntricateError
    return at


def _add(first: Sum, second: Sum, times: int) -> Sum:
    total = {symbol: first.get(symbol, 0) + times * second.get(symbol, 0) for symbol in first | second}
    return {symbol: factor for symbol, factor in total.items() if factor}
