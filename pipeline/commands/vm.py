"""Run one codelet from an assembly file and print its trace."""

import argparse
import dataclasses
import json
import re

from aginao.errors import InputError
from aginao.pipeline.text import read_text
from aginao.stages.codelet.assembly import assemble, disassemble, parse_word
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import DEFAULT_RESOURCES, Step, Trace, Words, trace
from aginao.stages.codelet.decoding import padded

_COLUMNS = {"": 23, "acc": 4, "idx": 4, "Z": 1, "M": 1, "MEM": 9, "OUT": 0}  # least widths, from Figure 13


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse would take `-3,4` for an option, and has no public way to say that it is a value.
    parser._negative_number_matcher = re.compile(r"-\d")
    parser.add_argument("file", metavar="FILE", help="the listing; - is standard input")
    for option, metavar, meaning in (
        ("--input", "WORDS", "an input vector such as 1,-2,3, or '' for an empty one; one option a vector"),
        ("--delay", "MS", "what DELAY reads, for each input in turn (default: 0)"),
        ("--callee", "FILE", "the codelet that CALL runs; each further one is the callee of the one before"),
    ):
        parser.add_argument(option, metavar=metavar, action="append", default=[], help=meaning)
    parser.add_argument(
        "--memory", metavar="WORDS", default="", help="static memory at the start (default: 0)"
    )
    parser.add_argument(
        "--resources",
        metavar="N",
        type=int,
        default=DEFAULT_RESOURCES,
        help="how many instructions may run (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def main(arguments: argparse.Namespace) -> int:
    inputs = [_parse_words("--input", text) for text in arguments.input]
    delays_ms = [word for text in arguments.delay for word in _parse_words("--delay", text)]
    memory = _parse_words("--memory", arguments.memory)
    # With no header there is at least one word of memory, as in Figure 13.
    codelet = _read_codelet(arguments.file, len(inputs), max(1, len(memory)))
    callees = [_read_codelet(path, len(inputs), 1) for path in arguments.callee]
    result = trace(codelet, inputs, arguments.resources, delays_ms, memory, callees)
    print(_as_json(result) if arguments.json else _as_text(codelet, inputs, result))
    return 0


def _parse_words(option: str, text: str) -> list[int]:
    try:
        return (
            [parse_word(word) for word in re.split(r" ?, ?| ", " ".join(text.split()))]
            if text.strip()
            else []
        )
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _read_codelet(path: str, inputs: int, memory_size: int) -> Codelet:
    text = read_text(path)
    try:
        return assemble(text, inputs, memory_size)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _as_json(result: Trace) -> str:
    names = [field.name for field in dataclasses.fields(Step)]
    return json.dumps(
        {
            "outcome": result.outcome.name.lower(),
            "output": result.output,
            "memory": result.memory,
            "fault": result.fault,
            "trace": [{name: getattr(step, name) for name in names} for step in result.steps],
        }
    )


def _as_text(codelet: Codelet, inputs: list[list[int]], result: Trace) -> str:
    rows = [list(_COLUMNS), *map(_cells, result.steps)]
    widths = [max(least, *(len(row[at]) for row in rows)) for at, least in enumerate(_COLUMNS.values())]
    lines = [
        disassemble(codelet),
        "",
        *(f"var{vector} = {_words(words)}" for vector, words in enumerate(inputs, 1)),
        *(" ".join(map(str.ljust, row, widths)) for row in rows),
        "",
        f"outcome = {result.outcome.name.lower()}" + (f": {result.fault}" if result.fault else ""),
        f"output = {_words(result.output)}",
    ]
    return "\n".join(line.rstrip() for line in lines)


def _cells(step: Step) -> list[str]:
    sleep = f" ; sleeps {step.sleep_ms} ms" if step.sleep_ms else ""
    instruction = f"{'  ' * step.depth}{step.offset:04} {step.instruction}{sleep}"
    flags = ["Z" if step.zero else "N", "M" if step.minus else "P"]
    return [instruction, padded(step.acc), padded(step.idx), *flags, _words(step.memory), _words(step.output)]


def _words(words: Words) -> str:
    return " ".join(map(padded, words))
