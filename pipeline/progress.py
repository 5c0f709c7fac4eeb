"""Shows how far through a source a command is: a bar on a terminal, and a line now and then elsewhere."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pipeline.log import log

_LINE_S = 10.0


@contextlib.contextmanager
def progress(title: str, unit: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the amount that is done."""
    console, of = Console(stderr=True, highlight=False, markup=False), f" of {total:,.0f}" if total else ""
    if console.is_terminal and not console.is_dumb_terminal:
        columns = title, BarColumn(), TextColumn(f"{{task.completed:,.0f}}{of} {unit}"), TimeElapsedColumn()
        with Progress(*columns, console=console, refresh_per_second=2, transient=True) as bar:
            task = bar.add_task("", total=total)
            yield lambda done: bar.update(task, completed=done)
        return
    due_s = 0.0

    def tell(done: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + _LINE_S
            log.info("%s: %s%s %s", title, f"{done:,.0f}", of, unit)

    yield tell
