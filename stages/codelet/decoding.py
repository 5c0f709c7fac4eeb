"""Code bytes as Python reads them: a sequence of instructions with their parameters."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from aginao.stages.codelet.instructions import INSTRUCTIONS, Instruction

_DIGITS = {"n": 1, "i": 2, "k": 4, "line": 4}  # as the paper pads them
_PARAMETERS = [instruction.parameters for instruction in INSTRUCTIONS]


class Decoded(NamedTuple):
    offset: int
    opcode: int
    instruction: Instruction | None  # None: the byte is no opcode, or the code ends inside its parameters
    parameters: dict[str, int]  # by their names in the instruction's syntax

    @property
    def end(self) -> int:
        return self.offset + 1 + 2 * len(self.parameters)

    @property
    def text(self) -> str:
        if self.instruction is None:
            return f"BYTE {self.opcode}"
        values = {name: padded(value, _DIGITS[name]) for name, value in self.parameters.items()}
        return self.instruction.syntax.format(**values)


def padded(value: int, digits: int = 4) -> str:
    return f"{'-' if value < 0 else ''}{abs(value):0{digits}}"


def decode_at(code: bytes, offset: int) -> Decoded:
    opcode = code[offset]
    if opcode >= len(INSTRUCTIONS) or offset + 2 * len(_PARAMETERS[opcode]) >= len(code):
        return Decoded(offset, opcode, None, {})
    names = _PARAMETERS[opcode]
    values = struct.unpack_from(f"<{len(names)}h", code, offset + 1)
    return Decoded(offset, opcode, INSTRUCTIONS[opcode], dict(zip(names, values, strict=True)))


def decode(code: bytes) -> Iterator[Decoded]:
    offset = 0
    while offset < len(code):
        decoded = decode_at(code, offset)
        yield decoded
        offset = decoded.end
