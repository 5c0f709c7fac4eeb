"""The settings that every worker reads."""

from aginao.setting import Section, setting


class ResourceSettings(Section):
    instruction_cost: int = setting(1, "resources", "Cost of one VM instruction", 1, 100)
    grant: int = setting(64, "resources", "Most that a runtime is given when it is launched", 1, 8000)


class OutputSettings(Section):
    join_window_ms: int = setting(300, "ms", "How long an output stays available to joins by time", 0, 30000)
    outputs_mb: int = setting(48, "MiB", "A worker's store of recent outputs; the oldest give way", 1, 4096)
