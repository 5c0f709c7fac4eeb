"""The settings of the paper's economy."""

from aginao.setting import Section, setting
from aginao.shm.messages import MAX_PACKET_EVENTS
from aginao.shm.table import MAX_LINKS, MAX_REACH
from aginao.stages.acting.settings import ActuatorSettings
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.graph.settings import FIRST_EXPLORE_PROBABILITY, AveragingSettings, DisuseSettings
from aginao.stages.runtime.settings import OutputSettings, ResourceSettings
from aginao.stages.sensory.settings import SensorySettings


class LearningSettings(AveragingSettings):
    rate: float = setting(0.005, "per runtime", "Alpha of the TD rule; 0 switches value updates off", 0, 1)
    discount: float = setting(0.1, "share", "Gamma of the TD rule", 0, 0.9)
    weigh_by_match: bool = setting(True, "switch", "Mean value by match probability (4.1), or by selection")
    unmet_weight: float = setting(
        0.25, "share", "What an expired PENDING runtime counts for, at no reward", 0, 1
    )
    memory_runtimes: float = setting(1e5, "runtimes", "Match probability follows about this many", 10, 1e7)
    credit: float = setting(0.2, "bits", "Temporary credit of a new link, in selection and priority", 0, 4)
    trial_runtimes: int = setting(256, "runtimes", "A link's credit runs out over this many", 1, 1 << 24)
    trial_step_runtimes: int = setting(
        64, "runtimes", "Most that one report counts towards that, as neighbours are alike", 1, 1 << 24
    )
    trial_s: int = setting(30, "s", "Credit also ends after this long", 1, 1 << 24)


class ContrastSettings(Section):
    report_runtimes: int = setting(
        32, "runtimes", "Most that one moment counts for, as neighbours are alike", 1, 1 << 24
    )
    block_runtimes: int = setting(256, "runtimes", "And one block", 1, 1 << 24)
    memory_runtimes: float = setting(
        2e4, "runtimes", "Both match probabilities follow about this many", 10, 1e7
    )
    doubt_runtimes: float = setting(
        512.0, "runtimes", "Structure from this many runtimes is paid half", 0, 1e7
    )
    max_trials: int = setting(
        24, "links", "In place of exploration.max_trials, as a trial takes longer", 1, MAX_LINKS
    )
    trial_runtimes: int = setting(
        512, "runtimes", "A link's credit runs out over this many compared", 1, 1 << 24
    )
    variant_share: float = setting(0.3, "share", "Explorations that vary a proven sibling", 0, 1)
    caution: float = setting(16.0, "bits", "Divided by the runtimes, and taken off the structure", 0, 1e4)
    least_value: float = setting(0.05, "bits", "A link worth less is removed, whatever its rivals", 0, 8)
    alike: float = setting(0.05, "share", "Siblings whose probabilities differ by less are duplicates", 0, 1)
    duplicate_pay: float = setting(
        0.9, "share", "Of its reward, what a link keeps for each older duplicate", 0, 1
    )


class ExplorationSettings(Section):
    scale: float = setting(
        FIRST_EXPLORE_PROBABILITY,
        "per runtime",
        "Probability that a concept with no valuable link explores",
        0,
        1,
    )
    q_const: float = setting(1.0, "bits", "Summed link value at which that probability is halved", 1e-6, 1e3)
    max_links: int = setting(MAX_LINKS, "links", "Most links out of one concept", 1, MAX_LINKS)
    max_trials: int = setting(
        8, "links", "A concept with this many links on credit does not explore", 1, MAX_LINKS
    )
    copy_share: float = setting(0.15, "share", "Explorations that copy a concept", 0, 1)
    link_share: float = setting(0.05, "share", "Explorations that link to an existing concept", 0, 1)
    fusion_share: float = setting(0.1, "share", "Explorations that try to fuse two concepts", 0, 1)
    own_join_share: float = setting(0.5, "share", "New joins that take every input from the explorer", 0, 1)
    lagged_join_share: float = setting(
        0.3, "share", "New joins that want an input from an earlier moment", 0, 1
    )
    join_reach: int = setting(
        3, "pixels", "How far beside one input a join may aim for another", 0, MAX_REACH
    )
    partner_matches: float = setting(
        2000.0,
        "runtimes",
        "Matches that an active concept needs, on average, to complete a pending one",
        1,
        1e9,
    )
    least_offers: float = setting(
        30.0, "1/s", "In a quiet world fewer are needed, to keep up this many offers", 0, 1e6
    )
    pending_s: float = setting(2.0, "s", "How long a concept may wait for its missing links", 0, 1e6)


