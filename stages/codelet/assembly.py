"""Assembler and disassembler for listings in the paper's notation, both driven by the instruction table."""

import difflib
import re
import struct

from aginao.errors import InputError
from aginao.shm.codelet import MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.decoding import decode
from aginao.stages.codelet.instructions import INSTRUCTIONS, Instruction, Operand

MAX_ASSEMBLED_BYTES = 32767  # the farthest that a jump reaches
MAX_STATEMENT_CHARACTERS = 200

_NUMBER = r"[-+]?(?:0x[0-9a-f]+|[0-9]+)"
_NAME = r"[a-z_][a-z0-9_]*"
_HEADER_LIMITS = {"sources": MAX_INPUTS, "outmax": MAX_WORDS, "memmax": MAX_MEMORY_WORDS}
_HEADER_NAMES = (*_HEADER_LIMITS, "exeestimate")  # the paper prints the last; it changes nothing
_HEADER_FIELD = re.compile(rf"({'|'.join(_HEADER_NAMES)}) ?: ?([0-9]+)(?:,? |,|$)")
_STATEMENT = re.compile(rf"(?:([0-9]+)(?: ?: ?| |$))?((?:{_NAME} ?: ?)*)([^ ,\[]*) ?,? ?(.*)")


def disassemble(codelet: Codelet) -> str:
    """The listing, with no final newline. It assembles to the same codelet, whatever the bytes."""
    header = f"sources:{codelet.inputs} outmax:{codelet.output_max} memmax:{codelet.memory_size}"
    return "\n".join([header, *(f"{line.offset:04} {line.text}" for line in decode(codelet.code))])


def assemble(text: str, inputs: int = 0, memory_size: int = 0) -> Codelet:
    """Where the header is silent, the codelet gets `inputs` and `memory_size`, or more if its code needs."""
    assembly = _Assembly(inputs, memory_size)
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        try:
            assembly.add(number, " ".join(re.split("[;#]", line, maxsplit=1)[0].split()))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return assembly.finish()


def parse_word(text: str) -> int:
    """A signed 16-bit word in decimal, leading zeros or not, or its bits in hex."""
    if len(text) > MAX_STATEMENT_CHARACTERS or not re.fullmatch(_NUMBER, text.lower()):
        raise InputError(f"{text[:40]!r} is not a whole number")
    hexadecimal = "x" in text.lower()
    value = int(text, 16 if hexadecimal else 10)
    if hexadecimal and 0x8000 <= value <= 0xFFFF:
        return value - 0x10000
    if not -0x8000 <= value <= 0x7FFF:
        raise InputError(f"{text} does not fit in a word: -32768 to 32767, or 0x0000 to 0xFFFF")
    return value


