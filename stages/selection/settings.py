"""The settings of the selection engine."""

from typing import Annotated, Literal

from aginao.setting import ANY_CASE, Section, setting, share
from aginao.shm.table import MAX_LAG, MAX_REACH, MAX_TOLERANCE
from aginao.stages.acting.settings import ActuatorSettings
from aginao.stages.graph.settings import AveragingSettings, DisuseSettings
from aginao.stages.runtime.settings import OutputSettings, ResourceSettings
from aginao.stages.sensory.settings import SensorySettings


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
    most_passes: int = setting(
        512, "concepts", "Most trials that are kept in one round, on each worker", 1, 1 << 16
    )
    least_cover: float = share(0.15, "A concept that matches in fewer of a round's windows cannot be judged")
    structure_power: float = setting(
        0.25, "exponent", "Of structure in a concept's value; 0 leaves it out", 0, 4
    )
    caution: float = setting(
        3.0, "standard errors", "Taken off the persistence, as thousands of trials compete", 0, 100
    )
    selects: bool = setting(True, "switch", "Off, trials pass by lot and nothing is retired: the control")


class JoinSettings(Section):
    reach: int = setting(4, "places", "How far a join on the first two levels may aim", 0, MAX_REACH)
    level_weight: float = setting(
        0.7, "ratio", "How often a concept is built on, beside one a level lower", 0.01, 2
    )
    reach_per_level: int = setting(2, "places", "And how much further with each level", 0, MAX_REACH)
    most_reach: int = setting(12, "places", "Up to this", 0, MAX_REACH)
    tolerance: int = setting(3, "places", "Most that a partner may lie off the aim", 0, MAX_TOLERANCE)
    lag_share: float = setting(0.15, "share", "Joins in a picture that aim at an earlier frame", 0, 1)
    most_lag: int = setting(1, "frames", "How much earlier", 1, MAX_LAG)
    cross_share: float = setting(0.03, "share", "Partners that come from another sense", 0, 1)


class GrammarSettings(Section):
    join_share: float = share(0.85, "Codelets with a second input")
    own_test_share: float = share(0.4, "Joins that also test a word of their first input")
    absence_share: float = share(0.35, "Partners that must be absent")
    value_share: float = share(0.25, "Of the other partners, those with a word that is tested")
    difference_share: float = share(0.7, "Of those, the ones that take off the first input's word")
    nearness_share: float = share(0.3, "Tests for being near a constant, rather than above or below it")


class EventRateSettings(SensorySettings):
    event_rate: float = setting(60e3, "events/s", "Most that the senses give together", 1, 1e8)


class ActingSettings(ActuatorSettings):
    rule: Annotated[Literal["bouts", "paper"], ANY_CASE] = setting(
        "bouts", "bouts or paper", "How acting is learned"
    )
    least_babbling: float = share(0.1, "Of the deeds in bouts, the least that are random moves")

    @property
    def in_bouts(self) -> bool:
        return self.rule == "bouts"


class SelectionTables(Section):
    """All that this engine reads."""

    sensory: EventRateSettings = EventRateSettings()
    selection: SelectionSettings = SelectionSettings()
    joins: JoinSettings = JoinSettings()
    grammar: GrammarSettings = GrammarSettings()
    economy: ResourceSettings = ResourceSettings()
    worker: OutputSettings = OutputSettings()
    learning: AveragingSettings = AveragingSettings()
    removal: DisuseSettings = DisuseSettings()
    actuators: ActingSettings = ActingSettings()
