"""A run's `metrics.jsonl`, thinned by seeking, so that its length does not matter."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any, BinaryIO

from aginao.pipeline.reporting.profile import Row

MOST_POINTS = 600
_MOST_LINE_BYTES = 1 << 16
_KEYS = ("age_s", "concepts", "reward_per_runtime", "average_reward")
_THRESHOLD = "_threshold"  # ends a key that begins with a sense's name


class Curves:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "metrics.jsonl"
        self._known: dict[int, tuple[int, Row]] = {}  # by where the search began: where the row is, and it

    def columns(self, until_age_s: float = float("inf")) -> dict[str, Any]:
        rows = [row for row in self.rows() if row["age_s"] <= until_age_s]

        def column(key: str) -> list[float | None]:
            return [row[key] if isinstance(row.get(key), int | float) else None for row in rows]

        keys = dict.fromkeys(key for row in rows for key in row if re.fullmatch(rf"[\w-]+{_THRESHOLD}", key))
        thresholds = {key.removesuffix(_THRESHOLD): column(key) for key in keys}
        return {key: column(key) for key in _KEYS} | {
            "thresholds": {name: values for name, values in thresholds.items() if any(values)}
        }

    def rows(self) -> list[Row]:
        """Evenly spaced ones, and the last. The spacing doubles, so the others stay as the file grows."""
        try:
            if not self._path.is_file():
                return []
            with open(self._path, "rb") as file:
                size = file.seek(0, 2)
                stride = 1 << max(9, (size // MOST_POINTS).bit_length())
                found = {at: self._known.get(at) or _row_after(file, at) for at in range(0, size, stride)}
                self._known = known = {at: entry for at, entry in found.items() if entry}
                return list(dict([*known.values(), *_last_row(file, size)]).values())
        except OSError:
            return []


def _row_after(file: BinaryIO, offset: int) -> tuple[int, Row] | None:
    file.seek(max(offset - 1, 0))
    if offset:
        file.readline(_MOST_LINE_BYTES)
    start = file.tell()
    with contextlib.suppress(ValueError, RecursionError):
        row = json.loads(file.readline(_MOST_LINE_BYTES))
        if isinstance(row, dict) and isinstance(row.get("age_s"), int | float):
            return start, row
    return None


def _last_row(file: BinaryIO, size: int) -> list[tuple[int, Row]]:
    start = file.seek(max(size - _MOST_LINE_BYTES, 0))
    whole = file.read(size - start).rpartition(b"\n")[0]
    entry = _row_after(file, start + whole.rfind(b"\n") + 1)
    return [entry] if entry else []
