"""The constants of learning, exploration and forgetting."""

from typing import Any, Literal, get_args

from pydantic import field_validator

from aginao.setting import Section, setting
from aginao.shm.table import MAX_LAG, MAX_LINKS, MAX_REACH, MAX_TOLERANCE


class LearningSettings(Section):
    reward: Literal["novelty", "paper", "contrast"] = setting(
        "novelty", "novelty, paper or contrast", "What is paid for; the last two run in the paper's economy"
    )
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
    average_decay: float = setting(5.0, "1/s", "Rho: how fast the global average reward forgets", 0.001, 1000)

    @property
    def by_moments(self) -> bool:
        """Whether every concept runs on every moment, rather than as the paper's economy affords."""
        return self.reward == "novelty"

    @field_validator("reward", mode="before")
    @classmethod
    def _any_case(cls, name: Any) -> Any:
        return name.lower() if isinstance(name, str) else name


REWARDS = get_args(LearningSettings.model_fields["reward"].annotation)


class SelectionSettings(Section):
    window_ms: int = setting(66, "ms", "Matches are counted in windows this long", 1, 10000)
    round_windows: int = setting(
        200, "windows", "With events, that a sense's round of trials lasts", 16, 1024
    )
    load: float = setting(
        0.8, "share", "Concepts and trials are added until a worker is this busy", 0.01, 0.95
    )
    trial_share: float = setting(0.3, "share", "Of that load, the least that is left for trials", 0.01, 0.99)
    most_concepts: int = setting(8192, "concepts", "Most proven ones that each worker runs", 1, 1 << 20)
    most_trials: int = setting(8192, "concepts", "In one sense's round, on each worker", 1, 1 << 16)
    pass_share: float = setting(0.125, "share", "Of a round's trials, the most that are kept", 0.001, 1)
    least_value: float = setting(0.002, "bits", "A trial that is worth less fails", 0, 8)
    selects: bool = setting(True, "switch", "Off, trials pass by lot and nothing is retired: the control")


class JoinSettings(Section):
    reach: int = setting(4, "places", "How far a join on the first two levels may aim", 0, MAX_REACH)
    reach_per_level: int = setting(2, "places", "And how much further with each level", 0, MAX_REACH)
    most_reach: int = setting(12, "places", "Up to this", 0, MAX_REACH)
    tolerance: int = setting(3, "places", "Most that a partner may lie off the aim", 0, MAX_TOLERANCE)
    lag_share: float = setting(0.15, "share", "Joins in a picture that aim at an earlier frame", 0, 1)
    most_lag: int = setting(1, "frames", "How much earlier", 1, MAX_LAG)
    cross_share: float = setting(0.03, "share", "Partners that come from another sense", 0, 1)


class ContrastSettings(Section):
    report_runtimes: int = setting(
        32, "runtimes", "Most that one moment counts for, as neighbours are alike", 1, 1 << 24
    )
    block_runtimes: int = setting(256, "runtimes", "And one block", 1, 1 << 24)
    memory_runtimes: float = setting(
        2e4, "runtimes", "Both match probabilities follow about this many", 10, 1e7
    )
    doubt_runtimes: float = setting(512.0, "runtimes", "Structure from this many trials is paid half", 0, 1e7)
    max_trials: int = setting(
        24, "links", "In place of exploration.max_trials, as a trial takes longer", 1, MAX_LINKS
    )
    trial_runtimes: int = setting(
        512, "runtimes", "A link's credit runs out over this many compared", 1, 1 << 24
    )
    variant_share: float = setting(0.3, "share", "Explorations that vary a proven sibling", 0, 1)
    caution: float = setting(16.0, "bits", "Divided by the trials, and taken off the structure", 0, 1e4)
    least_value: float = setting(0.05, "bits", "A link worth less is removed, whatever its rivals", 0, 8)
    alike: float = setting(0.05, "share", "Siblings whose probabilities differ by less are duplicates", 0, 1)
    duplicate_pay: float = setting(
        0.9, "share", "Of its reward, what a link keeps for each older duplicate", 0, 1
    )


class ExplorationSettings(Section):
    scale: float = setting(0.05, "per runtime", "Chance that a concept with no valuable link explores", 0, 1)
    q_const: float = setting(1.0, "bits", "Summed link value at which that chance is halved", 1e-6, 1e3)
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


class RemovalSettings(Section):
    low_value_share: float = setting(
        0.6, "share", "A link worth less of its best rival's value is removed", 0, 1
    )
    failure_share: float = setting(0.2, "share", "A concept whose runtimes fail more often is removed", 0, 1)
    failure_runtimes: int = setting(32, "runtimes", "Uses before failures are judged", 1, 1 << 24)
    disuse_s: float = setting(60.0, "s", "A concept that is not executed for this long is removed", 0.1, 1e9)
    disuse_per_use_s: float = setting(0.1, "s", "Each executed runtime extends that by this much", 0, 1e6)
    tend_ms: int = setting(100, "ms", "How often an active concept's value and links are reviewed", 0, 60000)
    sweep_s: float = setting(10.0, "s", "Every concept is reviewed once in this time", 0.1, 1e6)
    eviction_sample: int = setting(
        16, "concepts", "A full table drops the least valuable of this many", 1, 1024
    )


class ActuatorSettings(Section):
    rule: Literal["bouts", "paper"] = setting(
        "bouts",
        "bouts or paper",
        "How acting is learned under the novelty reward; the others use the paper's",
    )
    copy_every_s: float = setting(2.5, "s", "Exploration links in an actuator at most this often", 0, 1e9)
    max_links: int = setting(6, "links", "Most links from one concept to actuators", 0, MAX_LINKS // 2)
    feedback_ms: int = setting(400, "ms", "How long a deed sleeps before its effect is judged", 1, 10000)
    rate: float = setting(0.4, "per deed", "Alpha of the paper's rule; 0 switches either rule off", 0, 1)
    discount: float = setting(
        0.3, "share", "Gamma of a link to an actuator, which has no other reward", 0, 0.9
    )
    cost: float = setting(0.1, "share", "X: what a deed costs, as a rise of the average reward", 0, 10)
    first_value: float = setting(0.5, "bits", "Value of a new copy", 0, 8)
    least_value: float = setting(0.1, "bits", "A copy whose value falls below this is deleted", 0, 8)
    most_value: float = setting(2.0, "bits", "Bound on the value, since the rule has no decay", 0, 8)
    usual_s: float = setting(10.0, "s", "A change of reward is set against its mean over this time", 0.1, 1e6)

    @field_validator("rule", mode="before")
    @classmethod
    def _any_case(cls, name: Any) -> Any:
        return name.lower() if isinstance(name, str) else name
