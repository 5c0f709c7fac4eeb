"""The settings of the selection engine."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import field_validator

from aginao.compiler.jit import Array
from aginao.setting import ANY_CASE, Section, setting, share
from aginao.shm.table import MAX_REACH, MAX_TOLERANCE
from aginao.stages.acting.settings import ActuatorSettings
from aginao.stages.graph.settings import AveragingSettings, DisuseSettings
from aginao.stages.runtime.settings import OutputSettings, ResourceSettings
from aginao.stages.sensory.settings import SensorySettings


class SelectionSettings(Section):
    round_s: float = setting(15.0, "s", "From one round of trials to the next, in a main sense", 0.1, 1e9)
    episodes: int = setting(2048, "episodes", "Most that are remembered of each sense", 16, 8192)
    memory_mb: int = setting(128, "MiB", "Most that the memories take together", 1, 4096)
    load: float = setting(0.8, "share", "Concepts and replay may keep a worker this busy", 0.01, 0.95)
    trial_share: float = setting(0.3, "share", "Of that load, the least that is left for replay", 0.01, 0.99)
    most_concepts: int = setting(32768, "concepts", "Most proven ones that each worker runs", 1, 1 << 20)
    most_trials: int = setting(2048, "concepts", "In one sense's round, on each worker", 1, 1 << 16)
    pass_share: float = setting(0.25, "share", "Of a round's trials, the most that are kept", 0.001, 1)
    least_value: float = setting(0.002, "value", "A trial that is worth less fails", 0, 8)
    most_passes: int = setting(
        192, "concepts", "Most trials that are kept in one round, on each worker", 1, 1 << 16
    )
    least_cover: float = share(0.15, "A concept that matches in fewer of the episodes cannot be judged")
    selects: bool = setting(True, "switch", "Off, trials pass by lot and nothing is retired: the control")


class JoinSettings(Section):
    reach: int = setting(12, "places", "How far a join on the first two levels may aim", 0, MAX_REACH)
    level_weight: float = setting(
        0.85, "ratio", "How often a concept is built on, beside one a level lower", 0.01, 2
    )
    reach_per_level: int = setting(2, "places", "And how much further with each level", 0, MAX_REACH)
    most_reach: int = setting(16, "places", "Up to this", 0, MAX_REACH)
    tolerance: int = setting(3, "places", "Most that a partner may lie off the aim", 0, MAX_TOLERANCE)
    lag_share: float = share(0.0, "Joins in a picture that aim at the frame before; any doubles the replay")
    shape_share: float = share(
        0.4, "Joins in a picture that drop their test of a word, and ask only for a shape"
    )
    cross_share: float = setting(0.03, "share", "Partners that come from another sense", 0, 1)


class GrammarSettings(Section):
    either: bool = setting(True, "switch", "Try joins whose partner is either of two concepts")
    tally: bool = setting(True, "switch", "Try joins that compare two counts of partners")
    word: bool = setting(True, "switch", "Try codelets that put out a difference, a sum or a count")
    drafted: bool = setting(True, "switch", "Try codelets from the paper's drafter")
    join_share: float = share(0.9, "Filters with a second input")
    own_test_share: float = share(0.7, "Joins that also test a word of their first input")
    absence_share: float = share(0.2, "Partners that must be absent")
    value_share: float = share(0.05, "Of the other partners, those with a word that is tested")
    difference_share: float = share(0.7, "Of those, the ones that take off the first input's word")
    nearness_share: float = share(0.3, "Tests for being near a constant, rather than above or below it")

    def first_shares(self) -> Array:
        """Of the trials, by family."""
        shares = np.array(
            [0, 0.8, 0.14 * self.either, 0.02 * self.tally, 0.02 * self.word, 0.02 * self.drafted, 0]
        )
        return shares / shares.sum()


class EventRateSettings(SensorySettings):
    event_rate: float = setting(4e6, "events/s", "Most that the senses give together", 1, 1e8)
    rich: bool = setting(
        True, "switch", "Events tell of their surroundings; colour, slow changes and still edges fire"
    )


class ActingSettings(ActuatorSettings):
    rule: Annotated[Literal["values", "paper"], ANY_CASE] = setting(
        "values", "values or paper", "How acting is learned"
    )
    least_babbling: float = share(0.025, "Of the steps, the least that have a random move")
    curiosity: float = setting(
        0.02, "rewards", "What order is worth, beside a usual reward from outside", 0, 1e3
    )

    @field_validator("rule", mode="before")
    @classmethod
    def _rename(cls, rule: Any) -> Any:
        """As stored minds and configs have it."""
        return "values" if str(rule).lower() == "bouts" else rule

    @property
    def by_values(self) -> bool:
        return self.rule == "values"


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
