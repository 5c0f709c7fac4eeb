"""Undoes what a dead body left on the robot: `python -m aginao.nao.robot.rescue ERRAND`.

The errand is JSON, and the ledger is printed back after each step. It imports little, to start quickly.
"""

import contextlib
import json
import os
import sys
import time
from typing import NamedTuple

import numpy as np

from aginao.nao.robot import handover
from aginao.nao.robot.address import parse_address
from aginao.nao.robot.handles import clear_handles
from aginao.nao.robot.ledger import LEDGER, Ledger
from aginao.nao.robot.link import Curfew, Lost, RobotError, load_qi, reach


class Errand(NamedTuple):
    source: str
    name: str
    ledger: str  # in hexadecimal
    stiffness: float
    speed_share: float
    restore_life: bool
    until_s: float
    connect_s: float = 2.0  # counted from when this process is ready, which on a busy machine is late
    deadline_s: float = 2.0


def decode(text: str) -> Ledger:
    return Ledger(np.frombuffer(bytearray.fromhex(text), LEDGER)[0])


def encode(ledger: Ledger) -> str:
    return str(ledger.record.tobytes().hex())


def rescue(errand: Errand) -> None:
    ledger = decode(errand.ledger)
    load_qi()
    curfew = Curfew(min(time.monotonic() + errand.connect_s, errand.until_s))
    link = reach(parse_address(errand.source), errand.deadline_s, curfew)
    curfew.at_s = errand.until_s  # it answers
    try:
        handover.release(link, ledger, ledger.joints("stiff"), errand.stiffness, errand.speed_share)
    except Lost:
        handover.abandon(link, ledger)
        raise
    print(encode(ledger), flush=True)
    handover.hand_back(link, ledger, errand.stiffness, errand.restore_life)
    print(encode(ledger), flush=True)
    if ledger["filming"]:
        clear_handles(link, errand.name)


if __name__ == "__main__":
    with contextlib.suppress(RobotError):
        rescue(Errand(*json.loads(sys.argv[1])))
    os._exit(0)  # qi's own threads need no orderly end
