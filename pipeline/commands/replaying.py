"""What the commands that play a source to a frozen mind have in common."""

import argparse
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from nao.recording.format import is_mcap
from nao.sources import parse_size
from pipeline.arguments import seed_number
from pipeline.experiments.control import unselected
from pipeline.experiments.counting import counted
from pipeline.log import log
from pipeline.mind.checkpoint import Checkpoint
from pipeline.plan import Plan
from pipeline.progress import progress
from shm.errors import InputError


def add_replay_arguments(parser: argparse.ArgumentParser, source_required: bool) -> None:
    add = parser.add_argument
    add("mind", metavar="DIR", help="a run's folder, or one checkpoint file")
    add("--source", metavar="SRC", required=source_required, help="any source but a robot")
    add("--size", metavar="WxH", help="scale the picture to fit this (default: as when the mind was grown)")
    add(
        "--seed",
        metavar="K",
        type=seed_number,
        default=0,
        help="of a simulated source and the control (default: 0)",
    )


def plan_for(arguments: argparse.Namespace, checkpoint: Checkpoint, seconds: float | None) -> Plan:
    """Raises what is wrong with the source."""
    own_size = os.path.isfile(arguments.source) and is_mcap(arguments.source)  # a recording cannot be scaled
    size = None if own_size else checkpoint.origins.size
    size = size if arguments.size is None else parse_size(arguments.size)
    plan = Plan(source=arguments.source, size=size, seconds=seconds, seed=arguments.seed, lockstep=True)
    plan.frame_size()
    return plan


def control_of(checkpoint: Checkpoint, plan: Plan) -> Checkpoint:
    wanted = len(counted(checkpoint.mind))
    with progress("growing the control", "concepts", wanted) as tell:
        control = unselected(checkpoint, plan, tell)
    if (size := len(counted(control.mind))) < 0.9 * wanted:
        log.warning("on this source the control reached only %d of the mind's %d concepts", size, wanted)
    return control


@contextlib.contextmanager
def replaced(path: str | Path, *inputs: str) -> Iterator[BinaryIO]:
    """Opened first, so that a bad path fails before the work. An earlier file stands until this is whole."""
    path = Path(os.path.realpath(path))
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if any(path == Path(os.path.realpath(other)) for other in inputs):
        raise InputError(f"cannot write {path}: this command reads it")
    unfinished = path.with_name(f".aginao-{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(unfinished, "wb") as file:
            yield file
        unfinished.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()
