"""The finished jobs in a sweep's folder. A job counts as finished once its `result.json` is there."""

import json
import os
from pathlib import Path

from pipeline.console.log import log
from pipeline.experiments.sweep.job import Job, Success
from pipeline.experiments.sweep.table import Row, rows_of
from pipeline.mind import store
from shm.errors import RunError


def load(out: Path, job: Job) -> list[Row] | None:
    path = out / job.folder / "result.json"
    try:
        return rows_of(job, json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, LookupError, TypeError):
        log.warning("%s is damaged; running that job again", path)
        return None


def save(out: Path, job: Job, success: Success) -> None:
    folder = out / job.folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        store.save(folder, success.checkpoint, keep=job.config.checkpoints.keep)
        result = {"point": job.label, "seed": job.seed} | success.result
        replace(folder / "result.json", json.dumps(result, indent=1).encode())
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror}; the finished jobs are kept") from None


def replace(path: Path, data: bytes) -> None:
    """Atomically. Unlike `Folder.replace` it raises, because here the file is the whole purpose."""
    unfinished = path.with_name(f".{path.name}.tmp")
    with open(unfinished, "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    unfinished.replace(path)