class _Assembly:
    def __init__(self, inputs: int, memory_size: int) -> None:
        self.code = bytearray()
        self.header: dict[str, int] = {}
        self.needs = {"sources": inputs, "outmax": MAX_WORDS, "memmax": memory_size}
        self.labels: dict[str, int] = {}
        self.references: list[tuple[int, int, str]] = []  # line number, offset of the parameter, label

    def add(self, number: int, statement: str) -> None:
        if not statement:
            return
        if len(statement) > MAX_STATEMENT_CHARACTERS:
            raise InputError(f"a statement is longer than the limit of {MAX_STATEMENT_CHARACTERS} characters")
        statement = statement.lower()
        if statement.partition(":")[0].strip() in _HEADER_NAMES:
            return self._read_header(statement)
        parts = _STATEMENT.fullmatch(statement)
        assert parts, "every part of a statement is optional"
        offset, labels, mnemonic, operands = parts.groups()
        if offset and int(offset) != len(self.code):
            raise InputError(f"the offset is printed as {offset} but is {len(self.code):04}")
        for label in re.findall(_NAME, labels):
            if label in self.labels:
                raise InputError(f"the label {label!r} is defined twice")
            self.labels[label] = len(self.code)
        if mnemonic == "byte":
            self._emit_byte(operands)
        elif mnemonic or operands or not labels:
            self._emit(number, *_recognise(mnemonic.upper(), operands))
        if len(self.code) > MAX_ASSEMBLED_BYTES:
            raise InputError(f"the code is longer than the limit of {MAX_ASSEMBLED_BYTES} bytes")

    def finish(self) -> Codelet:
        if not self.code and not self.header:
            raise InputError("line 1: there are no instructions")
        for number, at, label in self.references:
            if label not in self.labels:
                raise InputError(f"line {number}: the label {label!r} is not defined")
            struct.pack_into("<h", self.code, at, self.labels[label])
        sizes = self.needs | self.header
        return Codelet(bytes(self.code), sizes["sources"], sizes["outmax"], sizes["memmax"])

    def _read_header(self, statement: str) -> None:
        if self.code:
            raise InputError("a header comes before the code, and a listing holds one codelet")
        if rest := _HEADER_FIELD.sub("", statement):
            raise InputError(f"cannot read {rest!r} in a header such as 'sources:2 outmax:2 memmax:2'")
        for name, digits in _HEADER_FIELD.findall(statement):
            if name in self.header:
                raise InputError(f"{name} is given twice")
            if name in _HEADER_LIMITS and int(digits) > _HEADER_LIMITS[name]:
                raise InputError(f"{name} is at most {_HEADER_LIMITS[name]}, not {digits}")
            self.header[name] = int(digits)

    def _emit_byte(self, operand: str) -> None:
        value = parse_word(operand)
        if not 0 <= value <= 255:
            raise InputError(f"a byte is 0 to 255, not {operand}")
        self.code.append(value)

    def _emit(self, number: int, opcode: int, parameters: dict[str, str]) -> None:
        self.code.append(opcode)
        values = {}
        for name, text in parameters.items():
            if re.fullmatch(_NAME, text):
                self.references.append((number, len(self.code), text))
                values[name] = 0
            else:
                values[name] = parse_word(text)
            self.code += struct.pack("<h", values[name])
        self._note_needs(INSTRUCTIONS[opcode], values)

    def _note_needs(self, instruction: Instruction, values: dict[str, int]) -> None:
        vector, words = values.get("n", 0), 0
        if vector > MAX_INPUTS and "sources" not in self.header:
            raise InputError(f"a codelet has at most {MAX_INPUTS} inputs, so there is no var{vector}")
        if Operand.MEMORY_IDX in (instruction.source, instruction.target):
            words = MAX_MEMORY_WORDS
        elif Operand.MEMORY_AT in (instruction.source, instruction.target):
            words = min(values["i"] + 1, MAX_MEMORY_WORDS)
        self.needs["sources"] = max(self.needs["sources"], vector)
        self.needs["memmax"] = max(self.needs["memmax"], words)


def _operand_pattern(operands: str) -> re.Pattern[str]:
    def pattern(token: str) -> str:
        if not token.startswith("{"):
            return re.escape(token.lower())
        return f"(?P<{token[1:-1]}>{_NUMBER}{'|' + _NAME if token == '{line}' else ''})"

    return re.compile(" ?".join(map(pattern, re.findall(r"{\w+}|\w+|.", operands))))


def _forms() -> dict[str, list[tuple[int, re.Pattern[str]]]]:
    forms: dict[str, list[tuple[int, re.Pattern[str]]]] = {}
    for opcode, instruction in enumerate(INSTRUCTIONS):
        mnemonic, _, operands = instruction.syntax.partition(" ")
        forms.setdefault(mnemonic, []).append((opcode, _operand_pattern(operands)))
    return forms


_FORMS = _forms()  # by mnemonic: each opcode with the pattern of its operands


def notation(instruction: Instruction) -> str:
    """The instruction as the paper's Appendix A writes it."""
    return instruction.syntax.format(n="N", i="int", k="int", line="line")


def _recognise(mnemonic: str, operands: str) -> tuple[int, dict[str, str]]:
    for opcode, pattern in _FORMS.get(mnemonic, []):
        if match := pattern.fullmatch(operands):
            return opcode, match.groupdict()
    raise InputError(_complaint(mnemonic, operands))


def _complaint(mnemonic: str, operands: str) -> str:
    if mnemonic in _FORMS:
        expected = " or ".join(notation(INSTRUCTIONS[opcode]) for opcode, _ in _FORMS[mnemonic])
        complaint = f"expected {expected}, not {f'{mnemonic} {operands.upper()}'.strip()!r}"
    else:
        complaint = f"unknown instruction {mnemonic!r}" if mnemonic else "an instruction is missing"
    fitting = {
        name: opcode
        for name, forms in _FORMS.items()
        for opcode, pattern in forms
        if pattern.fullmatch(operands)
    }
    for name in difflib.get_close_matches(mnemonic, fitting, n=1):
        complaint += f"; did you mean {notation(INSTRUCTIONS[fitting[name]])}?"
    return complaint
