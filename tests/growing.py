"""Grows a small mind in lockstep, in this process."""

from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import finish, start

SMALL = {"table.capacity": 32768, "worker.outputs_mb": 16}
PAPER = {"learning.reward": "paper", "lockstep.budget": 4_000_000}
BRISK = {"selection.round_s": 2}  # a few seconds then see several rounds


def started(source="shapes", seconds=3.0, settings=None, past=None, **choices):
    config = Config().changed(SMALL | (settings or {}))
    return start(Plan(source=source, seconds=seconds, config=config, **choices), past)


def grow(*arguments, **choices):
    """The stopped engine, and its summary."""
    runner = started(*arguments, **choices)
    summary = finish(runner)
    runner.stop()
    return runner, summary


def grow_as_the_paper(source="shapes", seconds=3.0, settings=None, **choices):
    return grow(source, seconds, PAPER | (settings or {}), **choices)
