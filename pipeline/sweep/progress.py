"""Shows a sweep's progress: a bar on a terminal, and plain lines anywhere else."""

import contextlib
import itertools
import logging
import sys
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from aginao.pipeline.reporting.display import say


@contextlib.contextmanager
def progress(done: int, total: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with a line about each job that ends."""
    console, counts = Console(highlight=False, markup=False), itertools.count(done + 1)
    if not sys.stdout.isatty() or console.is_dumb_terminal:
        yield lambda line: say(f"{next(counts)}/{total} {line}")
        return
    columns = BarColumn(), MofNCompleteColumn(), "jobs", TimeElapsedColumn(), "left", TimeRemainingColumn()
    handlers = [handler for handler in logging.root.handlers if type(handler) is logging.StreamHandler]
    stderr = sys.stderr
    with Progress(*columns, console=console, refresh_per_second=2, speed_estimate_period=86400) as bar:
        task = bar.add_task("", total=total, completed=done)
        for handler in handlers:
            handler.setStream(sys.stderr)  # now rich's stand-in, which prints above the bar
        try:
            yield lambda line: bar.advance(task)
        finally:
            for handler in handlers:
                handler.setStream(stderr)
