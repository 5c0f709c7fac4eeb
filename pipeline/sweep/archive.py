"""The finished jobs in a sweep's folder. A job counts as finished once its `result.json` is there."""

import json
from pathlib import Path

from aginao.errors import RunError
from aginao.pipeline.console.log import log
from aginao.pipeline.files import atomic_write
from aginao.pipeline.mind import store
from aginao.pipeline.sweep.job import Job, Success
from aginao.pipeline.sweep.table import Row, rows_of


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
        with atomic_write(folder / "result.json") as file:
            file.write(json.dumps(result, indent=1).encode())
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror}; the finished jobs are kept") from None
