"""`results.csv`: a row for each job and test source."""

import contextlib
import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aginao.pipeline.sweep.grid import names_of
from aginao.pipeline.sweep.job import Job
from aginao.pipeline.text import as_cell

SCORES = "reward_per_runtime", "structure_per_runtime", "duplicate_share"
PLOTTED = *SCORES, "train_reward_per_runtime", "concepts"


@dataclass(frozen=True)
class Row:
    job: Job
    test: str  # empty in a sweep with no tests
    figures: dict[str, float]
    mind_digest: str


def rows_of(job: Job, result: dict[str, Any]) -> list[Row]:
    last, digest = result["train"][-1], result["mind_digest"]
    grown = {
        "concepts": int(last["concepts"]),
        "max_level": int(last["max_level"]),
        "train_reward_per_runtime": float(last["reward_per_runtime"]),
        "wall_seconds": round(result["wall_seconds"], 2),
    }
    return [
        Row(job, source.name, _scores(report) | grown, digest)
        for source, report in zip(job.test, result["test"], strict=True)
    ] or [Row(job, "", grown, digest)]


def to_csv(rows: list[Row]) -> str:
    records, text = [_record(row) for row in rows], io.StringIO()
    writer = csv.writer(text)
    writer.writerow(records[0])
    writer.writerows(map(as_cell, record.values()) for record in records)
    return text.getvalue()


def is_table(path: Path) -> bool:
    """Whether a sweep wrote it. A column that a user has added makes it theirs."""
    if not path.is_file():
        return False
    with contextlib.suppress(OSError), open(path, "rb") as file:
        header = file.readline(1 << 16)
        return header.startswith(b"train,") and header.endswith(b",folder,mind_digest\r\n")
    return False


def _scores(report: dict[str, Any]) -> dict[str, float]:
    own = {name: float(report[name]) for name in SCORES}
    control = {f"control_{name}": float(report["control"][name]) for name in SCORES}
    return own | control | {"control_concepts": int(report["control"]["concepts"])}


def _record(row: Row) -> dict[str, Any]:
    job = row.job
    about = {"train": names_of(job.train), **job.choices, "seed": job.seed, "test": row.test}
    return about | row.figures | {"folder": job.folder, "mind_digest": row.mind_digest}
