"""What a concept is made of: its inputs, where it looks for them, and what it asks of them."""

from typing import NamedTuple

from aginao.compiler.bundle import record
from aginao.compiler.jit import Record
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import Kind
from aginao.stages.codelet.filters import FILTER, decode_filter


class Part(NamedTuple):
    at: int  # its index in the mind
    rows: int  # from the first input's place
    columns: int
    lag: int  # moments earlier
    absent: bool  # it must not be there
    foreign: bool  # of another sense, whose places mean nothing here


def parts_of(mind: Snapshot, index: int) -> list[Part]:
    """One for each input."""
    concept, sources, tests = mind.concepts[index], mind.sources_of(index), filter_of(mind, index)
    senses = [mind.sense_of(source) for source in sources]
    aims, absent = [(0, 0, 0), *concept["aims"][1:].tolist()], bool(tests and tests["absent"])
    return [
        Part(source, rows, columns, lag, absent and number > 0, senses[number] != senses[0])
        for number, (source, (rows, columns, lag)) in enumerate(zip(sources, aims, strict=False))
    ]


def filter_of(mind: Snapshot, index: int) -> Record | None:
    """Its tests, if it only filters its first input."""
    concept, tests = mind.concepts[index], record(FILTER)
    return tests if concept["kind"] == Kind.CODELET and decode_filter(concept["codelet"], tests) else None
