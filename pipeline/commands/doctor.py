"""Check this machine, and a robot or a file. Nothing moves. The status is 1 if a run would fail."""

import argparse
import logging
import os
from collections.abc import Iterator
from contextlib import closing

from aginao.nao.body import Body
from aginao.nao.robot.address import DEFAULT_SIZE, parse_address
from aginao.nao.robot.checkup import Finding, check_robot
from aginao.nao.robot.connection_thread import Context
from aginao.nao.robot.ledger import Ledger
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.source_options import add_source_options, source_options
from aginao.pipeline.config.config import add_config_arguments, config_from
from aginao.pipeline.config.pinning import default_workers
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.reporting.display import say
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.memory import Memory
from aginao.shm.segment import FOLDER

_ENOUGH_CORES = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--source",
        metavar="SRC",
        help="tcp://ROBOT:9559 or any other source (default: check only this machine)",
    )
    add("--size", metavar="WxH", help="of the picture (a robot: 320x240)")
    add_source_options(parser)
    add("--seconds", metavar="S", type=bounded(float, 0.5, 600), default=3, help="to measure (default: 3)")
    add_config_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    options = source_options(arguments)
    options.setdefault("source", "")
    plan = Plan(**options, config=config_from(arguments), workers=default_workers())
    failed = False
    for finding in _findings(plan, arguments.seconds):
        say(f"{finding.grade:8}{finding.topic:10}{finding.text}" + (finding.advice and f": {finding.advice}"))
        failed |= finding.grade == "problem"
    return int(failed)


def _findings(plan: Plan, seconds: float) -> Iterator[Finding]:
    size = plan.size or DEFAULT_SIZE
    if plan.on_robot:
        # Under its own name, so that it leaves the camera handle of a live run alone.
        context = Context(parse_address(plan.source), plan.config.robot, Ledger(), "aginao_doctor")
        log.setLevel(logging.ERROR)  # the findings say the same
        yield from check_robot(context, plan.frame_size(), seconds)
    yield (decoding := _check_decoding(needed=not plan.on_robot))
    if plan.source and not plan.on_robot and decoding.grade == "ok":
        with closing(plan.open_body()) as body:
            yield _check_source(body)
        size = body.width, body.height
    yield from _check_host(plan, size)


def _check_decoding(needed: bool) -> Finding:
    try:
        from aginao.pipeline.sources.media.checkup import check_decoding  # loading FFmpeg may fail too

        return Finding("media", check_decoding())
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        return Finding("media", f"files cannot be played ({cause})").unless(
            False, "install again, with `pip install .`", fatal=needed
        )


def _check_source(body: Body) -> Finding:
    from aginao.pipeline.sources.media.checkup import first_second

    frames, blocks = first_second(body)
    pictures = f"{len(frames)} frames of {body.width}x{body.height}" if frames else "no frames"
    return Finding("source", f"its first second gives {pictures} and {'' if blocks else 'no '}sound")


def _check_host(plan: Plan, size: tuple[int, int]) -> Iterator[Finding]:
    memory = Memory()
    Wiring(plan, size, memory)
    try:
        space = os.statvfs(FOLDER)
        free, unlimited = space.f_bavail * space.f_frsize, not space.f_blocks
    except OSError:
        free, unlimited = 0, False
    yield Finding(
        "memory", f"{FOLDER} has {free >> 20} MiB free, and a run needs {(memory.used >> 20) + 1}"
    ).unless(
        unlimited or free >= memory.used,
        "enlarge it (Docker: --shm-size) or lower table.capacity",
        fatal=True,
    )
    cores = len(os.sched_getaffinity(0))
    yield Finding("cores", str(cores)).unless(
        cores >= _ENOUGH_CORES,
        f"with fewer than {_ENOUGH_CORES} the stages share cores, and fewer events are taken in",
    )
