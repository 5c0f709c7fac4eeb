"""Plays the start of a source through the senses alone, for a saved mind to be tried on."""

import contextlib
from collections.abc import Generator
from typing import Any

import numpy as np

from aginao.errors import InputError
from aginao.nao.robot.address import is_robot
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.progress import Progress
from aginao.pipeline.inspection.excerpt import Excerpt
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.preview import preview
from aginao.pipeline.inspection.ring_reader import SAMPLE_S, RecentEvents, packets_of, sight_of
from aginao.pipeline.mind.passive import passive
from aginao.pipeline.runner.wiring import Wiring
from aginao.pipeline.text import printable
from aginao.shm.messages import PACKET

PREVIEW_S = 0.25
EXCERPT_S = 60.0
_STEPS_PER_PREVIEW = 25


def own_plan(saved: MindView, source: str | None, options: dict[str, Any]) -> Plan:
    """With no source, the mind's own. Raises what is wrong with it."""
    options = (saved.origins.source_options() if source is None else {"source": source}) | options
    if is_robot(options["source"]):
        raise InputError("inspecting never connects to a robot, but takes a recording of one")
    return Plan(**options, seed=saved.origins.seed).as_grown(saved.origins).measured()


def play(
    saved: MindView, source: str | None, options: dict[str, Any] | None = None
) -> tuple[RecentEvents, list[dict[str, Any]]]:
    """Its first seconds, and a preview of each quarter of one."""
    wiring = _wiring(saved, own_plan(saved, source, options or {}))
    channels, settings, heard, previews = wiring.channels, saved.config.sensory, [], []
    for step in _steps(wiring, SAMPLE_S):
        if step % _STEPS_PER_PREVIEW == 0:
            previews.append(preview(channels, settings))
            sight = sight_of(channels, settings)
            heard.append(packets_of(channels, sight.grids))
            channels.workers[0].packets.records["events"] = 0  # so that none is taken twice
    packets = np.concatenate(heard, dtype=PACKET)
    packets = packets.take(np.argsort(packets["time_s"], stable=True))
    return RecentEvents(packets, sight, _origin(wiring.plan)), previews


def excerpt_of(saved: MindView, plan: Plan, progress: Progress = lambda _: None) -> Excerpt:
    """The source's first `plan.seconds`, or minute, as far as an excerpt has room."""
    wiring = _wiring(saved, plan)
    excerpt = Excerpt(wiring.channels, wiring.plan.config, _origin(plan))
    with contextlib.closing(_steps(wiring, plan.seconds or EXCERPT_S)) as steps:
        for step in steps:
            excerpt.extend()
            progress(step * PREVIEW_S / _STEPS_PER_PREVIEW)
            if excerpt.is_full:
                break
    return excerpt


def _origin(plan: Plan) -> str:
    return f"the start of {printable(plan.source)}"


def _wiring(saved: MindView, plan: Plan) -> Wiring:
    config = passive(saved.checkpoint)
    config = config.changed({"table.capacity": 64, "rings.packets": 512, "rings.frames": 16})
    plan = plan.model_copy(update={"config": config, "seconds": None, "lockstep": True})
    plan = plan.for_mind(saved.mind.schema, grows=False)
    return Wiring(plan, plan.frame_size())


def _steps(wiring: Wiring, seconds: float) -> Generator[int, None, None]:
    """Yields how many have been made. It ends only with a preview."""
    values, step = wiring.read(), 0
    with contextlib.ExitStack() as cleanup:
        stages = [
            cleanup.enter_context(contextlib.closing(wiring.processes[n].build(wiring, values[n]["tally"])))
            for n in ("body", "sensory")
        ]
        while step / _STEPS_PER_PREVIEW * PREVIEW_S < seconds and not values["body"]["tally"]["ended"]:
            for _ in range(_STEPS_PER_PREVIEW):
                for stage in stages:
                    stage.step(step / _STEPS_PER_PREVIEW * PREVIEW_S)
                wiring.channels.workers[0].packets.discard()
                yield (step := step + 1)
