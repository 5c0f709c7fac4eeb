"""Writes a file whole or not at all, and not over a user's own."""

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from aginao.errors import InputError

_NAME_CHARACTERS = 40  # of the file's, in the temporary one, which must stay a legal name


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """An earlier file stands until this one is whole and on the disk, and hands on its group and mode."""
    path = Path(os.path.realpath(path))
    earlier = path.stat() if path.exists() else None
    if earlier and not stat.S_ISREG(earlier.st_mode):
        raise OSError(errno.EINVAL, "it is not a regular file")
    if earlier and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    unfinished = path.with_name(f".{path.name[:_NAME_CHARACTERS]}.{secrets.token_hex(8)}.tmp")
    try:
        with open(unfinished, "xb") as file:
            if earlier:
                with contextlib.suppress(OSError):  # a group that is not ours
                    os.fchown(file.fileno(), -1, earlier.st_gid)
                with contextlib.suppress(OSError):  # a file system without modes
                    os.fchmod(file.fileno(), stat.S_IMODE(earlier.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()
    with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:  # some network file systems cannot
        cleanup.callback(os.close, folder := os.open(path.parent, os.O_RDONLY))
        os.fsync(folder)


@contextlib.contextmanager
def replaced(path: str | Path, *inputs: str) -> Iterator[BinaryIO]:
    """For a path that the user names. Opened first, so that a bad path fails before the work."""
    path = Path(os.path.realpath(path))
    if any(path == Path(os.path.realpath(other)) for other in inputs):
        raise InputError(f"cannot write {path}: this command reads it")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(path) as file:
            yield file
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def refuse_overwriting(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(f"this would overwrite {folder / name}; move it, or choose another --out")
