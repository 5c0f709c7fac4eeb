"""Counts a frozen mind's matches in items, with new senses for each, so that none depends on another."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.features.counting import counted
from aginao.pipeline.features.frozen import sensing
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.sources.items import Item, ItemShow, percepts_of
from aginao.pipeline.sources.kinds import SourceKind
from aginao.shm.events import Tap, whole_moments
from aginao.stages.sensory.stage import Sensory


def plan_for_items(items: Sequence[Item]) -> Plan:
    return Plan(
        source="<items>",
        kind=SourceKind.GIVEN,
        lockstep=True,
        given=lambda _, __, loop: ItemShow(items, loop),
    )


def count_items(checkpoint: Checkpoint, items: Sequence[Item]) -> Array:
    """By item and concept, with the columns of `features`."""
    recogniser, ids = (
        checkpoint.config.recogniser("counting items"),
        checkpoint.mind.concepts["id"][counted(checkpoint.mind)],
    )
    counts = np.zeros((len(items), len(ids), 1, 1), np.float32)
    with sensing(checkpoint, plan_for_items(items)) as runner:
        channels, body, senses = (
            runner.wiring.channels,
            cast(BodyStage, runner.stages["body"]),
            cast(Sensory, runner.stages["sensory"]),
        )
        scanner, packets = (
            recogniser.scanner(runner.wiring.table, (channels.width, channels.height)),
            channels.workers[0].packets,
        )
        slots, tap = scanner.select(ids), Tap(packets)
        for own, item in zip(counts, items, strict=True):
            senses.restart()
            scanner.forget()
            for percept in percepts_of(item):
                body.send(percept)
                senses.step(percept.time_s)
                for events in tap.take(whole_moments):
                    scanner.run(events)
                    scanner.count(slots, 1, own)
                packets.discard()
    return counts[..., 0, 0]
