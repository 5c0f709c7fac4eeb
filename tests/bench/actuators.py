"""The paper's example of actuator learning, in a still room: `python -m tests.bench.actuators`.

The control cuts the feedback and keeps the stimulation: the robot ignores its own mind, and repeats
the commands that it got in the closed loop with the same seed, half a run out of step.
"""

import argparse
import json
from collections import deque

import pandas as pd

from aginao.nao.anatomy import ACTUATORS, LEDS
from aginao.pipeline.runner.runner import moments
from aginao.shm.table import Kind
from tests.growing import started

SETTINGS = {"learning.reward": "paper", "lockstep.budget": 1_000_000}
_LAST_BIRTH = 0.8  # of the run: later copies have not had the time to fail


def group_of(actuator):
    if actuator in LEDS:
        return "LEDs"
    if actuator.startswith("Head"):
        return "head"
    if actuator.endswith(("Hand", "WristYaw")):
        return "hands"
    return actuator.lower() if actuator in ("Speaker", "Fovea") else "arms"


def live(seed, seconds, settings=None, script=None, size=(80, 60)):
    """A row for each actuator concept, and the commands that the body was given."""
    runner = started("sim:still", seconds, SETTINGS | (settings or {}), size=size, seed=seed)
    commands, rows = [], {}
    body, concepts = runner.stages["body"].body, runner.wiring.table.concepts
    act = body.act

    def obey(command, now_s):
        commands.append((now_s, command))
        if script is None:
            act(command, now_s)

    body.act = obey
    for now_s in moments(runner):
        while script and script[0][0] <= now_s:
            act(script.popleft()[1], now_s)
        actuators = concepts[concepts["kind"] == Kind.ACTUATOR]
        for concept_id, device, value, deeds in actuators[["id", "device", "value", "uses"]].tolist():
            row = rows.setdefault(concept_id, {"group": group_of(ACTUATORS[device]), "born_s": now_s})
            row |= {"value": value, "deeds": deeds, "peak": max(value, row.get("peak", 0))}
    runner.stop()
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["survived"] = table.index.isin(actuators["id"])
    table["value"] *= table["survived"]
    return table[(table["deeds"] > 0) & (table["born_s"] < _LAST_BIRTH * seconds)].assign(seed=seed), commands


def out_of_step(commands, seconds):
    shifted = [((time_s + seconds / 2) % seconds, command) for time_s, command in commands]
    return deque(sorted(shifted, key=lambda pair: pair[0]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--settings", type=json.loads, default={}, help="as JSON")
    parser.add_argument("--no-control", action="store_true")
    arguments = parser.parse_args()
    tables = []
    for seed in arguments.seeds:
        table, commands = live(seed, arguments.seconds, arguments.settings)
        tables.append(table.assign(loop="closed"))
        if not arguments.no_control:
            # The fovea is no part of the body, so its feedback cannot be cut there.
            settings = arguments.settings | {"motion.allow": "Head LArm RArm Speaker Leds"}
            script = out_of_step(commands, arguments.seconds)
            tables.append(live(seed, arguments.seconds, settings, script)[0].assign(loop="cut"))
    table = pd.concat(tables)
    figures = dict(copies=("value", "size"), deeds=("deeds", "mean"), value=("value", "mean"))
    print(table.groupby(["loop", "group"]).agg(**figures, survived=("survived", "mean")).round(2))
    pair = table[table["group"].isin(["head", "LEDs"])]
    print(pair.pivot_table(["value", "survived"], ["loop", "seed"], "group").round(2))


if __name__ == "__main__":
    main()
