"""The settings under which a saved mind only senses, at a fixed rate of events."""

from aginao.pipeline.config.config import Config
from aginao.pipeline.mind.checkpoint import Checkpoint

EVENTS_PER_S = 60_000


def passive(checkpoint: Checkpoint, with_chance: bool = False) -> Config:
    config, capacity = checkpoint.config, max(64, checkpoint.mind.least_capacity)
    return config.changed(
        config.engine.passive(EVENTS_PER_S, with_chance)
        | {
            "table.capacity": capacity,
            "rings.reports": max(config.rings.reports, min(1 << (8 * capacity).bit_length(), 1 << 24)),
            "motion.allow": (),
            "lockstep.budget": 1 << 32,
        }
    )
