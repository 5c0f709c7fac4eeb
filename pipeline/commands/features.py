"""Run a frozen mind over a source once, and write how often each concept matched in each window of time."""

import argparse
import io
import os
from typing import BinaryIO

import numpy as np

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.replay_options import add_once_arguments, control_of, played_once
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.features.counting import Features, check_windows, count_windows, warn_of_gaps
from aginao.pipeline.files import replaced
from aginao.pipeline.mind import store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_once_arguments(parser)
    add(
        "--window", metavar="S", type=bounded(float, 0.001, 1e9), required=True, help="the length of a window"
    )
    add("--out", metavar="FILE", required=True, help="FILE.npz or FILE.csv")
    add(
        "--control",
        action="store_true",
        help="count an unselected mind of the same size, grown on the source",
    )


def main(arguments: argparse.Namespace) -> int:
    suffix = os.path.splitext(arguments.out)[1].lower()
    if suffix not in _WRITERS:
        raise InputError(f"--out must end in .npz or .csv, not {arguments.out!r}")
    checkpoint = store.load(arguments.mind, memories=False)
    plan = played_once(arguments, checkpoint)
    on_first_compile(lambda: log.info(COMPILING))
    with replaced(arguments.out, *plan.resolved.files()) as file:
        if arguments.control:
            check_windows(checkpoint, plan, arguments.window)  # before the control is grown
            checkpoint = control_of(checkpoint, plan)
        with progress("counting", "s", plan.seconds) as tell:
            features = count_windows(checkpoint, plan, arguments.window, tell)
        _WRITERS[suffix](features, file)
    warn_of_gaps(features, plan)
    print("wrote {:,} windows of {:,} concepts to {}".format(*features.counts.shape, arguments.out))
    return 0


def _write_npz(features: Features, file: BinaryIO) -> None:
    np.savez(file, counts=features.counts, ids=features.ids, levels=features.levels, start_s=features.start_s)


def _write_csv(features: Features, file: BinaryIO) -> None:
    text = io.TextIOWrapper(file, "ascii", newline="")
    names = (f"c{id_}_level{level}" for id_, level in zip(features.ids, features.levels, strict=True))
    text.write(",".join(("start_s", *names)) + "\n")
    for start_s, row in zip(features.start_s, features.counts, strict=True):
        text.write(f"{start_s:.12g},{','.join(map(str, row.tolist()))}\n")
    text.detach()


_WRITERS = {".npz": _write_npz, ".csv": _write_csv}
