"""A run's output folder. One run at a time holds it."""

import contextlib
import fcntl
import itertools
import json
import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.console.log import log
from aginao.pipeline.files import atomic_write, refuse_overwriting

_MOST_CLAIM_BYTES = 4096


class Folder:
    def __init__(self, path: str | None) -> None:
        """With no path, a new folder under `runs/`."""
        self._failing: set[str] = set()
        try:
            self.path = _new_folder() if path is None else Path(path)
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = os.open(self.path / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"cannot write to {path or 'runs'}: {reason}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(self._lock)
            cause = (
                f"another run is using {self.path}"
                if isinstance(error, BlockingIOError)
                else f"the file system of {self.path} has no file locks ({error.strerror})"
            )
            raise InputError(f"{cause}; choose another --out") from None
        self._journal = _Journal(self)

    def claim(self, *names: str) -> None:
        """Refuses files of these names that no run wrote. The lock file lists those that one has."""
        claimed = os.pread(self._lock, _MOST_CLAIM_BYTES, 0).split()
        new = [name for name in names if name.encode() not in claimed]
        refuse_overwriting(self.path, new)
        with self._warning(".lock"):
            os.pwrite(self._lock, b"\n".join([*claimed, *map(str.encode, new)]), 0)

    def set_aside(self, name: str) -> Path:
        paths = (self.path / f"kept-{number}-{name}" for number in itertools.count(1))
        return (self.path / name).rename(next(path for path in paths if not os.path.lexists(path)))

    def keep_log(self) -> None:
        log.addHandler(self._journal)

    def close(self) -> None:
        log.removeHandler(self._journal)
        os.close(self._lock)

    def replace(self, name: str, text: str) -> None:
        """A reader sees the old file or the new one, never a part."""
        with self._warning(name), atomic_write(self.path / name) as file:
            file.write(text.encode())

    def append(self, name: str, row: dict[str, Any]) -> None:
        self.append_line(name, json.dumps(row))

    def append_line(self, name: str, text: str) -> None:
        line = text.encode(errors="backslashreplace") + b"\n"
        with self._warning(name), open(self.path / name, "ab", buffering=0) as file:
            size = file.tell()
            if file.write(line) != len(line):
                file.truncate(size)  # half a line would spoil the file for pandas
                raise OSError(0, "the disk is full")

    @contextlib.contextmanager
    def _warning(self, name: str) -> Iterator[None]:
        """A full disk costs one warning, not the run."""
        try:
            yield
            self._failing.discard(name)
        except OSError as error:
            if name not in self._failing:
                self._failing.add(name)
                log.warning("cannot write %s: %s", self.path / name, error.strerror)


class _Journal(logging.Handler):
    def __init__(self, folder: Folder) -> None:
        super().__init__()
        self._folder = folder
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))

    def emit(self, record: logging.LogRecord) -> None:
        self._folder.append_line("log.txt", self.format(record))


def _new_folder() -> Path:
    stamp = time.strftime("%Y%m%d-%H%M%S")
    for attempt in itertools.count(1):
        path = Path("runs", stamp if attempt == 1 else f"{stamp}-{attempt}")
        path.parent.mkdir(exist_ok=True)
        with contextlib.suppress(FileExistsError):
            path.mkdir()
            break
    return path
