"""Test what a linear classifier can read from a frozen mind: your own labels, or the simulator's truth."""

import argparse
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.replay_options import add_replay_arguments, control_of, plan_for
from aginao.pipeline.commands.source_options import add_label_arguments, apply_labels
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.experiments.labelled.labels import read_labels, segments_of
from aginao.pipeline.experiments.labelled.scoring import score_labelled
from aginao.pipeline.experiments.probing.probes import QUESTIONS, ROUND_S, STEPS, probe
from aginao.pipeline.files import replaced
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.mind import store
from aginao.pipeline.recognition.labelling import by_folder, labels_of
from aginao.pipeline.sources.opening import parse_size

_COLUMNS = ("mind", "control", "histogram", "chance")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_replay_arguments(parser, source_required=False)
    add_label_arguments(parser, "to test it on")
    add(
        "--plot",
        metavar="FILE.png",
        help="of their confusion matrix (default: confusion.png beside the mind)",
    )
    add(
        "--seconds",
        metavar="S",
        type=bounded(int, 2, 400),
        help=f"without --source, the length of each of the simulator's episodes (default: {ROUND_S})",
    )
    add("--json", action="store_true", help="print JSON")


def main(arguments: argparse.Namespace) -> int:
    if (arguments.source is None) != (arguments.labels is None):
        raise InputError("--source and --labels go together; with neither, the simulator is probed")
    if arguments.source is None and (arguments.fps, arguments.topic) != (None, None):
        raise InputError("--fps and --topic are for --source")
    if arguments.seconds if arguments.labels is not None else arguments.plot:
        raise InputError("--plot is for --labels, and --seconds is for the simulator's probes")
    apply_labels(arguments)
    on_first_compile(lambda: log.info(COMPILING))
    result, lines = (_simulated, _lines) if arguments.labels is None else (_labelled, _labelled_lines)
    found = result(arguments)
    print(json.dumps(found, indent=2) if arguments.json else "\n".join(lines(found)))
    return 0


def _simulated(arguments: argparse.Namespace) -> dict[str, Any]:
    size = None if arguments.size is None else parse_size(arguments.size)
    minds = [store.load(arguments.mind, memories=False)]
    with progress("probing", "steps", STEPS) as tell:
        (result,) = probe(minds, arguments.seed, arguments.seconds or ROUND_S, size, tell)
    if unposed := [name for name, row in result["probes"].items() if row["chance"] is None]:
        log.warning(f"too few examples for {', '.join(unposed)}; raise --seconds or --size")
    return result


def _labelled(arguments: argparse.Namespace) -> dict[str, Any]:
    from aginao.pipeline.experiments.labelled.confusion import draw_confusion  # slow to load

    home = Path(arguments.mind if os.path.isdir(arguments.mind) else os.path.dirname(arguments.mind))
    plot = arguments.plot or str(home / "confusion.png")
    if not plot.lower().endswith(".png"):
        raise InputError(f"--plot must end in .png, not {plot!r}")
    segments = None if by_folder(arguments.labels) else read_labels(arguments.labels, arguments.label_column)
    checkpoint = store.load(arguments.mind, memories=False)
    plan = plan_for(arguments, checkpoint, None)
    if segments is None:
        rows = [(start_s, end_s, str(name)) for start_s, end_s, name in labels_of(arguments.labels, plan)]
        segments = segments_of(plan.source, rows)
    with replaced(plot, *plan.resolved.files(), arguments.labels) as file:
        result = score_labelled(checkpoint, plan, segments, lambda: control_of(checkpoint, plan))
        draw_confusion(result["confusion"], result["labels"], file)
    return result | {"plot": plot, "taught": MindView(checkpoint).teaching() or None}


def _labelled_lines(result: dict[str, Any]) -> Iterator[str]:
    yield f"{'':22}" + "".join(f"{title.replace('_', ' '):>11}" for title in result["accuracy"])
    for key in ("accuracy", "balanced_accuracy"):
        yield f"{key.replace('_', ' '):22}" + "".join(f"{share:11.1%}" for share in result[key].values())
    costs = result["runtimes_per_event"]
    yield f"{'runtimes an event':22}{costs['mind']:11,.0f}{costs['control']:22,.0f}"
    yield (
        f"{len(result['labels'])} labels; fitted to {result['training_segments']:,} segments and tested on "
        f"{result['test_segments']:,}; the confusion matrix is in {result['plot']}"
    )
    if result["taught"]:
        yield f"labels have shaped this mind's concepts: it was {result['taught']}"
    if (met := result["test_segments_grown_on"]) is None:
        yield "the mind may have grown on the test segments: it cannot name all of its sources"
    elif met:
        yield (
            f"NOT HELD OUT: the mind grew on {met:,} of the {result['test_segments']:,} test segments"
            f"{'' if result['taught'] else ', though not on their labels'}; "
            "probe it on other footage for a fair figure"
        )
    else:
        yield "the mind never met the test segments"


def _lines(result: dict[str, Any]) -> Iterator[str]:
    yield f"{'balanced accuracy':22}" + "".join(f"{title:>11}" for title in (*_COLUMNS, "windows"))
    for name, row in result["probes"].items():
        cells = ["-" if row[key] is None else f"{row[key]:.1%}" for key in _COLUMNS]
        cells.append(str(sum(row["test_windows"].values())))
        yield f"{QUESTIONS[name]:22}" + "".join(f"{cell:>11}" for cell in cells)
