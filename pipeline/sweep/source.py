"""A source as a sweep names it. A file is known by its content, so it may move between runs."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from nao.sources import PATTERNS
from pipeline.plan import Plan
from shm.errors import InputError


@dataclass(frozen=True)
class Source:
    name: str  # as written
    address: str  # what a body is opened with
    digest: str | None = None  # of a file

    @classmethod
    def find(cls, name: str, folder: Path, size: tuple[int, int] | None) -> "Source":
        """Raises what is wrong with it. A relative path starts at `folder`."""
        if "://" in name or "\0" in name:
            raise InputError(f"a sweep runs on files and generated sources, not {name[:80]!r}")
        generated = name.lower().partition(":")[0] in (*PATTERNS, "sim", "planted")
        address = name.lower() if generated else str(folder / os.path.expanduser(_as_path(name)))
        Plan(source=address, size=size, seconds=1).frame_size()
        return cls(address, address) if generated else cls(name, address, _digest(address))

    @property
    def identity(self) -> str:
        return self.digest or self.address

    def verify(self) -> None:
        """On the machine that runs the job, which may hold another file under that name."""
        if self.digest and _digest(self.address) != self.digest:
            raise InputError(f"{self.address} differs from the file that the sweep began with")


def _as_path(name: str) -> str:
    """A name with letters that the locale lacks is taken to be UTF-8 on the disk."""
    try:
        return os.fsdecode(os.fsencode(name))
    except UnicodeEncodeError:
        return os.fsdecode(name.encode())


def _digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
