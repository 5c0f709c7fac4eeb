"""Messages for the user go to standard error, a line each."""

import contextlib
import logging
import sys
import threading
from collections.abc import Iterator
from typing import Any

from aginao.pipeline.console.failure import explain

COMPILING = "compiling for this machine, which happens once"
BAD_INPUT = "error: "  # begins a stage's last line

log = logging.getLogger("aginao")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
        error = record.exc_info and record.exc_info[1]
        return f"{text}: {explain(error)}" if error else text


def log_to_stderr() -> None:
    """Exceptions that nothing catches become lines too, unless the caller has its own hooks."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler])
    log.setLevel(logging.INFO)
    if sys.excepthook is sys.__excepthook__:
        sys.excepthook = lambda kind, error, trace: print(explain(error), file=sys.stderr)
    if threading.excepthook is threading.__excepthook__:
        threading.excepthook = _warn_of
    if sys.unraisablehook is sys.__unraisablehook__:
        sys.unraisablehook = _warn_of


@contextlib.contextmanager
def logging_to_stderr() -> Iterator[None]:
    """For a library call, unless the caller has set up logging."""
    if log.hasHandlers():
        yield
        return
    handler, level = logging.StreamHandler(), log.level
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    log.setLevel(level or logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _warn_of(uncaught: Any) -> None:
    if isinstance(uncaught.exc_value, Exception):
        print("warning:", explain(uncaught.exc_value), file=sys.stderr)