class RemovalSettings(DisuseSettings):
    low_value_share: float = setting(
        0.6, "share", "A link worth less of its best rival's value is removed", 0, 1
    )
    failure_share: float = setting(0.2, "share", "A concept whose runtimes fail more often is removed", 0, 1)
    failure_runtimes: int = setting(32, "runtimes", "Uses before failures are judged", 1, 1 << 24)
    tend_ms: int = setting(100, "ms", "How often an active concept's value and links are reviewed", 0, 60000)
    sweep_s: float = setting(10.0, "s", "Every concept is reviewed once in this time", 0.1, 1e6)
    eviction_sample: int = setting(
        16, "concepts", "A full table drops the least valuable of this many", 1, 1024
    )


class EconomySettings(ResourceSettings):
    exploitation_cost: int = setting(
        8, "resources", "Cost of launching one runtime, beside its grant", 1, 1000
    )
    exploration_cost: int = setting(16, "resources", "Cost of one exploration step", 0, 8000)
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


class WorkerSettings(OutputSettings):
    join_retry_ms: int = setting(40, "ms", "How often a PENDING runtime looks for its inputs", 1, 1000)
    timer_tick_ms: int = setting(5, "ms", "Resolution of WAIT", 1, 100)
    report_ms: int = setting(20, "ms", "How often a worker sends its sums to the learner", 1, 1000)
    cohorts: int = setting(65536, "cohorts", "Most that wait in one worker; more are dropped", 16, 1 << 22)
    sleepers: int = setting(32768, "runtimes", "Most that SLEEP in one worker; more are dropped", 1, 1 << 22)


class AllowanceSettings(SensorySettings):
    home_ms: int = setting(2000, "ms", "A worker's turn at running every sense but pixels", 1, 3_600_000)
    start_rate: float = setting(
        150e3, "events/s", "Events allowed for each worker before its load is known", 1, 1e8
    )
    most_rate: float = setting(
        2e6, "events/s", "Idleness never raises a worker's allowance above this", 1, 1e8
    )
    target_load: float = setting(
        0.8, "share", "The allowance is steered to keep the VM this busy", 0.05, 0.95
    )
    load_gain: float = setting(8.0, "1/s", "How fast the allowance follows the load", 0, 100)
    packet_events: int = setting(1024, "events", "Most neighbours that travel together", 1, MAX_PACKET_EVENTS)


class ShadowSettings(Section):
    share: float = setting(0.15, "share", "Of a busy sense's events, the shadow's part", 0.01, 0.5)
    whole_below: float = setting(
        2000.0, "events/s", "Each sense may have this many shadows in any case", 0, 1e8
    )
    block_ms: int = setting(300, "ms", "The shadow's percepts are shuffled within this time", 100, 10000)


class EconomyTables(Section):
    """All that this engine reads."""

    sensory: AllowanceSettings = AllowanceSettings()
    generator: GeneratorSettings = GeneratorSettings()
    economy: EconomySettings = EconomySettings()
    worker: WorkerSettings = WorkerSettings()
    learning: LearningSettings = LearningSettings()
    contrast: ContrastSettings = ContrastSettings()
    shadow: ShadowSettings = ShadowSettings()
    exploration: ExplorationSettings = ExplorationSettings()
    removal: RemovalSettings = RemovalSettings()
    actuators: ActuatorSettings = ActuatorSettings()
