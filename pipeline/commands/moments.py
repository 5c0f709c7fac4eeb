"""Print what a running engine makes of each frame, as a line of JSON, without touching it."""

import argparse
import contextlib
import itertools
import json
import time
from collections.abc import Iterator
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.recognition.matches import Counts, Places
from aginao.pipeline.runner.observer import Observer
from aginao.stages.graph.tally import overall_surprise
from aginao.stages.naming.notice import published

_LOOK_S = 0.004
_LONGEST_S = 0.1  # of a moment, where no frame comes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="DIR|PID", nargs="?", help="which run, if there are several")
    add("--count", metavar="N", type=bounded(int, 1, 10**12), help="end after N lines")
    add(
        "--places",
        metavar="ID",
        type=bounded(int, 0, 2**62),
        nargs="+",
        default=[],
        help="add where these concepts match",
    )


def main(arguments: argparse.Namespace) -> int:
    runner = Observer.find(arguments.run)
    if runner.wiring.plan.lockstep:
        raise InputError("a run in lockstep waits for nobody; run it live, or use aginao.Agent")
    runner.wiring.plan.config.recogniser("moments")
    for moment in itertools.islice(_moments(runner, arguments.places), arguments.count):
        print(json.dumps(moment, separators=(",", ":")), flush=True)
    return 0


def _moments(runner: Observer, watched: list[int]) -> Iterator[dict[str, Any]]:
    """A frame's line is made when the next has come, by when a worker that keeps up is done with it."""
    wiring, frames = runner.wiring, runner.wiring.channels.frames
    counts, places = Counts(wiring), Places(wiring)
    for concept_id in watched:
        places.find(concept_id, (), (), (1, 1))  # refuses one that the mind lacks
    counts.gather()
    counts.take()
    while runner.look():
        seen, missed, due_s = frames.published, counts.missed, time.monotonic() + _LONGEST_S
        while frames.published == seen and time.monotonic() < due_s:
            counts.gather()
            places.gather()
            time.sleep(_LOOK_S)
        (ids, matches), (past, new), naming = counts.take(), places.take(), published(wiring.channels)
        tally, found = wiring.counters["learner"].read()["tally"], {}
        for concept_id in watched:
            with contextlib.suppress(InputError):  # it has been retired since
                found[concept_id] = places.find(concept_id, past, new, (1, 1)).tolist()
        if start_s := float(wiring.control["start_s"]):
            yield {
                "time_s": round(time.monotonic() - start_s, 3),
                **{key: naming[key] for key in ("name", "confidence", "where")},
                "surprise": overall_surprise(tally["latest_surprise"]),
                "counts": dict(zip(ids[matches > 0].tolist(), matches[matches > 0].tolist(), strict=True)),
                "missed": counts.missed - missed,
                **({"places": found} if watched else {}),
            }
