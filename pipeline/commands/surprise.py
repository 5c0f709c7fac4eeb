"""Plot a frozen mind's surprise over a source, and list the moments that stand out, with stills."""

import argparse
import json
import math
import os
from contextlib import closing
from typing import Any

import numpy as np

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.replay_options import add_once_arguments, played_once
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.files import replaced
from aginao.pipeline.mind import store
from aginao.pipeline.recognition.frames import frames_at
from aginao.pipeline.recognition.playing import measure_surprise
from aginao.pipeline.recognition.standouts import draw_surprise, standouts
from aginao.pipeline.sources.kinds import SourceKind
from aginao.shm.episodes import WINDOW_S


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_once_arguments(parser)
    add("--out", metavar="FILE.png", help="the plot and the stills (default: surprise.png beside the mind)")
    add(
        "--top",
        metavar="N",
        type=bounded(int, 0, 100),
        default=10,
        help="the most moments to list (default: 10)",
    )
    add("--json", action="store_true", help="print JSON, with the surprise of every window")


def main(arguments: argparse.Namespace) -> int:
    home = arguments.mind if os.path.isdir(arguments.mind) else os.path.dirname(arguments.mind)
    if not (out := arguments.out or os.path.join(home, "surprise.png")).lower().endswith(".png"):
        raise InputError(f"--out must end in .png, not {out!r}")
    checkpoint = store.load(arguments.mind, memories=False)
    plan = played_once(arguments, checkpoint)
    on_first_compile(lambda: log.info(COMPILING))
    with replaced(out, *plan.resolved.files()) as file:
        with progress("playing", "s", plan.seconds or plan.length_s) as tell:
            surprises = measure_surprise(checkpoint, plan, tell)
        if np.isnan(surprises.overall).all():
            raise InputError("the mind foretold nothing in this source: it is too short, or of other senses")
        windows, stills = standouts(surprises, arguments.top), {}
        if plan.kind != SourceKind.CAPTURE:  # which cannot be played again
            with closing(plan.model_copy(update={"seconds": None}).open_body()) as body:
                pictures = frames_at(body, surprises.start_s[np.sort(windows)] + 0.9 * WINDOW_S)
                stills = dict(zip(np.sort(windows), pictures, strict=True))
        draw_surprise(file, surprises, windows, stills)
    moments: list[dict[str, Any]] = [
        {
            "start_s": round(float(surprises.start_s[window]), 3),
            "surprise": float(surprises.overall[window]),
            "sense": checkpoint.mind.schema.senses[np.nanargmax(surprises.by_sense[window])].name,
        }
        for window in windows
    ]
    if arguments.json:
        values = [None if math.isnan(own) else own for own in surprises.overall.tolist()]
        print(json.dumps({"moments": moments, "plot": out, "window_s": WINDOW_S, "surprise": values}))
        return 0
    for rank, moment in enumerate(moments, 1):
        print("{:3}  at {start_s:8.1f} s  surprise {surprise:7.1f}  most in {sense}".format(rank, **moment))
    median = np.nanmedian(surprises.overall)
    print(f"moments that stand out from the median of {median:.2f}: {len(moments)}; the plot is in {out}")
    return 0
