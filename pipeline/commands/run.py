"""Grow a hierarchy of concepts from a source, and show each stage's throughput meanwhile."""

import argparse
import contextlib
import os

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.nao.robot.preflight import refuse_legs
from aginao.pipeline.commands.arguments import add_web_argument, bounded, seed_number
from aginao.pipeline.commands.running import run
from aginao.pipeline.commands.source_options import (
    add_label_arguments,
    add_source_options,
    apply_labels,
    resumed_options,
    resumes_source,
    source_options,
)
from aginao.pipeline.config.config import Config, add_config_arguments, config_from, warn_of_idle
from aginao.pipeline.config.pinning import default_workers, parse_pins, place
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.config.rules import DEFAULT, TITLES
from aginao.pipeline.config.settings import MAX_WORKERS
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.listing import describe_best
from aginao.pipeline.recognition.labelling import labels_of
from aginao.pipeline.reporting.display import say
from aginao.pipeline.reporting.run_folder import Folder
from aginao.pipeline.runner.checkpointer import size_of
from aginao.pipeline.runner.launcher import Launcher
from aginao.pipeline.web.launch import listen
from aginao.stages.engines import ENGINES, REWARD_HELP, REWARD_KEY
from aginao.stages.naming.vocabulary import Vocabulary

DEFAULT_SOURCE = "sim"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--source",
        metavar="SRC",
        help="sim (default), sim:SCENE, shapes, noise, a media file, pictures, an array, events, a ROS bag, "
        "a recording, camera:0, microphone:default, rtsp://..., gym:ENV_ID, module:Class or tcp://ROBOT:9559",
    )
    add_label_arguments(parser, "to teach it")
    add_source_options(parser)
    add("--size", metavar="WxH", help="scale the picture to fit this, up to 1280x960 (a robot: 320x240)")
    add("--move", action="store_true", help="let the mind move a robot, which otherwise only senses")
    add(
        "--extrinsic",
        action=argparse.BooleanOptionalAction,
        help="reward it: with Gymnasium's reward, the keys up and down, and the backs of a NAO's hands",
    )
    add(
        "--seconds",
        metavar="S",
        type=bounded(float, 0.001, 1e9),
        help="how long to run; a shorter file loops (default: until the source ends, or Ctrl-C)",
    )
    add("--seed", metavar="K", type=seed_number, default=0, help="of every random choice (default: 0)")
    add(
        "--workers",
        metavar="N",
        type=bounded(int, 1, MAX_WORKERS),
        help="VM processes (default: the CPUs less three, from 1 to 4; 1 in lockstep)",
    )
    add(
        "--pin",
        metavar="STAGE=CPUS",
        nargs="+",
        action="extend",
        default=[],
        help="such as vm0=2 or body=0,4-5; stages: body, sensory, generator, vm0... (vm: all), learner. "
        "`none` drops a resumed mind's",
    )
    add("--lockstep", action="store_true", help="one process on a virtual clock: repeatable bit for bit")
    add(
        "--reward",
        choices=ENGINES,
        type=str.lower,
        help=REWARD_HELP,
    )
    for option, title in TITLES.items():
        add(f"--{option}", metavar="MODULE:NAME", help=f"{title}, if it is your own; or `{DEFAULT}`")
    add_config_arguments(parser)
    add("--out", metavar="DIR", help="where results go (default: a new folder under runs/)")
    add(
        "--resume",
        metavar="FROM",
        nargs="?",
        const="",
        help="continue the mind in --out, or in this folder or file, with its source, settings and cores",
    )
    add("--trace", metavar="FILE", help="write every step of every stage, for Perfetto")
    add_web_argument(parser)
    add("--record", metavar="FILE.mcap", help="record what the body senses and is commanded")
    add(
        "--best",
        metavar="N",
        type=bounded(int, 0, 10**6),
        default=0,
        help="end by printing the N best concepts",
    )


def main(arguments: argparse.Namespace) -> int:
    arguments.launcher = Launcher() if arguments.owns_process and not arguments.lockstep else None
    with contextlib.closing(arguments.launcher) if arguments.launcher else contextlib.nullcontext():
        return _begin(arguments)


def _begin(arguments: argparse.Namespace) -> int:
    apply_labels(arguments)
    if arguments.record is not None:
        from aginao.pipeline.sources.recording.recorder import check_target  # slow to load

        check_target(arguments.record)
    if arguments.resume is None:
        return _run(arguments, arguments.out, None)
    if not (origin := arguments.resume or arguments.out):
        raise InputError("--resume needs the folder of a run: --resume DIR")
    if not os.path.isdir(origin) or os.path.realpath(origin) != os.path.realpath(arguments.out or origin):
        return _run(arguments, arguments.out, store.load(origin))
    with contextlib.closing(Folder(origin)) as folder:  # held first, so that no run adds a newer checkpoint
        past, damaged = store.newest(folder.path)
        store.set_aside(damaged)
        return _run(arguments, folder, past)


