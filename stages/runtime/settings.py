"""The constants of the artificial economics and of the workers' capacity."""

from aginao.setting import Section, setting


class EconomySettings(Section):
    instruction_cost: int = setting(1, "resources", "Cost of one VM instruction", 1, 100)
    exploitation_cost: int = setting(
        8, "resources", "Cost of launching one runtime, beside its grant", 1, 1000
    )
    exploration_cost: int = setting(16, "resources", "Cost of one exploration step", 0, 8000)
    grant: int = setting(64, "resources", "Most that a runtime hands to one that it launches", 1, 8000)
    least_grant: int = setting(
        24, "resources", "A runtime that cannot hand on this much launches no more", 1, 8000
    )
    sensory_resources: int = setting(1152, "resources", "What a sensory runtime starts with", 1, 16000)
    resources_per_bit: float = setting(
        32.0, "resources/bit", "Paid for the self-information of a match", 0, 500
    )
    queue_life_ms: int = setting(80, "ms", "How long a CREATED runtime may wait for the VM", 1, 30000)
    pending_life_ms: int = setting(120, "ms", "How long a PENDING runtime may wait for its inputs", 0, 30000)
    chain_life_ms: int = setting(1000, "ms", "No runtime outlives its sensory event by more", 1, 30000)


class WorkerSettings(Section):
    join_window_ms: int = setting(
        300, "ms", "How long an output stays available to joins; under novelty, to other senses", 0, 30000
    )
    join_retry_ms: int = setting(40, "ms", "How often a PENDING runtime looks for its inputs", 1, 1000)
    timer_tick_ms: int = setting(5, "ms", "Resolution of WAIT", 1, 100)
    report_ms: int = setting(20, "ms", "How often a worker sends its sums to the learner", 1, 1000)
    cohorts: int = setting(65536, "cohorts", "Most that wait in one worker; more are dropped", 16, 1 << 22)
    sleepers: int = setting(32768, "runtimes", "Most that SLEEP in one worker; more are dropped", 1, 1 << 22)
    outputs_mb: int = setting(48, "MiB", "A worker's store of recent outputs; the oldest give way", 1, 4096)
