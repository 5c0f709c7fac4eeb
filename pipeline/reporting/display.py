"""Shows the profile: a live table on a terminal, and plain lines anywhere else."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from aginao.pipeline.config.pinning import format_cpus
from aginao.pipeline.console.log import log
from aginao.pipeline.console.streams import OutputError
from aginao.pipeline.reporting.profile import Row
from aginao.pipeline.reporting.summary import Summary

Show = Callable[[Summary, Row], None]


@contextlib.contextmanager
def display(
    write: Callable[[str], None] | None = None, title: str = "", footer: Callable[[], str] = str
) -> Iterator[Show]:
    """`write` takes the plain lines, in place of `say`. Only a table has the footer."""
    console = Console(highlight=False, markup=False)
    if not sys.stdout.isatty() or console.is_dumb_terminal:
        if title:
            log.info("%s", title)
        yield lambda summary, row: (write or say)(plain_line(summary, row))
        return
    handlers = [handler for handler in logging.root.handlers if type(handler) is logging.StreamHandler]
    stderr = sys.stderr
    # OSError: the terminal has gone, which must not keep the run from ending well.
    with contextlib.suppress(OSError), Live(console=console, auto_refresh=False) as live:
        for handler in handlers:
            handler.setStream(sys.stderr)  # now rich's stand-in, which prints above the table
        try:
            yield lambda summary, row: _refresh(live, title, stage_table(summary, row), footer())
        finally:
            for handler in handlers:
                handler.setStream(stderr)


def say(text: str) -> None:
    """Print, for a command whose results go to files: output that fails does not end it."""
    try:
        print(text, flush=True)
    except OSError as error:
        if isinstance(error, OutputError) and not error.reader_left:
            log.warning("%s", error)


def plain_line(summary: Summary, row: Row) -> str:
    stages = [
        f"{name} {_count(row[f'{name}_items_per_s'])}/s cpu {row[f'{name}_cpu_share']:.0%}"
        + (f" dropped {_count(stage['dropped'])} ({_causes(stage)})" if stage["dropped"] else "")
        for name, stage in summary["stages"].items()
    ]
    return " | ".join(
        [_headline(row), *_robot(summary), *_naming(summary), *stages, f"bottleneck {row['bottleneck']}"]
    )


def stage_table(summary: Summary, row: Row) -> Group:
    table = Table("stage", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for title in ("cores", "CPU", "items/s", "", "ring in", "drops", "waiting"):
        table.add_column(title, justify="right" if title else "left")
    for name, stage in summary["stages"].items():
        table.add_row(
            name,
            format_cpus(stage["cpus"]),
            f"{row[f'{name}_cpu_share']:.0%}",
            _count(row[f"{name}_items_per_s"]),
            stage["unit"],
            "" if stage["ring_fill"] is None else f"{stage['ring_fill']:.0%}",
            _count(stage["dropped"]),
            f"{row[f'{name}_waiting_share']:.0%}",
            style="bold" if name == row["bottleneck"] else None,
        )
    reason = " (every stage has time to spare on average)" if row["bottleneck"] == "source" else ""
    robot = [Text(line, style="bold red" if "halted" in line else "") for line in _robot(summary)]
    drops = [
        Text(f"{name} drops so far: {_causes(own)}")
        for name, own in summary["stages"].items()
        if own["dropped"]
    ]
    return Group(
        Text(_headline(row)),
        *robot,
        *map(Text, _naming(summary)),
        table,
        Text(f"bottleneck: {row['bottleneck']}{reason}"),
        *drops,
    )


def _causes(stage: Summary) -> str:
    return "; ".join(f"{_count(count)} {cause}" for cause, count in stage["drops"].items())


def _refresh(live: Live, title: str, table: Group, footer: str) -> None:
    with contextlib.suppress(OSError):
        live.update(
            Group(*[Text(title, "bold")] * bool(title), table, *[Text(footer)] * bool(footer)), refresh=True
        )


def _headline(row: Row) -> str:
    reward = "-" if row["reward_per_runtime"] is None else f"{row['reward_per_runtime']:.3f}"
    return (
        f"{row['seconds']:.0f} s: {row['concepts']:,} concepts ({row['concepts_working']:,} working, "
        f"{row['concepts_on_trial']:,} on trial, {row['concepts_idle']:,} idle), {row['links']:,} links, "
        f"level {row['max_level']}, {reward} bits/runtime"
        + ("" if row["surprise"] is None else f", surprise {row['surprise']:.2f}")
        + ("" if (last := row.get("environment_last_return")) is None else f", last return {last:.4g}")
    )


def _naming(summary: Summary) -> list[str]:
    if not summary["names"] or summary["lockstep"]:
        return []
    return ["this is " + ("nothing I know" if summary["name"] is None else repr(summary["name"]))]


def _robot(summary: Summary) -> list[str]:
    if not (robot := summary.get("robot")):
        return []
    parts = [f"motion {robot['motion']}" + (f" ({robot['why']})" if robot["why"] else "")]
    parts.append(f"audio {robot['audio']}" if robot["linked"] else "no link")
    if robot["battery"] is not None:
        parts.append(f"battery {robot['battery']:.0%}")
    if robot["resting"]:
        parts.append(f"{len(robot['resting'])} hot joints rest")
    return ["robot: " + ", ".join(parts)]


def _count(value: float) -> str:
    for size, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:.1f}{prefix}"
    return f"{value:.0f}"
