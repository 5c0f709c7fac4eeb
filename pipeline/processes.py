"""The process table: every stage, how it is built, and the rings that it reads and writes.

The larger stages are imported as they are built, so that a process loads only its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nao import stage as body
from pipeline.plan import Plan
from pipeline.robot import body_of
from shm.channels import Channels
from shm.jit import Record
from shm.ring import Ring
from shm.stage import Stage
from stages.executor import lifecycle
from stages.generator import stocking
from stages.learner import learner
from stages.sensory import stage as sensory

if TYPE_CHECKING:
    from pipeline.wiring import Wiring

_REPORTS_FILL = 1 / 8  # selection looks often enough by itself, and waking costs more than listening

Drops = Callable[[Record], dict[str, int]]  # from a tally, by cause


@dataclass(frozen=True)
class Process:
    name: str
    build: Callable[["Wiring", Record], Stage]
    tally: np.dtype
    unit: str
    items: Callable[[Record], int]
    dropped: Callable[[Record], int]
    phases: tuple[str, ...] = ()  # of its tally's stopwatch
    inputs: tuple[Ring, ...] = ()
    wakes: tuple[tuple[Ring, str], ...] = ()  # an output, and the stage to wake when it has grown
    wake_fill: float = 0.0  # live, an output that is less full wakes no stage
    drops: Drops = lambda tally: {}


def _dropping(drops: Drops) -> dict[str, Any]:
    return {"drops": drops, "dropped": lambda tally: sum(drops(tally).values())}


def _lost(*rings: Ring) -> int:
    return sum(ring.drops for ring in rings)


def process_table(plan: Plan, channels: Channels) -> list[Process]:
    """In the order in which lockstep steps them."""
    workers = channels.workers
    percepts = channels.frames, channels.sounds, channels.readings
    commands = tuple(rings.commands for rings in workers)
    news = (
        channels.deeds,
        channels.bouts,
        *(ring for rings in workers for ring in (rings.reports, rings.explorations)),
    )
    return [
        Process(
            "body",
            _body,
            body.TALLY,
            "frames",
            items=lambda tally: tally["frames"],
            **_dropping(
                lambda tally: {
                    "frames were overdue after the body was held up": tally["skipped"],
                    "percepts found no room while sensory was behind": _lost(*percepts),
                    "requests found no room while the body was behind": _lost(*commands),
                }
            ),
            inputs=commands,
            wakes=(*((ring, "sensory") for ring in percepts), (channels.deeds, "learner")),
        ),
        Process(
            "sensory",
            _sensory,
            sensory.TALLY,
            "events",
            items=lambda tally: tally["events"].sum(),
            **_dropping(
                lambda tally: {
                    "packets found no room while a worker was behind": _lost(
                        *(own.packets for own in workers)
                    )
                }
            ),
            phases=sensory.PHASES,
            inputs=percepts,
            wakes=tuple(
                (rings.packets, name) for rings, name in zip(workers, plan.worker_names, strict=True)
            ),
        ),
        Process(
            "generator",
            _generator,
            stocking.TALLY,
            "codelets",
            items=lambda tally: tally["codelets"],
            **_dropping(lambda tally: {"codelets found no room": channels.codelets.drops}),
        ),
        *(_worker(plan, channels, number) for number in range(plan.workers)),
        Process(
            "learner",
            _learner,
            learner.TALLY,
            "reports",
            items=lambda tally: tally["reports"],
            **_dropping(lambda tally: {"reports found no room while the learner was behind": _lost(*news)}),
            phases=learner.PHASES,
            inputs=news,
        ),
    ]


def _body(wiring: "Wiring", tally: Record) -> Stage:
    plan, config = wiring.plan, wiring.plan.config
    look_s = config.actuators.feedback_ms / 1000 if config.acts_in_bouts else None
    return body.BodyStage(
        plan.recorded(body_of(wiring)), config.motion, wiring.channels, tally, wiring.stage_seed(), look_s
    )


def _sensory(wiring: "Wiring", tally: Record) -> Stage:
    config, seed = wiring.plan.config, wiring.stage_seed()
    shadow, whole = (
        config.shadow if config.learning.reward == "contrast" else None,
        config.learning.by_moments,
    )
    return sensory.Sensory(
        config.sensory, wiring.channels, wiring.mean_worker_busy_s, tally, shadow, seed, whole
    )


def _generator(wiring: "Wiring", tally: Record) -> Stage:
    config, codelets, seed = wiring.plan.config, wiring.channels.codelets, wiring.stage_seed()
    if config.learning.by_moments:
        return stocking.GrammarStocking(config.grammar, codelets, tally, seed)
    return stocking.Stocking(config.generator, codelets, wiring.table.hash_pool, tally, seed)


def _learner(wiring: "Wiring", tally: Record) -> Stage:
    config, table, channels, seed = wiring.plan.config, wiring.table, wiring.channels, wiring.stage_seed()
    settings = config.learning, config.exploration, config.removal, config.actuators, config.contrast
    if config.learning.by_moments:
        from stages.learner.selection.stage import Selection

        return Selection(
            settings, config.selection, config.joins, table, channels, wiring.worker_efforts, tally, seed
        )
    from stages.learner.stage import Learning

    return Learning(settings, table, channels, tally, seed, config.shadow.block_ms / 1000)


def _worker(plan: Plan, channels: Channels, number: int) -> Process:
    config, name, rings = plan.config, plan.worker_names[number], channels.workers[number]

    def build(wiring: "Wiring", tally: Record) -> Stage:
        common = config.economy, config.worker, wiring.table, rings, tally, wiring.stage_seed()
        if config.learning.by_moments:
            from stages.executor.dataflow.stage import Dataflow

            return Dataflow(
                *common, (channels.width, channels.height), number, plan.workers, config.acts_in_bouts
            )
        from stages.executor.stage import Executor

        return Executor(*common, name)

    return Process(
        name,
        build,
        lifecycle.TALLY,
        "runtimes",
        items=lifecycle.executed,
        **_dropping(
            lambda tally: {
                "runtimes found no room, or their concept had been removed": tally["dropped"],
                "earlier matches no longer fitted worker.outputs_mb": tally["forgotten"],
            }
        ),
        phases=lifecycle.PHASES,
        inputs=(rings.packets,),
        wakes=((rings.reports, "learner"),),
        wake_fill=_REPORTS_FILL * config.learning.by_moments,
    )
