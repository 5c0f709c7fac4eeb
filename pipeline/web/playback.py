"""Plays the start of a source through the senses alone, for a saved mind to be tried on."""

import contextlib
from typing import Any

import numpy as np

from nao.robot.address import is_robot
from pipeline.experiments.frozen import passive
from pipeline.mind.checkpoint import Checkpoint
from pipeline.notebook import SavedMind
from pipeline.plan import Plan
from pipeline.web.glimpse import glimpse
from pipeline.web.recent import SAMPLE_S, Sample, packets_of, sight_of
from pipeline.web.subject import printable
from pipeline.wiring import Wiring
from shm.errors import InputError
from shm.messages import PACKET

GLIMPSE_S = 0.25
_STEPS_PER_GLIMPSE = 25


def play(
    saved: SavedMind, source: str | None, options: dict[str, Any]
) -> tuple[Sample, list[dict[str, Any]]]:
    """With no source, the mind's own."""
    options = (saved.origins.source_options() if source is None else {"source": source}) | options
    if is_robot(source := options["source"]):
        raise InputError("the page never connects to a robot, but takes a recording of one")
    config = passive(Checkpoint(saved.mind, saved.config, saved.origins))
    config = config.changed({"table.capacity": 64, "rings.packets": 512})
    plan = Plan(**options, config=config, seed=saved.origins.seed, lockstep=True).as_grown(saved.origins)
    wiring = Wiring(plan, plan.frame_size())
    channels, values, heard = wiring.channels, wiring.read(), []
    glimpses: list[dict[str, Any]] = []
    ring = channels.workers[0].packets
    with contextlib.ExitStack() as cleanup:
        stages = [
            cleanup.enter_context(contextlib.closing(wiring.processes[n].build(wiring, values[n]["tally"])))
            for n in ("body", "sensory")
        ]
        while len(glimpses) * GLIMPSE_S < SAMPLE_S and not values["body"]["tally"]["ended"]:
            for step in range(_STEPS_PER_GLIMPSE):
                for stage in stages:
                    stage.step((len(glimpses) + step / _STEPS_PER_GLIMPSE) * GLIMPSE_S)
                ring.discard()
            glimpses.append(glimpse(channels, config.sensory))
            sight = sight_of(channels, config.sensory)
            heard.append(packets_of(channels, sight.grids))
            ring.records["events"] = 0  # so that none is taken twice
    packets = np.concatenate(heard, dtype=PACKET)
    packets = packets.take(np.argsort(packets["time_s"], stable=True))
    return Sample(packets, sight, f"the start of {printable(source)}"), glimpses
