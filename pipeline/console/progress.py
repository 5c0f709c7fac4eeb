"""Shows how far a command has got: a bar on a terminal or in a notebook, or else a line now and then."""

import contextlib
import contextvars
import os
import sys
import threading
from collections.abc import Callable, Iterator

from aginao.pipeline.console.log import log

Progress = Callable[[float], None]  # is told the amount that is done

_LINE_S, _REFRESH_S = 10.0, 0.5
_silent = contextvars.ContextVar("silent", default=False)
_bars_lock = threading.RLock()


@contextlib.contextmanager
def progress(title: str, unit: str, total: float | None, quiet_s: float = 0.0) -> Iterator[Progress]:
    """Where there is no bar, the first line comes after `quiet_s`."""
    from tqdm import tqdm  # slow to load

    class Bar(tqdm):
        # Its own lock would fix how the caller's multiprocessing starts, and its monitor is a lasting thread.
        _lock, monitor_interval = _bars_lock, 0

    notebook = "ipykernel.zmqshell" in sys.modules
    count = "{desc}: {n:,.0f}" + (" of {total:,.0f}" if total else "") + " {unit}"
    if notebook or (sys.stderr and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"):
        form = count + (" |{bar}| {elapsed}, {remaining} left" if total else ", {elapsed}")
        style = {"bar_format": form, "mininterval": _REFRESH_S, "position": 0 if notebook else None}
    else:
        style = {
            "bar_format": count,
            "mininterval": _LINE_S,
            "position": 0,
            "delay": quiet_s,
            "file": _Lines(),
        }
    with Bar(
        desc=title,
        unit=unit,
        total=total,
        disable=_silent.get(),
        leave=notebook,
        miniters=0,
        smoothing=0,
        **style,
    ) as bar:
        log.addFilter(make_way := lambda record: bar.clear() or True)
        try:
            yield lambda done: bar.update(min(done, total or done) - bar.n)
        finally:
            log.removeFilter(make_way)


def compiling(stages: int) -> contextlib.AbstractContextManager[Progress]:
    return progress("compiling", "stages", stages, _LINE_S)


@contextlib.contextmanager
def silenced(silent: bool) -> Iterator[None]:
    token = _silent.set(silent)
    try:
        yield
    finally:
        _silent.reset(token)


class _Lines:
    """A file for tqdm, in which each drawing becomes a message."""

    def write(self, text: str) -> None:
        if text.strip():
            log.info("%s", text.strip())
