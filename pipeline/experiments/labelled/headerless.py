"""Gives titles to a table without a header: Audacity's, or ELAN's with its tier and repeated times."""

import re

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.experiments.labelled.table import LabelTable, count_times, seconds

_SAMPLE = 200  # the rows that show the layout
_FRAMES = re.compile(r"\d+:\d+:\d+[:;]\d+")
_SHORTEST_MS = 20  # nobody marks less, so smaller whole numbers are seconds
_NAME_THEM = "name the columns start, end and label in a first line"


def titled(table: LabelTable) -> LabelTable:
    """Lines above the first row of times are the preamble, if they hold no time at all."""
    first = next((at for at, row in enumerate(table.rows) if count_times(row.cells) > 1), None)
    if first is None:
        if frames := next((row for row in table.rows if any(map(_FRAMES.fullmatch, row.cells))), None):
            raise table.error(frames, "its times count frames; export them as hh:mm:ss.ms")
        raise InputError(f"{table.path} has no row with a start and an end, in seconds or h:mm:ss")
    for row in table.rows[:first]:
        if len(row.cells) >= 3 and not row.is_comment() and not count_times(row.cells):
            raise table.error(row, f"no start and end are among these titles; {_NAME_THEM}")
    top = next(at for at, row in enumerate(table.rows) if count_times(row.cells))
    table = table._replace(preamble=table.rows[:top], rows=table.rows[top:])
    rows = [row for row in table.rows if not row.is_comment()] or table.rows
    sample = table._replace(rows=rows[:_SAMPLE])
    if count_times(rows[0].cells[:2]) and len(rows[0].cells) <= 3 and seconds(rows[0].cells[0]) is not None:
        return table._replace(titles=["start", "end", "label"])
    return table._replace(titles=_titles(sample, max(len(row.cells) for row in rows)))


def _titles(table: LabelTable, width: int) -> list[str]:
    """ELAN writes a tier, a participant, each time in up to four forms, the annotation and the file."""
    columns = [table.values(column) for column in range(width)]
    times = [np.array([seconds(cell) for cell in cells], float) for cells in columns]
    variety = [len(np.unique(own[np.isfinite(own)])) for own in times]
    start = next(
        column for column, count in enumerate(variety) if 2 * count > max(variety) or not max(variety)
    )

    def past(column: int, wanted: Array) -> int:
        while column < width and (_FRAMES.fullmatch(columns[column][0]) or _same(times[column], wanted)):
            column += 1
        return column

    end = past(start + 1, times[start])
    if end == width or not variety[end]:
        raise table.error(table.rows[0], f"it needs a start, a later end and a label; or {_NAME_THEM}")
    lengths = times[end] - times[start]
    durations = past(end + 1, times[end])
    rest = past(durations, lengths)
    titles = [*["tier", "participant"][:start], *(f"column {at + 1}" for at in range(2, start))]
    titles += ["start"] * (end - start) + ["end"] * (durations - end) + ["duration"] * (rest - durations)
    titles += [
        "file" if columns[at][0].lower().endswith(".eaf") else f"column {at + 1}" for at in range(rest, width)
    ]
    texts = [at for at in range(rest, width) if titles[at] != "file" and any(columns[at])]
    if len(texts) == 1:
        titles[texts[0]] = "annotation"
    whole = all(cell.isdigit() for cell in columns[start] + columns[end])
    if whole and np.median(lengths) >= _SHORTEST_MS and (start or rest > durations):
        if start < 2 and rest == durations:
            raise table.error(table.rows[0], f"its times may be seconds or ms; {_NAME_THEM}, or start_ms")
        titles[start], titles[end] = "start (ms)", "end (ms)"
    return titles


def _same(times: Array, wanted: Array) -> bool:
    """In most rows, in seconds or milliseconds."""
    return any(np.mean(np.abs(times / scale - wanted) < 0.0015) > 0.9 for scale in (1, 1000))
