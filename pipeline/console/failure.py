"""Puts any exception into one line for the user, and gives it its exit status."""

import contextlib
import errno
import os
import re
import resource
import traceback
from pathlib import Path

from aginao.errors import InputError, RunError
from aginao.pipeline.console.streams import OutputError

TRACEBACK_SWITCH = "AGINAO_TRACEBACK"

_LONGEST_LINE = 1000
_BAD_PATHS = errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.ENAMETOOLONG, errno.ELOOP, errno.EACCES
# How the loader, C++, threads and native libraries say it.
_NO_MEMORY = re.compile(
    r"cannot allocate|(could not|unable to|failed to) allocate|out of memory|bad_alloc"
    r"|failed to map segment|cannot map zero-fill",
    re.IGNORECASE,
)
_LARGEST_REQUEST_BYTES = 128 << 20  # of those that fail without saying why, such as a thread's heap
_LIMITS = {resource.RLIMIT_AS: ("VmPeak", "ulimit -v"), resource.RLIMIT_DATA: ("VmData", "ulimit -d")}


def exit_status(error: BaseException) -> int:
    bad_path = isinstance(error, OSError) and error.filename is not None and error.errno in _BAD_PATHS
    return 2 if bad_path or isinstance(error, InputError) else 1


def explain(error: BaseException) -> str:
    if cause := _cause(error):
        return _one_line(cause)
    if os.environ.get(TRACEBACK_SWITCH):
        traceback.print_exception(error)
    return _one_line(f"unexpected {type(error).__name__}: {error} ({TRACEBACK_SWITCH}=1 shows where)")


def _cause(error: BaseException) -> str | None:
    if isinstance(error, InputError | RunError | OutputError):
        return str(error)
    if isinstance(error, ModuleNotFoundError):
        return f"{error.name} is not installed; `make run` or `pip install .` sets up"
    limit, shortage = _memory_limit_reached(), _shortage_behind(error)
    if shortage or (limit and not (isinstance(error, OSError) and error.errno)):
        detail = str(shortage or error)[-200:]
        return f"out of memory{limit}; free some, or lower table.capacity, worker.outputs_mb or --size" + (
            f" ({detail})" if detail else ""
        )
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    if isinstance(error, UnicodeEncodeError) and error.encoding != "utf-8":
        letters = error.object[error.start : error.end]
        return f"this locale's encoding ({error.encoding}) has no {letters!a}; set LC_ALL=C.UTF-8"
    if isinstance(error, RuntimeError) and "can't start new thread" in str(error):
        return "cannot start a thread: too little memory, or too many processes (ulimit -u)"
    return None


def _shortage_behind(error: BaseException | None) -> BaseException | None:
    """The first sign of too little memory, which libraries wrap in errors of their own."""
    seen, found = set(), None
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            found = error
        error = error.__cause__ or error.__context__
    return found


def _memory_limit_reached() -> str:
    """Near a limit, native code fails with errors of every kind."""
    with contextlib.suppress(OSError, MemoryError):
        status = Path("/proc/self/status").read_bytes().decode(errors="replace")
        for kind, (field, command) in _LIMITS.items():
            limit, used_kib = resource.getrlimit(kind)[0], re.search(rf"{field}:\s*(\d+)", status)
            if used_kib and 0 <= limit < (int(used_kib[1]) << 10) + _LARGEST_REQUEST_BYTES:
                return f" ({command} allows {limit >> 20} MiB)"
    return ""


def _one_line(text: str) -> str:
    """Input that is quoted in it may be of any length, and hold a terminal's control codes."""
    if len(text) > _LONGEST_LINE:
        text = f"{text[: _LONGEST_LINE // 2]}...{text[-_LONGEST_LINE // 2 :]}"
    return re.sub(r"[\0-\x1f\x7f-\x9f]", lambda code: repr(code[0])[1:-1], " ".join(text.splitlines()))
