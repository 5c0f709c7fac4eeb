"""The settings under which a saved mind only senses, at a fixed rate of events."""

from aginao.pipeline.config.config import Config
from aginao.pipeline.mind.checkpoint import Checkpoint

EVENTS_PER_S = 60_000


_OUTPUTS_MB = 192  # nothing throttles the senses here, so a mind may match far more than it did live


def passive(checkpoint: Checkpoint, shadowed: bool = False) -> Config:
    config, capacity = checkpoint.config, max(64, checkpoint.mind.least_capacity)
    rules: dict[str, int | str]
    if config.learning.by_moments:
        reports = max(config.rings.reports, min(1 << (8 * capacity).bit_length(), 1 << 24))
        rules = {"rings.reports": reports, "worker.outputs_mb": max(config.worker.outputs_mb, _OUTPUTS_MB)}
    else:
        rules = {"learning.reward": "contrast" if shadowed else "paper"}
    return config.changed(
        rules
        | {
            "table.capacity": capacity,
            "shadow.share": 0.5,
            "shadow.block_ms": 1000,
            "motion.allow": (),
            "sensory.load_gain": 0,
            "sensory.event_rate": EVENTS_PER_S,
            "sensory.start_rate": EVENTS_PER_S,
            "sensory.least_rate": EVENTS_PER_S,
            "sensory.most_rate": EVENTS_PER_S,
            "lockstep.budget": 1 << 32,
        }
    )
