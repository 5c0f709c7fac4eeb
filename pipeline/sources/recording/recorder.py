"""The body that records another."""

import contextlib
import errno
import itertools
import logging
import math
import os
import tempfile
from collections.abc import Callable, Collection, Iterator
from typing import Any, BinaryIO

from aginao.errors import InputError
from aginao.nao.body import Body, Percept
from aginao.nao.commands import Command
from aginao.pipeline.sources.recording.writer import RecordingWriter
from aginao.shm.schema import Schema

FLUSH_S = 1.0
_SUFFIX = ".mcap"
_SPARE_BYTES = 64 << 20  # for the chunk that passes the limit, and the run's other files
_INDEX_BYTES = 256  # for each chunk, written at the end
_LEAST_SHARE = 1 / 16  # of the free space, so that a short recording fits on a small disk
_log = logging.getLogger("aginao")


def check_target(path: str) -> None:
    """Raises what would keep a new recording from being made there."""
    if cause := _obstacle(path):
        raise InputError(f"cannot record to {path!r}: {cause}")


class Recorder(Body):
    def __init__(self, body: Body, path: str, reserve_bytes: int = 0) -> None:
        """The recording ends, whole, while the disk still has `reserve_bytes` free."""
        self._body, self._path = body, path
        self._reserve_bytes, self._most_reserve_bytes = reserve_bytes + _SPARE_BYTES, 0.0
        self._size = 0  # when the disk was last looked at
        self.width, self.height, self.episodes = body.width, body.height, body.episodes
        self.limits, self.by_frame = body.limits, body.by_frame
        self._file: BinaryIO | None = None
        self._writer: RecordingWriter | None = None
        self._ended = False
        self._flushed_s = -math.inf

    @property
    def skipped(self) -> int:  # type: ignore[override]
        return self._body.skipped

    @property
    def actuators(self) -> Collection[str]:  # type: ignore[override]
        return self._body.actuators

    @property
    def has_fovea(self) -> bool:
        return self._body.has_fovea

    def declared(self) -> Schema:
        return self._body.declared()

    def undone(self) -> list[str]:
        return self._body.undone()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._body, name)

    def sense(self, now_s: float) -> Iterator[Percept]:
        for percept in self._body.sense(now_s):
            self._add(percept, percept.time_s)
            yield percept
        if now_s - self._flushed_s >= FLUSH_S:
            self._flushed_s = now_s
            self._write(RecordingWriter.flush)

    def next_due_s(self) -> float:
        return self._body.next_due_s()

    def act(self, command: Command, now_s: float) -> None:
        self._body.act(command, now_s)
        self._add(command, now_s)

    def close(self) -> None:
        try:
            self._body.close()  # first, since a robot must not wait for a disk
        finally:
            if self._writer:
                self._write(RecordingWriter.finish, last=True)
            self._end()

    def _add(self, item: Percept | Command, time_s: float) -> None:
        self._write(lambda writer: writer.add(item, time_s))

    def _write(self, action: Callable[[RecordingWriter], None], last: bool = False) -> None:
        if self._ended:
            return
        try:
            if self._writer is None:
                self._file = self._create()
                self._most_reserve_bytes = self._free_bytes() * (1 - _LEAST_SHARE)
                self._writer = RecordingWriter(self._file, self.width, self.height, self.declared())
                self._size = self._file.tell()
            action(self._writer)
            if not last and self._is_out_of_room():
                self._writer.finish()
                raise OSError(errno.ENOSPC, "the rest of the disk is kept for checkpoints")
        except Exception as error:  # whatever it is, it must not end the run
            cause = error.strerror.lower() if isinstance(error, OSError) and error.strerror else repr(error)
            _log.warning("cannot write %r: %s; the recording ends here", self._path, cause)
            self._end()

    def _is_out_of_room(self) -> bool:
        """Looks after each chunk, since others write to the disk too."""
        assert self._file
        if self._size == (size := self._file.tell()):
            return False
        self._size = size
        self._reserve_bytes += _INDEX_BYTES
        return self._free_bytes() < min(self._reserve_bytes, self._most_reserve_bytes)

    def _free_bytes(self) -> int:
        assert self._file
        disk = os.fstatvfs(self._file.fileno())
        return disk.f_bavail * disk.f_frsize

    def _create(self) -> BinaryIO:
        first, (stem, suffix) = self._path, os.path.splitext(self._path)
        parts = (f"{stem}.part{number}{suffix}" for number in itertools.count(2))
        while True:
            try:
                file = open(self._path, "xb")  # noqa: SIM115 - until `_end`
            except FileExistsError:
                self._path = next(parts)
                continue
            if self._path != first:
                _log.warning("%r exists; the recording goes on in %r", first, self._path)
            return file

    def _end(self) -> None:
        if self._file:
            with contextlib.suppress(OSError):  # it retries the write that failed
                self._file.close()
        self._file, self._writer, self._ended = None, None, True


def _obstacle(path: str) -> str | None:
    if not path.lower().endswith(_SUFFIX):
        return f"the name must end in {_SUFFIX}"
    folder = os.path.dirname(path) or "."
    if not os.path.isdir(folder):
        return "its folder does not exist"
    try:
        with contextlib.suppress(FileNotFoundError):
            os.lstat(path)
            return "it exists, and a recording never overwrites a file"
    except (OSError, ValueError) as error:
        return str(getattr(error, "strerror", error)).lower()
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return f"its folder is not writable ({str(error.strerror).lower()})"
    return None
