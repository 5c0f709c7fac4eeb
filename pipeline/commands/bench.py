"""Measure the engine's speed, whole and by stage. From a checkout with gcc, a plain C program
runs the same mind on the same frames, as whole bitmaps. Figures are medians of the repeats, with their range.
"""

import argparse
import contextlib
import json
from typing import Any

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.bench import frozen, live, report, workers
from aginao.pipeline.bench.baseline import load_baseline
from aginao.pipeline.bench.workload import SkippedError, Workload
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.out_folder import new_home
from aginao.pipeline.commands.run import DEFAULT_SOURCE
from aginao.pipeline.commands.source_options import add_source_options, resumed_options
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import ENDLESS_S, Plan
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.stages.engines import ENGINES, REWARD_KEY

PARTS = {
    "pipeline": (live.measure, "live with one worker, learning; CPU time of every stage but the body"),
    "workers": (workers.measure, "pinned processes on a frozen table, each with the same recorded packets"),
    "scaling": (frozen.measure_scaling, "a frozen worker with ten times the concepts, or the pixels"),
}
_GROWING_S = 600.0  # by then a default mind is nearly full
_SECONDS, _REPEATS = 60.0, 3  # a few rounds of each sense


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "mind",
        metavar="DIR",
        nargs="?",
        help="a run's folder or checkpoint, only read (default: grow a mind)",
    )
    add("--source", metavar="SRC", help=f"any but a robot (default: the saved mind's, or {DEFAULT_SOURCE})")
    add("--size", metavar="WxH", help="scale the picture to fit this")
    add_source_options(parser)
    add("--save", metavar="DIR", help="keep the grown mind here, for the next time")
    add("--reward", choices=ENGINES, type=str.lower, help="default: the saved mind's, or as for run")
    add(
        "--seconds",
        metavar="S",
        type=bounded(float, 0.1, 3600),
        default=_SECONDS,
        help="of each live run (default: %(default)g)",
    )
    add(
        "--repeats",
        metavar="N",
        type=bounded(int, 1, 1000),
        default=_REPEATS,
        help="of each part (default: %(default)s)",
    )
    add(
        "--only",
        metavar="PART",
        nargs="+",
        action="extend",
        choices=PARTS,
        type=str.lower,
        help=f"of: {', '.join(PARTS)}",
    )
    add("--json", action="store_true", help="print JSON, with every repeat's figures")


def main(arguments: argparse.Namespace) -> int:
    if arguments.mind is not None and arguments.save is not None:
        raise InputError("--save is for a mind that bench grows; leave out it or DIR")
    on_first_compile(lambda: log.info(COMPILING))
    parts = [name for name in PARTS if name in (arguments.only or PARTS)]
    past = None if arguments.mind is None else store.load(arguments.mind)
    plan = _plan(arguments, past)
    past = past or _grown(plan, arguments.save)
    baseline, built = load_baseline() if "pipeline" in parts else (None, "not needed")
    workload = Workload(plan, past, arguments.seconds, arguments.repeats, baseline)
    result: dict[str, Any] = _setting(workload) | {"baseline": built, "parts": {}, "skipped": {}}
    say = (lambda _: None) if arguments.json else (lambda text: print(text, flush=True))
    say(_heading(result))
    for name in parts:
        measure, method = PARTS[name]
        say(f"\n{name}: {method}")
        try:
            result["parts"][name] = report.gathered(list(measure(workload)))
            say("\n".join(report.lines(result["parts"][name])))
        except SkippedError as reason:
            result["skipped"][name] = str(reason)
            say(f"  not measured: {reason}")
    if arguments.json:
        print(json.dumps(result, indent=2))
    return 0


def _plan(arguments: argparse.Namespace, past: Checkpoint | None) -> Plan:
    origins, config = (past.origins, past.config) if past else (Origins(source=DEFAULT_SOURCE), Config())
    plan = Plan(
        **resumed_options(arguments, origins),
        config=config.changed({REWARD_KEY: arguments.reward} if arguments.reward else {}),
        seconds=ENDLESS_S,
    )
    plan.open_body().close()  # refuses a robot too
    return plan


def _grown(plan: Plan, out: str | None) -> Checkpoint:
    with contextlib.ExitStack() as cleanup:
        folder = None if out is None else cleanup.enter_context(contextlib.closing(new_home(out)))
        checkpoint = live.grow_live(plan, _GROWING_S)
        try:
            if folder:
                log.info("saved it as %s", store.save(folder.path, checkpoint, 1))
        except OSError as error:
            log.warning("cannot save the mind in %s: %s", out, error.strerror)
    return checkpoint


def _setting(workload: Workload) -> dict[str, Any]:
    plan, values, mind = workload.plan, workload.plan.config.by_key(), workload.past.mind
    return {
        "hardware": report.hardware(),
        "source": plan.source,
        "size": plan.frame_size(),
        "reward": plan.config.learning.reward,
        "mind": {"concepts": len(mind.slots), "links": len(mind.links)},
        "settings": {key: values[key] for key in plan.config.changed_keys(Config())},
        "seconds": workload.seconds,
        "repeats": workload.repeats,
    }


def _heading(result: dict[str, Any]) -> str:
    rows = {
        "hardware": result["hardware"],
        "baseline": result["baseline"],
        "mind": "{concepts:,} concepts, {links:,} links".format(**result["mind"]),
        "source": "{source}, {size[0]}x{size[1]}; reward: {reward}".format(**result),
        "settings": " ".join(f"{key}={value}" for key, value in result["settings"].items()) or "default",
        "repeats": "{repeats} of {seconds:g} s; median (range)".format(**result),
    }
    return "\n".join(f"{title:<10}{text}" for title, text in rows.items())
