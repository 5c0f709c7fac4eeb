"""BORIS's own ways: a row for each start and each stop, and an offset that it adds to every time."""

from aginao.errors import InputError
from aginao.pipeline.experiments.labelled.table import LabelRow, LabelTable, seconds
from aginao.pipeline.experiments.labelled.titles import find, has_spans, parse_titles

_STATUS = ("status", "behaviortype")


def has_events(cells: list[str]) -> bool:
    titles = parse_titles(cells)
    return None not in (find(titles, "time"), find(titles, *_STATUS)) and not has_spans(cells)


def paired(table: LabelTable) -> LabelTable:
    """Each START row, with the time of its STOP in place of its status."""
    titles = parse_titles(table.titles)
    time, status = find(titles, "time"), find(titles, *_STATUS)
    assert time is not None and status is not None
    who = ("observationid", "subject", "behavior", "behaviour", "modifier")
    keys = [column for column, title in enumerate(titles) if title.name.startswith(who)]
    keys = [column for column in keys if column != status]
    rows, started = [], dict[tuple[str, ...], LabelRow]()
    for row in sorted(table.rows, key=lambda row: seconds(row.cell(time)) or 0):
        key, kind = tuple(row.cell(column).casefold() for column in keys), row.cell(status).upper()
        if kind == "START" and key not in started:
            started[key] = row
        elif kind == "POINT" or (kind == "STOP" and key in started):
            first = row if kind == "POINT" else started.pop(key)
            cells = first.cells.copy()
            cells[status] = row.cell(time)
            rows.append(LabelRow(first.line, cells))
        elif kind == "START":
            raise table.error(started[key], "this START has no STOP")
        elif not row.is_comment():
            unknown = f"{row.cell(status)[:30]!r} is not START, STOP or POINT"
            raise table.error(row, "this STOP has no START" if kind == "STOP" else unknown)
    if started:
        raise table.error(min(started.values()), "this START has no STOP")
    renamed = table.titles.copy()
    renamed[time], renamed[status] = "start", "end"
    return table._replace(titles=renamed, rows=sorted(rows))


def time_offset_s(table: LabelTable) -> float:
    """It stands in a column, or above the header."""
    cells = [row.cell(1) for row in table.preamble if row.cells[0].casefold() == "time offset (s)"]
    for column, title in enumerate(table.titles):
        if title.casefold() == "time offset (s)":
            cells += table.values(column)
    offsets = {
        (seconds(cell.removeprefix("-")) or 0) * (-1 if cell[0] == "-" else 1) for cell in cells if cell
    }
    if len(offsets) > 1:
        raise InputError(f"{table.path} has {len(offsets)} time offsets; export one observation")
    return offsets.pop() if offsets else 0.0
