"""Reads labelled segments from a table, as spreadsheets, BORIS, Raven, ELAN and Audacity write it."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.console.log import log
from aginao.pipeline.experiments.labelled import boris
from aginao.pipeline.experiments.labelled.headerless import titled
from aginao.pipeline.experiments.labelled.label_column import RECORDINGS, choose_labels
from aginao.pipeline.experiments.labelled.table import (
    LabelRow,
    LabelTable,
    count_times,
    listed,
    read_table,
    seconds,
)
from aginao.pipeline.experiments.labelled.titles import DURATIONS, ENDS, STARTS, find, has_spans, parse_titles

MOST_SEGMENTS, MOST_CLASSES, LEAST_SEGMENTS = 20_000, 100, 3
_LATEST_S = 1e7

_Segment = tuple[float, float, str]


class Segments(NamedTuple):
    """In order of their start."""

    start_s: Array
    end_s: Array
    labels: Array  # indices into `classes`
    classes: list[str]


def read_labels(path: str, label_column: str | None = None, for_probe: bool = True) -> Segments:
    """Every row and column that is left out is told in the log."""
    table = read_table(path, lambda cells: has_spans(cells) or boris.has_events(cells))
    if not table.titles:
        table = titled(table)
    elif boris.has_events(table.titles):
        table = boris.paired(table)
    left_out = defaultdict(list, {"above the table": list(table.preamble)})
    if any(count_times(row.cells) > 1 and not row.is_comment() for row in table.rows):
        left_out["starting with #"] = [row for row in table.rows if row.is_comment()]
        table = table._replace(rows=[row for row in table.rows if not row.is_comment()])
    titles = parse_titles(table.titles)
    start, end = find(titles, *STARTS), find(titles, *ENDS, *DURATIONS)
    assert start is not None and end is not None
    spans = _spans(table, start, end)
    column, tier = choose_labels(table, label_column, [start, end])
    _refuse_several_recordings(table, spans, column)
    segments, tiers = dict[_Segment, _Segment](), find(titles, "tier") or 0
    for row, (start_s, end_s) in zip(table.rows, spans, strict=True):
        key = start_s, end_s, row.cell(column).casefold()
        if tier and row.cell(tiers).casefold() != tier:
            left_out["of other tiers"].append(row)
        elif start_s == end_s:
            left_out["marking a point in time"].append(row)
        elif not row.cell(column):
            left_out["with no label"].append(row)
        elif key in segments:  # Raven has a row for each view
            left_out["repeating another"].append(row)
        else:
            segments[key] = start_s, end_s, row.cell(column)
    if told := "; ".join(_counted(rows, why) for why, rows in left_out.items() if rows):
        log.warning(f"{path}: left out {told}")
    return segments_of(path, segments.values(), for_probe)


def _counted(rows: list[LabelRow], why: str) -> str:
    lines = ", ".join(str(row.line) for row in rows[:3]) + ", ..." * (len(rows) > 3)
    plural = "s" * (len(rows) > 1)
    return f"{len(rows):,} row{plural} {why} (line{plural} {lines})"


def _spans(table: LabelTable, start: int, end: int) -> list[tuple[float, float]]:
    titles, offset_s, spans = parse_titles(table.titles), boris.time_offset_s(table), []
    if offset_s:
        log.info(f"{table.path}: BORIS's time offset of {offset_s:g} s is taken off")
    for row in table.rows:
        if len(row.cells) > len(titles):
            advice = "name them all in a first line, or quote the label"
            raise table.error(row, f"it has too many columns; {advice}")
        first, last = (seconds(row.cell(column)) for column in (start, end))
        if first is None or last is None:
            cell = row.cell(start if first is None else end)
            cause = f"{cell[:30]!r} is not a time in seconds, or h:mm:ss"
            raise table.error(row, cause if cell else "it needs a start, an end and a label")
        start_s = first * titles[start].unit_s - offset_s
        end_s = last * titles[end].unit_s + (start_s if titles[end].name in DURATIONS else -offset_s)
        if start_s < 0:
            raise table.error(row, f"it starts before the time offset of {offset_s:g} s")
        if not start_s <= end_s <= _LATEST_S:
            cause = "is before the start" if end_s < start_s else f"is past the limit of {_LATEST_S:,.0f} s"
            raise table.error(row, f"the end {cause}")
        spans.append((start_s, end_s))
    return spans


def _refuse_several_recordings(table: LabelTable, spans: list[tuple[float, float]], labels: int) -> None:
    """Recordings that follow one another on one clock may be the parts of one source."""
    for column, title in enumerate(parse_titles(table.titles)):
        if title.name not in RECORDINGS or column == labels:
            continue
        extents: dict[str, tuple[float, float]] = {}
        for name, (start_s, end_s) in zip(table.values(column), spans, strict=True):
            first_s, last_s = extents.get(name, (start_s, end_s))
            extents[name] = min(first_s, start_s), max(last_s, end_s)
        extents.pop("", None)
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(extents.values()))):
            raise InputError(
                f"{table.path} has the times of {len(extents):,} recordings ({listed(extents, 3)}) "
                f"under {table.titles[column][:40]!r}; keep the rows of the source alone"
            )


def segments_of(path: str, rows: Iterable[_Segment], for_probe: bool = True) -> Segments:
    """Labels that differ only in case are one. A probe needs enough of them to fit and to test."""
    rows, spellings = sorted(rows), dict[str, str]()
    for _, _, label in rows:
        spellings.setdefault(label.casefold(), label)
    if len(rows) > MOST_SEGMENTS or len(spellings) > MOST_CLASSES:
        raise InputError(f"{path} is past the limit of {MOST_SEGMENTS:,} segments and {MOST_CLASSES} labels")
    if not (rows or for_probe):
        raise InputError(f"{path} has no labelled segment")
    if for_probe and len(spellings) < 2:
        raise InputError(f"{path} needs at least two different labels, and has {len(spellings)}")
    keys = sorted(spellings, key=lambda key: (len(key) if key.isdigit() else 99, key))
    labels = np.array([keys.index(label.casefold()) for _, _, label in rows])
    if (counts := np.bincount(labels)).min() < LEAST_SEGMENTS and for_probe:
        rare = spellings[keys[counts.argmin()]][:40]
        raise InputError(
            f"{path}: each label needs {LEAST_SEGMENTS} segments, and {rare!r} has {counts.min()}"
        )
    start_s, end_s = np.array([row[:2] for row in rows]).T
    return Segments(start_s, end_s, labels, [spellings[key] for key in keys])
