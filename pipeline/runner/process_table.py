"""The process table: every stage, how it is built, and the rings that it reads and writes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from aginao.compiler.jit import Record
from aginao.nao.stage import body_stage as body
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.runner import builders
from aginao.pipeline.runner.shared_state import SharedState
from aginao.shm.channels import Channels
from aginao.shm.ring import Ring
from aginao.shm.stage import Stage
from aginao.stages.generator import stage as generator
from aginao.stages.graph import tally as learner
from aginao.stages.runtime import lifecycle
from aginao.stages.sensory import stage as sensory

Count = Callable[[Record], int]  # from a stage's tally


@dataclass(frozen=True)
class Process:
    name: str
    build: Callable[[SharedState, Record], Stage]
    tally: np.dtype
    unit: str
    items: Count
    dropped: Count
    phases: tuple[str, ...] = ()  # of its tally's stopwatch
    inputs: tuple[Ring, ...] = ()
    wakes: tuple[tuple[Ring, str], ...] = ()  # an output, and the stage to wake when it has grown
    wake_fill: float = 0.0  # live, an output that is less full wakes no stage

    def drops(self, tally: Record) -> dict[str, int]:
        causes = self.dropped.causes if isinstance(self.dropped, Drops) else {"others": self.dropped}
        return {cause: count(tally) for cause, count in causes.items()}


@dataclass(frozen=True)
class Drops:
    """A count that is the sum of its causes."""

    causes: dict[str, Count]

    def __call__(self, tally: Record) -> int:
        return sum(count(tally) for count in self.causes.values())


def process_table(plan: Plan, channels: Channels) -> list[Process]:
    """In the order in which lockstep steps them."""
    workers = channels.workers
    percepts = channels.percepts
    packets, commands = (
        tuple(own.packets for own in workers),
        tuple(ring for own in workers for ring in (own.commands, own.matches)),
    )
    news = (
        channels.deeds,
        channels.errors,
        channels.episodes,
        *(ring for own in workers for ring in (own.reports, own.explorations)),
    )
    late = "frames were " + ("not fetched in time" if plan.on_robot else "overdue after the body was held up")
    return [
        Process(
            name="body",
            build=builders.body,
            tally=body.TALLY,
            unit="frames",
            items=lambda tally: tally["frames"],
            dropped=Drops(
                {
                    late: lambda tally: tally["skipped"],
                    "percepts found no room while sensory was behind": _lost(*percepts, channels.rewards),
                    "requests found no room while the body was behind": _lost(*commands),
                }
            ),
            inputs=commands,
            wakes=(*((ring, "sensory") for ring in percepts), (channels.deeds, "learner")),
        ),
        Process(
            name="sensory",
            build=builders.sensory,
            tally=sensory.TALLY,
            unit="events",
            items=lambda tally: tally["events"].sum(),
            dropped=Drops(
                {
                    "packets found no room while a worker was behind": _lost(*packets),
                    "of an event camera's events were thinned to the allowance": _thinned,
                }
            ),
            phases=sensory.PHASES,
            inputs=percepts,
            wakes=tuple(zip(packets, plan.worker_names, strict=True)),
        ),
        Process(
            name="generator",
            build=builders.generator,
            tally=generator.TALLY,
            unit="codelets",
            items=lambda tally: tally["codelets"],
            dropped=Drops({"codelets found no room": _lost(channels.codelets)}),
        ),
        *(
            Process(
                name=name,
                build=partial(builders.worker, number),
                tally=lifecycle.TALLY,
                unit="runtimes",
                items=lifecycle.executed,
                dropped=Drops(
                    {
                        "runtimes found no room, or their concept had gone": lambda tally: tally["dropped"],
                        "earlier matches no longer fitted worker.outputs_mb": lambda tally: tally[
                            "forgotten"
                        ],
                    }
                ),
                phases=lifecycle.PHASES,
                inputs=(workers[number].packets,),
                wakes=((workers[number].reports, "learner"),),
                wake_fill=plan.config.engine.traits.wake_fill,
            )
            for number, name in enumerate(plan.worker_names)
        ),
        Process(
            name="learner",
            build=builders.learner,
            tally=learner.TALLY,
            unit="reports",
            items=lambda tally: tally["reports"],
            dropped=Drops(
                {
                    "reports found no room while the learner was behind": _lost(
                        *news, channels.labels, *(own.answers for own in workers)
                    )
                }
            ),
            phases=learner.PHASES,
            inputs=news,
            wakes=tuple(zip((own.replays for own in workers), plan.worker_names, strict=True)),
        ),
    ]


def _thinned(tally: Record) -> int:
    return int(tally["thinned"].sum())


def _lost(*rings: Ring) -> Count:
    return lambda _: sum(ring.drops for ring in rings)
