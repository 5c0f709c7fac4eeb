"""Shows how far a command has got: a bar on a terminal or in a notebook, or else a line now and then."""

import contextlib
import contextvars
import html
import time
from collections.abc import Callable, Iterator
from typing import Any

from aginao.pipeline.console.log import log

Progress = Callable[[float], None]  # is told the amount that is done

_LINE_S, _REFRESH_S = 10.0, 0.5
_silent = contextvars.ContextVar("silent", default=False)
_displays: list[Any] = []  # the one that is open, which bars within bars share


@contextlib.contextmanager
def progress(title: str, unit: str, total: float | None, quiet_s: float = 0.0) -> Iterator[Progress]:
    """The first line comes after `quiet_s`."""
    from rich.console import Console  # slow to load

    console, of = Console(stderr=True, highlight=False, markup=False), f" of {total:,.0f}" if total else ""
    if _silent.get():
        yield lambda done: None
        return
    if console.is_jupyter:
        yield from _notebook_bar(title, f"{of} {unit}", total)
        return
    if console.is_terminal and not console.is_dumb_terminal:
        with _display(console) as bars:
            task = bars.add_task(title, total=total, unit=f"{of} {unit}")
            yield lambda done: bars.update(task, completed=done)
            bars.remove_task(task)
        return
    due_s = time.monotonic() + quiet_s

    def tell(done: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _LINE_S
            log.info("%s: %s%s %s", title, f"{done:,.0f}", of, unit)

    yield tell


def compiling(stages: int) -> contextlib.AbstractContextManager[Progress]:
    return progress("compiling", "stages", stages, _LINE_S)


@contextlib.contextmanager
def silenced(silent: bool) -> Iterator[None]:
    token = _silent.set(silent)
    try:
        yield
    finally:
        _silent.reset(token)


def _notebook_bar(title: str, unit: str, total: float | None) -> Iterator[Progress]:
    """Plain HTML, since rich's own bar needs widgets that a notebook may lack."""
    from IPython.display import display

    def bar(done: float) -> dict[str, str]:
        text = f"{title}: {done:,.0f}{unit}"
        filled = f' value="{done:.3f}" max="{total}"' if total else ""
        return {"text/plain": text, "text/html": f"<progress{filled}></progress> {html.escape(text)}"}

    handle, due_s, latest = display(bar(0), raw=True, display_id=True), 0.0, 0.0

    def tell(done: float) -> None:
        nonlocal due_s, latest
        latest = min(done, total or done)
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _REFRESH_S
            handle.update(bar(latest), raw=True)

    yield tell
    total = total or latest  # a bar with none would go on moving
    handle.update(bar(latest), raw=True)


@contextlib.contextmanager
def _display(console: Any) -> Iterator[Any]:
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    if _displays:
        yield _displays[0]
        return
    columns = (
        "{task.description}",
        BarColumn(),
        "{task.completed:,.0f}{task.fields[unit]}",
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, refresh_per_second=1 / _REFRESH_S, transient=True) as bars:
        _displays.append(bars)
        try:
            yield bars
        finally:
            _displays.clear()
