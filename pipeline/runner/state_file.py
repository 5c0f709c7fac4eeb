"""Carries the learner's state between its process and the supervisor, since it has no fixed size."""

import contextlib
import zipfile
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

if TYPE_CHECKING:  # a stage imports this before it is ready for numba
    from aginao.shm.stage import State


def write_state(file: BinaryIO, state: "State") -> None:
    """A full disk costs the rounds in progress, and not the run."""
    with contextlib.suppress(OSError):
        file.seek(0)
        file.truncate()
        np.savez(file, **state)


def read_state(file: BinaryIO) -> "State":
    """Empty if its writer was killed."""
    try:
        file.seek(0)
        return dict(np.load(file))
    except (OSError, EOFError, ValueError, zipfile.BadZipFile):
        return {}
