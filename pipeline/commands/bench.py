"""Measure the engine's speed, whole and stage by stage. From a checkout with gcc, a bare C interpreter
runs the same runtimes in between, in the same order. Figures are medians of the repeats, with their range.
"""

import argparse
import contextlib
import json
from typing import Any

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.bench import live, report, rings, scaling, single_stages, vm, workers
from aginao.pipeline.bench.baseline import load_baseline
from aginao.pipeline.bench.workload import ENDLESS_S, GROWTH, HASTE, SkippedError, Workload, grow
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.out_folder import new_home
from aginao.pipeline.commands.run import DEFAULT_SOURCE
from aginao.pipeline.commands.source_options import add_source_options, resumed_options
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.stages.economy.settings import REWARDS

PARTS = {
    "pipeline": (live.measure, "live with one worker, learning; CPU time of every stage but the body"),
    "vm": (vm.measure, "the cohort interpreter alone, on all sampled cohorts and on those from 64 runtimes"),
    "sensory": (single_stages.sensory, "1280x960 at 30 fps, noise on every sense"),
    "generator": (single_stages.generator, "alone"),
    "learner": (single_stages.learner, "its own steps in lockstep"),
    "workers": (workers.measure, "pinned processes on a frozen table, each with the same recorded packets"),
    "scaling": (scaling.measure, "a frozen worker: ten copies of the mind, and a tenth of the events"),
    "rings": (rings.measure, "64-byte records between two pinned processes, beside multiprocessing's queue"),
}
_WITH_MIND = {"pipeline", "vm", "learner", "workers", "scaling"}
_WITH_BASELINE = {"pipeline", "vm"}
_GROWING_S = 180.0  # by then a default mind has its size
_SECONDS, _REPEATS = 27.0, 3  # two rounds
# In the paper's economy:
_PAPER_SECONDS, _PAPER_REPEATS = 5.0, 5
_SOURCE, _CONCEPTS = "shapes", 100_000
_SIZE = (1280, 960)  # in a smaller picture the shapes leave a worker idle


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "mind",
        metavar="DIR",
        nargs="?",
        help="a run's folder or checkpoint, only read (default: grow a mind)",
    )
    add(
        "--source",
        metavar="SRC",
        help=f"any but a robot (default: the saved mind's, or {DEFAULT_SOURCE}; "
        f"in the paper's economy, {_SOURCE})",
    )
    add("--size", metavar="WxH", help="scale the picture to fit this (the default shapes: 1280x960)")
    add_source_options(parser)
    add(
        "--concepts",
        metavar="N",
        type=bounded(int, 100, 4_000_000),
        help=f"grow a mind of this size in the paper's economy (default there: {_CONCEPTS:,})",
    )
    add("--save", metavar="DIR", help="keep the grown mind here, for the next time")
    add("--reward", choices=REWARDS, type=str.lower, help="default: the saved mind's, or novelty")
    add(
        "--seconds",
        metavar="S",
        type=bounded(float, 0.1, 3600),
        help=f"of each live run; the other parts take about as long at most (default: {_SECONDS:g}; "
        f"in the paper's economy, {_PAPER_SECONDS:g})",
    )
    add(
        "--repeats",
        metavar="N",
        type=bounded(int, 1, 1000),
        help=f"of each part (default: {_REPEATS}; in the paper's economy, {_PAPER_REPEATS})",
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
    if arguments.mind is not None and (arguments.concepts or arguments.save is not None):
        raise InputError("--concepts and --save are for a mind that bench grows; leave out them or DIR")
    if arguments.concepts and arguments.reward == "novelty":
        raise InputError("--concepts is for the paper's economy; under novelty a mind finds its own size")
    on_first_compile(lambda: log.info(COMPILING))
    parts = [name for name in PARTS if name in (arguments.only or PARTS)]
    past = None if arguments.mind is None else store.load(arguments.mind)
    plan = _plan(arguments, past)
    if not past and (_WITH_MIND.intersection(parts) or arguments.save is not None):
        past = _grown(plan, arguments.concepts or _CONCEPTS, arguments.save)
    baseline, built = load_baseline() if _WITH_BASELINE.intersection(parts) else (None, "not needed")
    seconds, repeats = (
        (_SECONDS, _REPEATS) if plan.config.learning.by_moments else (_PAPER_SECONDS, _PAPER_REPEATS)
    )
    workload = Workload(plan, past, arguments.seconds or seconds, arguments.repeats or repeats, baseline)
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
    if past:
        origins, config = past.origins, past.config
    elif arguments.reward in (None, "novelty") and not arguments.concepts:
        origins, config = Origins(source=DEFAULT_SOURCE), Config()
    else:
        capacity = max(1 << 14, 2 * (arguments.concepts or _CONCEPTS))
        origins = Origins(source=_SOURCE, size=_SIZE)
        config = Config().changed(GROWTH | {"table.capacity": capacity, "learning.reward": "paper"})
    plan = Plan(
        **resumed_options(arguments, origins),
        config=config.changed({"learning.reward": arguments.reward} if arguments.reward else {}),
        seconds=ENDLESS_S,
    )
    plan.open_body().close()  # refuses a robot too
    return plan


def _grown(plan: Plan, concepts: int, out: str | None) -> Checkpoint:
    with contextlib.ExitStack() as cleanup:
        folder = None if out is None else cleanup.enter_context(contextlib.closing(new_home(out)))
        if plan.config.learning.by_moments:
            checkpoint = live.grow_live(plan, _GROWING_S)
        else:
            log.info("growing a mind of %s concepts, meanwhile with %s", f"{concepts:,}", _assignments(HASTE))
            checkpoint = grow(plan, concepts)
        try:
            if folder:
                log.info("saved it as %s", store.save(folder.path, checkpoint, 1))
        except OSError as error:
            log.warning("cannot save the mind in %s: %s", out, error.strerror)
    return checkpoint


def _setting(workload: Workload) -> dict[str, Any]:
    plan, usual, mind = workload.plan, Config().by_key(), workload.past and workload.past.mind
    return {
        "hardware": report.hardware(),
        "source": plan.source,
        "size": plan.frame_size(),
        "reward": plan.config.learning.reward,
        "mind": mind and {"concepts": len(mind.slots), "links": len(mind.links)},
        "settings": {key: value for key, value in plan.config.by_key().items() if value != usual[key]},
        "seconds": workload.seconds,
        "repeats": workload.repeats,
    }


def _assignments(settings: dict[str, Any]) -> str:
    return " ".join(f"{key}={value}" for key, value in settings.items())


def _heading(result: dict[str, Any]) -> str:
    rows = {"hardware": result["hardware"], "baseline": result["baseline"]}
    if result["mind"]:
        rows["mind"] = "{concepts:,} concepts, {links:,} links".format(**result["mind"])
        rows["source"] = "{source}, {size[0]}x{size[1]}; reward: {reward}".format(**result)
        rows["settings"] = _assignments(result["settings"]) or "default"
    rows["repeats"] = "{repeats} of {seconds:g} s; median (range)".format(**result)
    return "\n".join(f"{title:<10}{text}" for title, text in rows.items())