def _plan(arguments: argparse.Namespace, past: Checkpoint | None) -> Plan:
    config = past.config if past else None
    if past and not resumes_source(arguments, past.origins):
        # What one body was allowed to do says nothing about another.
        config = past.config.model_copy(update={"motion": Config().motion, "robot": Config().robot})
    options = resumed_options(arguments, past.origins) if past else source_options(arguments)
    options.setdefault("source", DEFAULT_SOURCE)
    was_rewarded = bool(past and past.origins.extrinsic and resumes_source(arguments, past.origins))
    workers = arguments.workers or (past.origins.workers if past else None)
    plan = Plan(
        **options,
        config=_config(arguments, config).changed({REWARD_KEY: arguments.reward} if arguments.reward else {}),
        record=arguments.record,
        trace=arguments.trace,
        move=arguments.move,
        extrinsic=was_rewarded if arguments.extrinsic is None else arguments.extrinsic,
        seconds=arguments.seconds,
        seed=arguments.seed,
        workers=workers or (1 if arguments.lockstep else default_workers()),
        workers_chosen=workers is not None,
        lockstep=arguments.lockstep,
    )
    plan = plan.with_rules(vars(arguments), past.origins if past else None, "--{}")
    return plan.model_copy(update={"pins": _pins(arguments.pin, past.origins.pins if past else (), plan)})


def _pins(given: list[str], saved: tuple[str, ...], plan: Plan) -> tuple[str, ...]:
    if given:
        return () if [pin.lower() for pin in given] == ["none"] else tuple(given)
    try:
        parse_pins(saved, plan.worker_names, os.sched_getaffinity(0))
    except InputError as error:
        log.warning("leaving out the saved pins (%s)", error)
        return ()
    return saved


def _config(arguments: argparse.Namespace, saved: Config | None) -> Config:
    """No file or saved mind can have a robot stand up: only `--set` on this command line."""
    stored = config_from(argparse.Namespace(config=arguments.config, set=[]), saved)
    if arguments.move:
        stored = stored.changed({"robot.restore_life": False})
    return config_from(argparse.Namespace(config=None, set=arguments.set), stored)


def _run(arguments: argparse.Namespace, out: str | Folder | None, past: Checkpoint | None) -> int:
    plan = _plan(arguments, past)
    drops_names = past and Vocabulary(past.learner_state).names and plan.config.engine.recogniser is None
    if drops_names and isinstance(out, Folder):  # in place, new checkpoints push out those that have them
        reward = plan.config.learning.reward
        raise InputError(f"the reward {reward} would drop this mind's names; give another --out")
    labels = [] if arguments.labels is None else labels_of(arguments.labels, plan, arguments.label_column)
    if plan.on_robot and plan.move:
        refuse_legs(plan.config.motion)
    pins = parse_pins(plan.pins, plan.worker_names, os.sched_getaffinity(0))
    warn_of_idle(plan.config, past.config if past else None)
    if past:
        placing = (
            f"{plan.workers} worker{'s' * (plan.workers > 1)}"
            + f" and pins {' '.join(plan.pins)}" * bool(pins)
        )
        log.info(
            "resuming %s from %s, on %r with %s",
            size_of(past),
            arguments.resume or arguments.out,
            plan.source,
            placing,
        )
    if plan.lockstep:
        on_first_compile(lambda: log.info(COMPILING))
        if pins:  # one process runs every stage, on the CPUs that any pin names
            os.sched_setaffinity(0, {cpu for cpus in pins.values() for cpu in cpus})
    with contextlib.nullcontext() if arguments.web is None else listen(arguments.web) as page:
        summary, mind = run(
            plan,
            out,
            place(plan.worker_names, pins, os.sched_getaffinity(0)),
            past,
            page,
            labels,
            arguments.launcher,
        )
    if arguments.best:
        say(describe_best(mind, arguments.best) + "\n")
    if score := summary.get("environment"):
        mean = "" if score["mean_return"] is None else f", with a mean return of {score['mean_return']:.4g}"
        say(f"environment: {score['steps']:,} steps and {score['episodes']:,} whole episodes{mean}")
    say(
        f"ran {summary['seconds']:.1f} s: {summary['runtimes_executed']:,} runtimes, "
        f"{summary['concepts']:,} concepts up to level {summary['max_level']}, "
        f"{summary['reward_per_runtime']:.3f} bits/runtime, mind {summary['mind_digest'][:12]}"
    )
    return 0
