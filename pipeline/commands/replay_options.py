"""What the commands that play a source to a frozen mind have in common."""

import argparse

from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded, seed_number
from aginao.pipeline.commands.source_options import add_source_options, source_options
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.features.counting import counted
from aginao.pipeline.growth.control import unselected
from aginao.pipeline.mind.checkpoint import Checkpoint


def add_replay_arguments(parser: argparse.ArgumentParser, source_required: bool) -> None:
    add = parser.add_argument
    add("mind", metavar="DIR", help="a run's folder, or one checkpoint file")
    add("--source", metavar="SRC", required=source_required, help="any source but a robot")
    add("--size", metavar="WxH", help="scale the picture to fit this (default: as when the mind was grown)")
    add_source_options(parser)
    add(
        "--seed",
        metavar="K",
        type=seed_number,
        default=0,
        help="of a simulated source and the control (default: 0)",
    )


def add_once_arguments(parser: argparse.ArgumentParser) -> None:
    add_replay_arguments(parser, source_required=True)
    parser.add_argument(
        "--seconds",
        metavar="S",
        type=bounded(float, 0.001, 1e9),
        help="stop after this much (default: the whole file)",
    )


def played_once(arguments: argparse.Namespace, checkpoint: Checkpoint) -> Plan:
    if (plan := plan_for(arguments, checkpoint, arguments.seconds)).endless:
        raise InputError(f"{plan.source} never ends; give --seconds")
    return plan


def plan_for(arguments: argparse.Namespace, checkpoint: Checkpoint, seconds: float | None) -> Plan:
    """Raises what is wrong with the source."""
    plan = Plan(**source_options(arguments), seconds=seconds, seed=arguments.seed, lockstep=True)
    return plan.as_grown(checkpoint.origins).measured()


def control_of(checkpoint: Checkpoint, plan: Plan) -> Checkpoint:
    wanted = len(counted(checkpoint.mind))
    with progress("growing the control", "concepts", wanted) as tell:
        control = unselected(checkpoint, plan, tell)
    if (size := len(counted(control.mind))) < 0.9 * wanted:
        log.warning("on this source the control reached only %d of the mind's %d concepts", size, wanted)
    return control
