"""The settings that every learner reads."""

from aginao.setting import Section, setting

FIRST_EXPLORE_PROBABILITY = 0.05


class AveragingSettings(Section):
    average_decay: float = setting(5.0, "1/s", "Rho: how fast the global average reward forgets", 0.001, 1000)


class DisuseSettings(Section):
    disuse_s: float = setting(60.0, "s", "A concept that is not executed for this long is removed", 0.1, 1e9)
    disuse_per_use_s: float = setting(0.1, "s", "Each executed runtime extends that by this much", 0, 1e6)
