"""Run a classic experiment on the simulated robot, from an empty mind, beside its control."""

import argparse
import contextlib
import json
import os
from typing import Any

from aginao.nao.sim.still import Still
from aginao.pipeline.commands.arguments import bounded, process_count, seed_number
from aginao.pipeline.config.config import add_config_arguments, config_from, warn_of_idle
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.experiments.behaviour.paradigms import PARADIGMS
from aginao.pipeline.experiments.behaviour.seeds import run_seeds
from aginao.pipeline.files import replaced
from aginao.pipeline.reporting.run_folder import Folder

MAX_SEEDS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", metavar="NAME", type=str.lower, choices=PARADIGMS, help=", ".join(PARADIGMS))
    add("--seed", metavar="K", type=seed_number, default=0, help="the first seed (default: 0)")
    add(
        "--seeds",
        metavar="N",
        type=bounded(int, 1, MAX_SEEDS),
        default=1,
        help="how many, from K up (default: 1)",
    )
    add(
        "--seconds",
        metavar="S",
        type=bounded(int, 3, 7200),
        default=round(Still.PHASE_S),
        help="of a phase (default: %(default)s)",
    )
    add(
        "--out", metavar="DIR", help="for result.json, plot.png and film.mp4 (default: a new folder in runs/)"
    )
    add("--jobs", metavar="N", type=process_count, help="seeds at once (default: one for each CPU)")
    add("--json", action="store_true", help="print JSON")
    add_config_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    paradigm, config = PARADIGMS[arguments.name], config_from(arguments)
    warn_of_idle(config)
    seconds = arguments.seconds * paradigm.PHASES
    plans = [
        Plan(source=f"sim:{arguments.name}", config=config, seconds=seconds, seed=seed)
        for seed in range(arguments.seed, arguments.seed + arguments.seeds)
    ]
    with contextlib.closing(Folder(arguments.out)) as folder:
        folder.claim("result.json", "plot.png", "film.mp4")
        outcomes = run_seeds(paradigm, plans, arguments.jobs or len(os.sched_getaffinity(0)))
        from aginao.pipeline.experiments.behaviour import results  # slow to load

        result: dict[str, Any] = {"experiment": arguments.name, "phase_seconds": arguments.seconds}
        result |= results.summarise(paradigm, outcomes)
        print(json.dumps(result, indent=2) if arguments.json else "\n".join(results.lines(result)))
        with replaced(folder.path / "result.json") as file:
            file.write(json.dumps(result | {"config": config.by_key()}, indent=2).encode())
        with replaced(folder.path / "plot.png") as file:
            results.plot(arguments.name, paradigm, outcomes, file)
        with replaced(folder.path / "film.mp4") as file:
            file.write(outcomes[0].film)
    log.info("wrote result.json, plot.png and film.mp4 to %s", folder.path)
    return 0
