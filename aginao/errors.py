"""The errors that every layer raises, and the line that a user's own code gets for its mistakes."""

import contextlib
import os
import traceback
from collections.abc import Iterator
from typing import Any

_OURS = os.path.dirname(__file__) + os.sep


class InputError(Exception):
    """Bad input. The message is one line that names the cause; the command line exits with status 2."""

    mind: Any = None  # what `learn` had grown by then


class RunError(Exception):
    """The run cannot go on, through no fault of its input. The message is one line that says why."""


@contextlib.contextmanager
def blaming(title: str) -> Iterator[None]:
    """For a user's own code. Whatever it raises becomes an InputError, with their file and line."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{title}: {error}") from error.__cause__
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [one for one in frames if not (one.filename.startswith(_OURS) or "importlib" in one.filename)]
        place = "".join(f" ({frame.filename}, line {frame.lineno})" for frame in own[:1])
        words = " ".join(f"{type(error).__name__}: {error}".split())
        raise InputError(f"{title}: {words}{place}") from error
