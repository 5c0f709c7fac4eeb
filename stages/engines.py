"""The one place that names the engines: it joins their settings, and chooses one by the reward."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from aginao.setting import ANY_CASE, setting
from aginao.stages.economy.engine import Economy
from aginao.stages.economy.settings import (
    AllowanceSettings,
    EconomySettings,
    EconomyTables,
    LearningSettings,
    RemovalSettings,
    WorkerSettings,
)
from aginao.stages.engine import Engine
from aginao.stages.runtime.settings import ResourceSettings
from aginao.stages.selection.engine import Selection
from aginao.stages.selection.settings import ActingSettings, EventRateSettings, SelectionTables

ENGINES: dict[str, Callable[["EngineTables"], Engine]] = {
    "prediction": partial(Selection, rule="prediction"),
    "novelty": partial(Selection, rule="novelty"),
    "paper": Economy,
    "contrast": partial(Economy, contrasts=True),
}
REWARD_KEY = "learning.reward"
REWARD_HELP = (
    "prediction (default) or novelty; or, in the paper's economy, its own reward or contrast with a shadow"
)
COMMON_ENGINE_KEYS = REWARD_KEY, "selection.most_concepts", "selection.load", "sensory.event_rate"
AS_THE_PAPER, BY_THE_GRAMMAR = {REWARD_KEY: "paper"}, {REWARD_KEY: "prediction"}


class _LearningTable(LearningSettings):
    reward: Annotated[Literal["prediction", "novelty", "paper", "contrast"], ANY_CASE] = setting(
        "prediction",
        "prediction, novelty, paper or contrast",
        "What is paid for; the last two run in the paper's economy",
    )


class _SensoryTable(AllowanceSettings, EventRateSettings):
    pass


class EngineTables(EconomyTables, SelectionTables):
    """A table that both read has the settings of both."""

    sensory: _SensoryTable = _SensoryTable()
    learning: _LearningTable = _LearningTable()
    economy: EconomySettings = EconomySettings()
    worker: WorkerSettings = WorkerSettings()
    removal: RemovalSettings = RemovalSettings()
    actuators: ActingSettings = ActingSettings()

    @property
    def resources(self) -> ResourceSettings:
        return self.economy

    @property
    def engine(self) -> Engine:
        return ENGINES[self.learning.reward](self)
