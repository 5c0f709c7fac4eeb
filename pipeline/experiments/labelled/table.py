"""Splits a text file of times into rows and cells, whatever separates them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from aginao.errors import InputError
from aginao.pipeline.text import read_text

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 32 << 20, 200_000, 500
_SAMPLE = 1 << 16  # the characters that choose the separator
_FORMULA_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_TIME = re.compile(
    r"(?:(?:([0-9]{1,4}):)?([0-9]{1,6}):)?((?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]{1,3})?)\s*s?"
)


class LabelRow(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def is_comment(self) -> bool:
        return self.cells[0].startswith("#") and not _FORMULA_ERROR.fullmatch(self.cells[0])


class LabelTable(NamedTuple):
    path: str
    preamble: list[LabelRow]
    titles: list[str]  # none, if there is no header
    rows: list[LabelRow]

    def error(self, row: LabelRow, cause: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {cause}")

    def values(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]


def read_table(path: str, is_header: Callable[[list[str]], bool]) -> LabelTable:
    text = unicodedata.normalize("NFC", read_text(path, MOST_BYTES))
    separators = "\t;,| "
    if hint := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's
        text, separators = "\n" + text[hint.end() :], hint[1]

    def timed_rows(separator: str) -> int:
        lines = text[:_SAMPLE].split("\n")
        rows = [LabelRow(0, _trimmed(next(csv.reader([line], delimiter=separator), []))) for line in lines]
        table = _headed(path, rows, is_header)
        return sum(count_times(row.cells) > (0 if table.titles else 1) for row in table.rows)

    try:
        separator = max(separators, key=timed_rows)
    except (csv.Error, ValueError):
        raise InputError(f"{path}, line 1: {separators!r} cannot separate columns") from None
    table = _headed(path, list(_rows(path, text, separator)), is_header)
    if separator == " " and len(table.titles) <= 3:  # the label keeps its spaces
        rows = [
            LabelRow(line, [*cells[:2], " ".join(cells[2:])] if count_times(cells[:2]) == 2 else cells)
            for line, cells in table.rows
        ]
        return table._replace(rows=rows)
    return table


def seconds(cell: str) -> float | None:
    match = _TIME.fullmatch(cell.lower().replace(",", "."))
    return match and 3600 * int(match[1] or 0) + 60 * int(match[2] or 0) + float(match[3])


def count_times(cells: Iterable[str]) -> int:
    return sum(seconds(cell) is not None for cell in cells)


def listed(names: Iterable[str], most: int = 8) -> str:
    shown = [repr(name[:40]) for name in names]
    return ", ".join(shown[:most]) + f" and {len(shown) - most:,} more" * (len(shown) > most)


def _rows(path: str, text: str, separator: str) -> Iterator[LabelRow]:
    # Audacity, Raven and ELAN quote nothing, so between tabs a lone quotation mark is text.
    bare = separator == "\t" and not re.search(r'(?m)"(\t|$)', text)
    quote = None if bare else '"'
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, quotechar=quote)
    line, count = 1, 0
    try:
        for cells in reader:
            inner = [later for cell in cells if "\n" in cell for later in cell.split("\n")[1:]]
            if any(count_times(later.split(separator)) > 1 for later in inner):
                raise csv.Error("a quotation mark is not closed on its line")
            cells = _trimmed(cells)
            if cells and cells[0] != "\\":  # Audacity gives a label's frequencies on a second line
                if (count := count + 1) > MOST_ROWS or len(cells) > MOST_COLUMNS:
                    raise csv.Error(f"it is past the limit of {MOST_ROWS:,} rows and {MOST_COLUMNS} columns")
                yield LabelRow(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}") from None


def _trimmed(cells: list[str]) -> list[str]:
    cells = [" ".join(cell.split()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _headed(path: str, rows: list[LabelRow], is_header: Callable[[list[str]], bool]) -> LabelTable:
    """Lines above a header are its preamble, unless one may be a segment."""
    for index, row in enumerate(rows):
        if is_header(row.cells):
            return LabelTable(
                path, rows[:index], [row.cells[0].lstrip("# "), *row.cells[1:]], rows[index + 1 :]
            )
        if count_times(row.cells) > 1:
            break
    return LabelTable(path, [], [], rows)
