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
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.experiments.labelled.labels import Segments, read_labels, segments_of
from aginao.pipeline.experiments.labelled.scoring import score_ages, score_labelled
from aginao.pipeline.experiments.probing.probes import QUESTIONS, ROUND_S, STEPS, probe
from aginao.pipeline.files import replaced
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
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
        help="of their confusion matrix, or of --ages (default: confusion.png or ages.png, beside the mind)",
    )
    add(
        "--seconds",
        metavar="S",
        type=bounded(int, 2, 400),
        help=f"without --source, the length of each of the simulator's episodes (default: {ROUND_S})",
    )
    add("--ages", action="store_true", help="probe each checkpoint of a run, and draw the score against age")
    add("--json", action="store_true", help="print JSON")


def main(arguments: argparse.Namespace) -> int:
    if (arguments.source is None) != (arguments.labels is None):
        raise InputError("--source and --labels go together; with neither, the simulator is probed")
    if arguments.source is None and (arguments.fps, arguments.topic, arguments.observe) != (None,) * 3:
        raise InputError("--fps, --topic and --observe are for --source")
    if arguments.seconds if arguments.labels is not None else arguments.plot and not arguments.ages:
        raise InputError("--plot is for --labels and --ages, and --seconds is for the simulator's probes")
    apply_labels(arguments)
    on_first_compile(lambda: log.info(COMPILING))
    result, lines = (_simulated, _lines) if arguments.labels is None else (_labelled, _labelled_lines)
    result, lines = (_by_age, _age_lines) if arguments.ages else (result, lines)
    found = result(arguments)
    print(json.dumps(found, indent=2) if arguments.json else "\n".join(lines(found)))
    return 0


def _simulated(arguments: argparse.Namespace, path: Path | None = None) -> dict[str, Any]:
    size = None if arguments.size is None else parse_size(arguments.size)
    minds = [store.load(path or arguments.mind, memories=False)]
    with progress("probing", "steps", STEPS) as tell:
        (result,) = probe(minds, arguments.seed, arguments.seconds or ROUND_S, size, tell)
    if unposed := [name for name, row in result["probes"].items() if row["chance"] is None]:
        log.warning(f"too few examples for {', '.join(unposed)}; raise --seconds or --size")
    return result | {"grown_seconds": minds[0].origins.seconds}


def _labelled(arguments: argparse.Namespace) -> dict[str, Any]:
    from aginao.pipeline.experiments.labelled.confusion import draw_confusion  # slow to load

    plot = _plot_path(arguments, "confusion.png")
    checkpoint, plan, segments = _labelled_test(arguments)
    with replaced(plot, *plan.resolved.files(), arguments.labels) as file:
        result = score_labelled(checkpoint, plan, segments, lambda: control_of(checkpoint, plan))
        draw_confusion(result["confusion"], result["labels"], file)
    return result | {"plot": plot, "taught": MindView(checkpoint).teaching() or None}


def _by_age(arguments: argparse.Namespace) -> dict[str, Any]:
    from aginao.pipeline.experiments.ages import draw_ages  # slow to load

    if len(paths := store.every_age_in(Path(arguments.mind))) < 2:
        raise InputError(
            f"--ages needs a run's folder with two checkpoints or more; {arguments.mind} has {len(paths)}"
        )
    plot, read = _plot_path(arguments, "ages.png"), list[str]()
    if arguments.labels is not None:
        checkpoint, plan, segments = _labelled_test(arguments)
        read = [*plan.resolved.files(), arguments.labels]
    with replaced(plot, *read) as file:
        if arguments.labels is None:
            result: dict[str, Any] = {"ages": [_age_of(_simulated(arguments, path)) for path in paths]}
        else:
            result = score_ages(map(store.load, paths), checkpoint.origins, plan, segments)
            result |= {"taught": MindView(checkpoint).teaching() or None}
        ages = result["ages"]
        draw_ages(
            [own["seconds"] for own in ages],
            {name: [own["scores"][name] for own in ages] for name in ages[0]["scores"]},
            file,
        )
    return result | {"plot": plot}


def _age_of(probed: dict[str, Any]) -> dict[str, Any]:
    scores = {QUESTIONS[name]: row["mind"] for name, row in probed["probes"].items()}
    return {"seconds": probed["grown_seconds"], "concepts": probed["concepts"], "scores": scores}


def _plot_path(arguments: argparse.Namespace, usual: str) -> str:
    home = Path(arguments.mind if os.path.isdir(arguments.mind) else os.path.dirname(arguments.mind))
    if not (plot := arguments.plot or str(home / usual)).lower().endswith(".png"):
        raise InputError(f"--plot must end in .png, not {plot!r}")
    return str(plot)


def _labelled_test(arguments: argparse.Namespace) -> tuple[Checkpoint, Plan, Segments]:
    segments = None if by_folder(arguments.labels) else read_labels(arguments.labels, arguments.label_column)
    checkpoint = store.load(arguments.mind, memories=False)
    plan = plan_for(arguments, checkpoint, None)
    if segments is None:
        rows = [(start_s, end_s, str(name)) for start_s, end_s, name in labels_of(arguments.labels, plan)]
        segments = segments_of(plan.source, rows)
    return checkpoint, plan, segments


def _age_lines(result: dict[str, Any]) -> Iterator[str]:
    yield f"{'seconds':>10}{'concepts':>10}" + "".join(f"  {name:>6}" for name in result["ages"][0]["scores"])
    for age in result["ages"]:
        cells = (
            f"  {'-' if own is None else f'{own:.1%}':>{max(len(name), 6)}}"
            for name, own in age["scores"].items()
        )
        yield f"{age['seconds']:10,.0f}{age['concepts']:10,}" + "".join(cells)
    yield f"balanced accuracy, drawn in {result['plot']}"
    if "test_segments" in result:
        yield from _fairness(result)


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
    yield from _fairness(result)


def _fairness(result: dict[str, Any]) -> Iterator[str]:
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
