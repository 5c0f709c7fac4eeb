"""What a concept is made of: its inputs, where it looks for them, and what it asks of them."""

from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Record
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.schema import PIXEL
from aginao.shm.table import MAX_SOURCES, Kind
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
    concept, sources, tests = mind.concepts[index], sources_of(mind, index), filter_of(mind, index)
    senses = [sense_of(mind, source) for source in sources]
    aims, absent = [(0, 0, 0), *concept["aims"][1:].tolist()], bool(tests and tests["absent"])
    return [
        Part(source, rows, columns, lag, absent and number > 0, senses[number] != senses[0])
        for number, (source, (rows, columns, lag)) in enumerate(zip(sources, aims, strict=False))
    ]


def sense_of(mind: Snapshot, index: int) -> int:
    """That of its places, which are those of its first input."""
    while sources := sources_of(mind, index):
        index = sources[0]
    concept = mind.concepts[index]
    return int(concept["device"]) if concept["kind"] == Kind.SENSOR else PIXEL


def filter_of(mind: Snapshot, index: int) -> Record | None:
    """Its tests, if it only filters its first input."""
    concept, tests = mind.concepts[index], record(FILTER)
    return tests if concept["kind"] == Kind.CODELET and decode_filter(concept["codelet"], tests) else None


def sources_of(mind: Snapshot, index: int) -> list[int]:
    """For each input, its first link from a lower level, as a worker takes it. None if one lacks any."""
    first, levels = mind.slots[index] * MAX_SOURCES, mind.concepts["level"]
    links = range(*np.searchsorted(mind.link_numbers, [first, first + MAX_SOURCES]))
    found = {
        int(mind.links["input"][link]): int(mind.sources[link])
        for link in reversed(links)
        if levels[mind.sources[link]] < levels[index]
    }
    return (
        [found[n] for n in sorted(found)] if len(found) == mind.concepts[index]["codelet"]["inputs"] else []
    )
