"""Serve the simulator as a NAO: NAOqi's services over the qi protocol, until Ctrl-C."""

import argparse
import contextlib
from pathlib import Path

from aginao.nao.served.address import DEFAULT_HOST, DEFAULT_PORT, claim, parse_address
from aginao.nao.served.faults import FAULTS, parse_fault
from aginao.nao.served.journal import Journal
from aginao.pipeline.commands.arguments import seed_number
from aginao.pipeline.console.log import log


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    listen = f"tcp://{DEFAULT_HOST}:{DEFAULT_PORT}"
    add("--listen", metavar="URL", default=listen, help=f"default {listen}; port 0 picks a free one")
    add("--robot", type=str.lower, choices=("v5", "v6"), default="v5", help="NAOqi 2.1 (default) or 2.8")
    add("--scene", metavar="NAME", default="nursery", help="a scene of the simulator (default nursery)")
    add("--seed", metavar="K", type=seed_number, default=0, help="of the scene and the sensors' noise")
    faults = ", ".join(FAULTS)
    add("--fault", metavar="NAME[=VALUE]", nargs="+", action="extend", default=[], help=f"any of {faults}")
    add("--log", metavar="FILE.jsonl", type=Path, help="append every call that changes something")


def main(arguments: argparse.Namespace) -> int:
    address, faults = parse_address(arguments.listen), dict(map(parse_fault, arguments.fault))
    claim(address).close()

    # These load the simulator, so bad input is refused first.
    from aginao.nao.served.robot import ServedRobot
    from aginao.nao.served.server import import_qi, serve

    import_qi()
    robot = ServedRobot(arguments.robot, arguments.scene, arguments.seed)
    for name, value in faults.items():
        robot.set_fault(name, value)
    if not address.is_loopback:
        log.warning(f"{address.url} is open to the network, without a login: whoever reaches it controls it")
    with contextlib.closing(Journal(arguments.log)) as journal:
        serve(robot, address, journal, arguments.seed, lambda url: print(url, flush=True))
    return 0
