"""Have a taught mind name each window of time in a source."""

import argparse
import contextlib
import csv
import io
import math
from typing import BinaryIO

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.replay_options import add_once_arguments, played_once
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.files import replaced
from aginao.pipeline.mind import store
from aginao.pipeline.recognition.frames import NOTHING, write_film
from aginao.pipeline.recognition.playing import Names, name_windows
from aginao.pipeline.sources.kinds import SourceKind
from aginao.pipeline.text import as_cell

_WINDOW_S = 0.3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_once_arguments(parser)
    add(
        "--window",
        metavar="S",
        type=bounded(float, 0.001, 1e9),
        default=_WINDOW_S,
        help=f"(default: {_WINDOW_S})",
    )
    add(
        "--out",
        metavar="FILE.csv",
        help="a row for each window; its label is empty for nothing that it knows",
    )
    add("--film", metavar="FILE.mp4", help="the source, with the names drawn on")


def main(arguments: argparse.Namespace) -> int:
    outputs = {".csv": arguments.out, ".mp4": arguments.film}
    if not any(outputs.values()):
        raise InputError("give --out FILE.csv, --film FILE.mp4 or both")
    for option, (suffix, path) in zip(("--out", "--film"), outputs.items(), strict=True):
        if path and not path.lower().endswith(suffix):
            raise InputError(f"{option} must end in {suffix}, not {path!r}")
    checkpoint = store.load(arguments.mind)
    plan = played_once(arguments, checkpoint)
    if arguments.film and (plan.kind == SourceKind.CAPTURE or plan.frame_size() == (2, 2)):
        raise InputError("--film needs a source with pictures that can be played twice")
    on_first_compile(lambda: log.info(COMPILING))
    with contextlib.ExitStack() as cleanup:
        table, film = (
            path and cleanup.enter_context(replaced(path, *plan.resolved.files()))
            for path in outputs.values()
        )
        with progress("naming", "s", plan.seconds or plan.length_s) as tell:
            names = name_windows(checkpoint, plan, arguments.window, tell)
        if table:
            _write_csv(table, names, arguments.window)
        if film:
            write_film(film, plan, names, arguments.window)
    unknown, paths = (
        sum(label is None for label in names.labels),
        " and ".join(filter(None, outputs.values())),
    )
    print(f"wrote {len(names.labels):,} windows to {paths}; {unknown:,} are {NOTHING!r}")
    return 0


def _write_csv(file: BinaryIO, names: Names, window_s: float) -> None:
    text = io.TextIOWrapper(file, "utf-8", newline="")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("start", "end", "label", "confidence", "row", "column"))
    for label, confidence, place, start_s in zip(*names, strict=True):
        where = ("" if math.isnan(own) else int(own) for own in place)
        writer.writerow(
            (f"{start_s:.12g}", f"{start_s + window_s:.12g}", as_cell(label), f"{confidence:.3f}", *where)
        )
    text.detach()
