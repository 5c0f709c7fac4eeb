"""A run's POSIX shared-memory segment: its name, its pages, its owner, and its removal.

Every object of a run has a name that begins with the segment's. The owner holds a lock on the
segment for as long as it lives, which is how a later run tells a dead run's leavings from a live one's.
"""

import contextlib
import fcntl
import mmap
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

import posix_ipc

from aginao.errors import InputError

FOLDER = Path("/dev/shm")
_PREFIX = "aginao-"


class Segment:
    def __init__(self, name: str, buffer: mmap.mmap, lock: int | None = None) -> None:
        self.name, self.buffer, self._lock = name, buffer, lock

    @classmethod
    def create(cls, size: int) -> "Segment":
        """Reserves every page now: a page that is missing later kills the process with SIGBUS."""
        name, descriptor = _create_locked()
        try:
            space = os.fstatvfs(descriptor)
            if space.f_blocks and size > space.f_bavail * space.f_frsize:
                raise OSError
            os.posix_fallocate(descriptor, 0, size)
        except BaseException as error:
            _remove(name)
            space = os.fstatvfs(descriptor)
            os.close(descriptor)
            if not isinstance(error, OSError):
                raise
            raise InputError(
                f"{FOLDER} has {space.f_bavail * space.f_frsize >> 20} MiB free and this run needs "
                f"{(size >> 20) + 1} MiB: enlarge it (Docker: --shm-size) or lower table.capacity"
            ) from error
        return cls(name, cls.attach(name).buffer, descriptor)

    @classmethod
    def attach(cls, name: str, read_only: bool = False) -> "Segment":
        try:
            shared = posix_ipc.SharedMemory(f"/{name}", read_only=read_only)
        except posix_ipc.ExistentialError:
            raise InputError(f"the run that owned {name} has ended") from None
        try:
            return cls(
                name, mmap.mmap(shared.fd, 0, access=mmap.ACCESS_READ if read_only else mmap.ACCESS_WRITE)
            )
        except ValueError:
            raise InputError(f"{name} is still starting") from None
        finally:
            shared.close_fd()

    def remove(self) -> None:
        """Remove the segment and its doorbells. Mappings stay valid until they are dropped."""
        _remove(self.name)
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None


def reclaim_dead() -> None:
    """Remove what this user's runs left behind when they were killed."""
    for name in _own_names():
        with contextlib.suppress(OSError), open(FOLDER / name, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            _remove(name)


def live_names() -> list[str]:
    return [name for name in _own_names() if is_live(name)]


def is_live(name: str) -> bool:
    try:
        with open(FOLDER / name, "rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def owner_of(name: str) -> int:
    """Its supervisor's process id."""
    return int(name.split("-")[1])


def _own_names() -> Iterator[str]:
    for path in sorted(FOLDER.glob(f"{_PREFIX}[0-9]*-*")):
        with contextlib.suppress(OSError):
            if path.lstat().st_uid == os.getuid() and path.is_file():
                yield path.name


def _create_locked() -> tuple[str, int]:
    while True:
        name = f"{_PREFIX}{os.getpid()}-{secrets.token_hex(4)}"
        try:
            descriptor = posix_ipc.SharedMemory(f"/{name}", posix_ipc.O_CREX, mode=0o600).fd
        except (posix_ipc.Error, OSError) as error:
            raise InputError(f"cannot create shared memory in {FOLDER}: {error}") from error
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        if os.fstat(descriptor).st_nlink:  # another run may have taken it for dead before the lock
            return name, descriptor
        os.close(descriptor)


def _remove(name: str) -> None:
    # The segment goes last, so that a removal cut short is found again.
    for path in [*FOLDER.glob(f"{name}-*"), FOLDER / name]:
        path.unlink(missing_ok=True)
