"""The constants that belong to no stage."""

from pydantic import field_validator

from aginao.setting import Section, setting


class TableSettings(Section):
    capacity: int = setting(262_144, "concepts", "Size of the concept table, under 1 KiB each", 64, 1 << 24)


class RingSettings(Section):
    frames: int = setting(4, "frames", "Body to sensory; when full, the new frame is dropped", 2, 256)
    sounds: int = setting(64, "blocks", "Body to sensory; when full, dropped", 2, 4096)
    readings: int = setting(256, "readings", "Body to sensory; when full, dropped", 2, 1 << 16)
    camera_events: int = setting(
        256, "blocks", "Body to sensory, of up to 4,096 of an event camera's; when full, dropped", 2, 1 << 14
    )
    commands: int = setting(
        1024, "commands", "Each worker to the body, and on to the learner; when full, dropped", 2, 1 << 16
    )
    packets: int = setting(
        2048, "packets", "Sensory to each worker; when full, the threshold rises", 2, 1 << 16
    )
    reports: int = setting(262144, "reports", "Each worker to the learner; when full, dropped", 2, 1 << 24)
    explorations: int = setting(
        4096, "requests", "Each worker to the learner; when full, dropped", 2, 1 << 20
    )
    codelets: int = setting(
        2048, "codelets", "Generator to learner; when full, the generator rests", 2, 1 << 20
    )

    @field_validator("*")
    @classmethod
    def _power_of_two(cls, capacity: int) -> int:
        if capacity & (capacity - 1):
            raise ValueError("should be a power of two")
        return capacity


class CheckpointSettings(Section):
    every_s: float = setting(120.0, "s", "Between checkpoints, on the run's clock", 0.05, 1e9)
    keep: int = setting(5, "files", "The newest checkpoints that are kept", 2, 1 << 20)


class SupervisionSettings(Section):
    hang_s: float = setting(10.0, "s", "A stage with no heartbeat for this long is restarted", 0.3, 1e9)
    most_restarts: int = setting(5, "restarts", "Of one stage within the window; then the run ends", 0, 10**6)
    window_s: float = setting(600.0, "s", "That window", 1, 1e9)


class LockstepSettings(Section):
    tick_ms: int = setting(5, "ms", "Step of the virtual clock", 1, 100)
    budget: int = setting(
        8_000_000,
        "runtimes/s",
        "Of each worker; the engine's reserve for moving comes on top",
        1000,
        1 << 32,
    )


MAX_WORKERS = 64
