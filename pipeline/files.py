"""Writes a file whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from shm.errors import InputError


@contextlib.contextmanager
def replaced(path: str | Path, *inputs: str) -> Iterator[BinaryIO]:
    """Opened first, so that a bad path fails before the work. An earlier file stands until this is whole."""
    path = Path(os.path.realpath(path))
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if any(path == Path(os.path.realpath(other)) for other in inputs):
        raise InputError(f"cannot write {path}: this command reads it")
    unfinished = path.with_name(f".aginao-{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(unfinished, "wb") as file:
            yield file
        unfinished.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()
