"""Makes the standard streams safe to write to, whatever they lead to and whatever the locale."""

import errno
import io
import os
import select
import sys
from typing import Any, TextIO


class OutputError(OSError):
    """Standard output has failed. It is raised once, and what is written later is dropped."""

    reader_left = False  # as after `| head`, or with a closed terminal: no fault of anyone's

    def __str__(self) -> str:
        return f"cannot write to standard output: {self.strerror}"


def guard_streams() -> None:
    """Streams that the caller has replaced are left alone."""
    # The next file opened would take a closed stream's number, and get what is written to it.
    # These modes keep input and output failing as closed ones do.
    for descriptor, mode in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_WRONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.set_inheritable(os.open(os.devnull, mode), True)
    if sys.stdout is sys.__stdout__:
        sys.stdout = _text(_Output(1), sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _text(_Device(2), sys.stderr)


def _text(device: "_Device", original: Any) -> TextIO:
    if original:
        original.flush()
    return io.TextIOWrapper(
        io.BufferedWriter(device),
        encoding=original.encoding if original else "utf-8",
        errors="backslashreplace",
        line_buffering=not original or original.line_buffering or original.write_through,
    )


class _Device(io.FileIO):
    """Drops what it cannot write, as there is nowhere to say that standard error has failed."""

    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor, "w", closefd=False)

    def write(self, data: Any) -> int:
        try:
            while (count := super().write(data)) is None:  # another program has left it non-blocking
                select.select([], [self], [])
            return count
        except OSError as error:
            self._fail(error)
            return len(data)

    def _fail(self, error: OSError) -> None:
        pass


class _Output(_Device):
    def __init__(self, descriptor: int) -> None:
        super().__init__(descriptor)
        self._failed, self._terminal = False, self.isatty()

    def write(self, data: Any) -> int:
        return len(data) if self._failed else super().write(data)

    def _fail(self, error: OSError) -> None:
        self._failed = True
        failure = OutputError(error.errno, "it is closed" if error.errno == errno.EBADF else error.strerror)
        failure.reader_left = isinstance(error, ConnectionError) or self._terminal
        raise failure from None
