"""Reads a table of start, end and label, as spreadsheets, scripts and Audacity write it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pipeline.text import read_text
from shm.errors import InputError
from shm.jit import Array

MOST_SEGMENTS, MOST_CLASSES, LEAST_SEGMENTS = 20_000, 100, 3
_LATEST_S = 1e7
_TITLES = (
    {"start", "starttime", "begin", "begintime", "onset", "from", "tmin"},
    {"end", "endtime", "stop", "stoptime", "offset", "to", "tmax"},
    {"label", "labels", "class", "name", "text", "category"},
)
_UNIT = re.compile(r"(?:[\s_(\[]+)(ms|s|sec|secs|seconds)[)\]]?\Z")
_TIME = re.compile(
    r"(?:(?:([0-9]{1,4}):)?([0-9]{1,6}):)?((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?)\s*s?"
)


class Segments(NamedTuple):
    """In order of their start."""

    start_s: Array
    end_s: Array
    labels: Array  # indices into `classes`
    classes: list[str]


def read_labels(path: str) -> Segments:
    text = unicodedata.normalize("NFC", read_text(path, "cp1252"))
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's
        return _segments(path, _parse(path, "\n" + text[hint.end() :], hint[1]))
    errors = []
    for separator in "\t;,| ":
        try:
            return _segments(path, _parse(path, text, separator))
        except _LayoutError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.reached)


class _LayoutError(InputError):
    """Another separator may do better. The one that got furthest names the cause."""

    def __init__(self, message: str, line: int, fields: int) -> None:
        super().__init__(message)
        self.reached = line, min(fields, 3)


def _parse(path: str, text: str, separator: str) -> list[tuple[float, float, str]]:
    rows: list[tuple[float, float, str]] = []
    columns, scales, width = [0, 1, 2], [1.0, 1.0], 0
    for line, fields in _past_titles(list(_records(path, text, separator))):
        if not width and (header := _header(fields)):
            (columns, scales), width = header, len(fields)
            continue
        if fields[0].startswith("#"):
            continue
        width = width or 3
        if separator == " " and width == 3:
            fields = [*fields[:2], " ".join(fields[2:])]
        fault = ""
        if len(fields) <= max(columns) or not fields[columns[2]]:
            fault = "it needs a start, an end and a label"
        elif len(fields) > width:
            fault = (
                "it has too many columns; name them start, end and label in a first line, or quote the label"
            )
        elif None in (times := [_seconds(fields[column]) for column in columns[:2]]):
            fault = f"{fields[columns[times.index(None)]][:30]!r} is not a time in seconds, or h:mm:ss"
        if fault:
            raise _LayoutError(f"{path}, line {line}: {fault}", line, len(fields))
        start_s, end_s = (scale * (time or 0) for scale, time in zip(scales, times, strict=True))
        if not start_s < end_s <= _LATEST_S:
            cause = (
                "is not after the start" if end_s <= start_s else f"is past the limit of {_LATEST_S:,.0f} s"
            )
            raise InputError(f"{path}, line {line}: the end {cause}")
        rows.append((start_s, end_s, " ".join(fields[columns[2]].split())))
    return rows


def _past_titles(records: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Lines above a header are titles, unless one may be a segment."""
    for index, (_, fields) in enumerate(records):
        if _header(fields):
            return records[index:]
        if sum(_seconds(field) is not None for field in fields) > 1:
            break
    return records


def _records(path: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for fields in reader:
            fields = [field.strip() for field in fields]
            while fields and not fields[-1]:
                fields.pop()
            if any("\n" in field for field in fields):  # it may have swallowed other rows
                raise csv.Error("a quotation mark is not closed on its line")
            if fields and fields[0] != "\\":  # Audacity's line of frequencies
                yield reader.line_num, fields
    except csv.Error as error:
        raise _LayoutError(f"{path}, line {reader.line_num}: {error}", reader.line_num, 0) from None


def _header(fields: list[str]) -> tuple[list[int], list[float]] | None:
    """The columns of start, end and label, and the seconds in a unit of the first two."""
    titles = [field.lstrip("# ").casefold() for field in fields]
    names = [re.sub(r"[\W_]", "", _UNIT.sub("", title)) for title in titles]
    found = [[column for column, name in enumerate(names) if name in known] for known in _TITLES]
    if not (found[0] and found[1]) or len(fields) < 3:
        return None
    others = [column for column in range(len(fields)) if column not in (found[0][0], found[1][0])]
    others = [column for column in others if fields[column]] or others
    labels = sorted(found[2], key=lambda column: names[column] != "label") or others
    if not found[2] and len(others) > 1:
        return None
    units = [_UNIT.search(titles[columns[0]]) for columns in found[:2]]
    return [found[0][0], found[1][0], labels[0]], [
        0.001 if unit and unit[1] == "ms" else 1.0 for unit in units
    ]


def _seconds(text: str) -> float | None:
    match = _TIME.fullmatch(text.lower().replace(",", "."))
    return match and 3600 * int(match[1] or 0) + 60 * int(match[2] or 0) + float(match[3])


def _segments(path: str, rows: list[tuple[float, float, str]]) -> Segments:
    """Labels that differ only in case are one."""
    rows, spellings = sorted(set(rows)), dict[str, str]()
    for _, _, label in rows:
        spellings.setdefault(label.casefold(), label)
    if len(rows) > MOST_SEGMENTS or len(spellings) > MOST_CLASSES:
        raise InputError(f"{path} is past the limit of {MOST_SEGMENTS:,} segments and {MOST_CLASSES} labels")
    if len(spellings) < 2:
        raise InputError(f"{path} needs at least two different labels, and has {len(spellings)}")
    keys = sorted(spellings, key=lambda key: (len(key) if key.isdigit() else 99, key))
    labels = np.array([keys.index(label.casefold()) for _, _, label in rows])
    if (counts := np.bincount(labels)).min() < LEAST_SEGMENTS:
        rare = spellings[keys[counts.argmin()]][:40]
        raise InputError(
            f"{path}: each label needs {LEAST_SEGMENTS} segments, and {rare!r} has {counts.min()}"
        )
    start_s, end_s = np.array([row[:2] for row in rows]).T
    return Segments(start_s, end_s, labels, [spellings[key] for key in keys])
