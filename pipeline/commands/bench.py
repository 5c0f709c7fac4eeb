"""Measure the engine's speed, whole and stage by stage. From a checkout with gcc, a bare C interpreter
runs the same runtimes in between. Figures are medians of the repeats, with their range.
"""

import argparse
import contextlib
import json
from typing import Any

from nao.sources import parse_size
from pipeline.arguments import bounded
from pipeline.bench import light, live, report, rings, vm, workers
from pipeline.bench.baseline import load_baseline
from pipeline.bench.subject import ENDLESS_S, GROWTH, HASTE, SkippedError, Subject, grow
from pipeline.config import Config
from pipeline.log import COMPILING, log
from pipeline.mind import store
from pipeline.mind.checkpoint import Checkpoint
from pipeline.plan import Plan
from pipeline.running import new_home
from shm.errors import InputError
from shm.jit import on_first_compile

PARTS = {
    "pipeline": (live.measure, "live with one worker, learning; CPU time of every stage but the body"),
    "vm": (vm.measure, "the cohort interpreter alone, on all sampled cohorts and on those from 64 runtimes"),
    "sensory": (light.sensory, "1280x960 at 30 fps, noise on every sense"),
    "generator": (light.generator, "alone"),
    "learner": (light.learner, "its own steps in lockstep"),
    "workers": (workers.measure, "pinned processes on a frozen table, each with the same recorded packets"),
    "rings": (rings.measure, "64-byte records between two pinned processes, beside multiprocessing's queue"),
}
_WITH_MIND = {"pipeline", "vm", "learner", "workers"}
_WITH_BASELINE = {"pipeline", "vm"}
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
    add("--source", metavar="SRC", help=f"any but a robot (default: the saved mind's, or {_SOURCE})")
    add("--size", metavar="WxH", help="scale the picture to fit this (the default shapes: 1280x960)")
    add(
        "--concepts",
        metavar="N",
        type=bounded(int, 100, 4_000_000),
        help=f"the size of the mind to grow (default: {_CONCEPTS:,})",
    )
    add("--save", metavar="DIR", help="keep the grown mind here, for the next time")
    add("--reward", choices=("paper", "contrast"), type=str.lower, help="default: the saved mind's, or paper")
    add(
        "--seconds",
        metavar="S",
        type=bounded(float, 0.1, 3600),
        default=5.0,
        help="of each live run; the other parts take at most as long (default: 5)",
    )
    add("--repeats", metavar="N", type=bounded(int, 1, 1000), default=5, help="of each part (default: 5)")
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
    on_first_compile(lambda: log.info(COMPILING))
    parts = [name for name in PARTS if name in (arguments.only or PARTS)]
    past = None if arguments.mind is None else store.load(arguments.mind)
    plan = _plan(arguments, past)
    if not past and (_WITH_MIND.intersection(parts) or arguments.save is not None):
        past = _grown(plan, arguments.concepts or _CONCEPTS, arguments.save)
    baseline, built = load_baseline() if _WITH_BASELINE.intersection(parts) else (None, "not needed")
    subject = Subject(plan, past, arguments.seconds, arguments.repeats, baseline)
    result: dict[str, Any] = _setting(subject) | {"baseline": built, "parts": {}, "skipped": {}}
    say = (lambda _: None) if arguments.json else (lambda text: print(text, flush=True))
    say(_heading(result))
    for name in parts:
        measure, method = PARTS[name]
        say(f"\n{name}: {method}")
        try:
            result["parts"][name] = report.gathered(list(measure(subject)))
            say("\n".join(report.lines(result["parts"][name])))
        except SkippedError as reason:
            result["skipped"][name] = str(reason)
            say(f"  not measured: {reason}")
    if arguments.json:
        print(json.dumps(result, indent=2))
    return 0


def _plan(arguments: argparse.Namespace, past: Checkpoint | None) -> Plan:
    if past:
        source, size, config = past.origins.source, past.origins.size, past.config
    else:
        capacity = max(1 << 14, 2 * (arguments.concepts or _CONCEPTS))
        source, size, config = (
            _SOURCE,
            _SIZE,
            Config().changed(GROWTH | {"table.capacity": capacity, "learning.reward": "paper"}),
        )
    if arguments.source not in (None, source):
        source, size = arguments.source, None
    plan = Plan(
        source=source,
        size=size if arguments.size is None else parse_size(arguments.size),
        config=config.changed({"learning.reward": arguments.reward} if arguments.reward else {}),
        seconds=ENDLESS_S,
    )
    plan.open_body().close()  # refuses a robot too
    return plan


def _grown(plan: Plan, concepts: int, out: str | None) -> Checkpoint:
    with contextlib.ExitStack() as cleanup:
        folder = None if out is None else cleanup.enter_context(contextlib.closing(new_home(out)))
        log.info("growing a mind of %s concepts, meanwhile with %s", f"{concepts:,}", _assignments(HASTE))
        checkpoint = grow(plan, concepts)
        try:
            if folder:
                log.info("saved it as %s", store.save(folder.path, checkpoint, 1))
        except OSError as error:
            log.warning("cannot save the mind in %s: %s", out, error.strerror)
    return checkpoint


def _setting(subject: Subject) -> dict[str, Any]:
    plan, usual, mind = subject.plan, Config().by_key(), subject.past and subject.past.mind
    return {
        "hardware": report.hardware(),
        "source": plan.source,
        "size": plan.frame_size(),
        "reward": plan.config.learning.reward,
        "mind": mind and {"concepts": len(mind.slots), "links": len(mind.links)},
        "settings": {key: value for key, value in plan.config.by_key().items() if value != usual[key]},
        "seconds": subject.seconds,
        "repeats": subject.repeats,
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
