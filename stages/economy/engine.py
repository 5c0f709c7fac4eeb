"""The paper's economy. Its parts are imported as they are built, so that a process loads only its own."""

from collections.abc import Callable, Iterator

from aginao.setting import keys_of
from aginao.shm.arbiter import Arbiter, Pace
from aginao.shm.channels import Channels
from aginao.shm.stage import Stage, StageContext, Working
from aginao.shm.table import Table
from aginao.stages.acting.lottery import Lottery
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.economy.settings import EconomyTables
from aginao.stages.engine import Changes, Control, Efforts, Frozen, OwnRule, Recogniser, Traits
from aginao.stages.runtime.sandbox import Sandbox
from aginao.stages.sensory.packets import Dispatcher

_PASSIVE_BLOCK_S = 1


class Economy:
    keys = keys_of(EconomyTables)
    recogniser: Recogniser | None = None

    def __init__(self, settings: EconomyTables, contrasts: bool = False) -> None:
        """It pays contrast, or else the paper's reward."""
        self._settings, self._contrasts = settings, contrasts
        idle = "exploration.max_trials" if contrasts else ("contrast.", "shadow.")
        self.idle_keys = [key for key in self.keys if key.startswith(idle)]
        self.traits = Traits(
            wake_fill=0.0,
            broadcasts=False,
            clockless=False,
            exact_joins=False,
            action_values=False,
            pays_structure=contrasts,
            rich=False,
            takes_rules=False,
            chance_delay_s=_PASSIVE_BLOCK_S,
            sandbox_concepts=1,  # several would compete for its resources
        )

    def arbiter(self, context: StageContext, pace: Pace) -> Arbiter:
        return Lottery(context, pace)

    def dispatcher(self, context: StageContext, busy_s: Callable[[], float]) -> Dispatcher:
        from aginao.stages.economy.dispatch import Sharding

        return Sharding(context, self._settings, busy_s, self._contrasts)

    def generator(self, context: StageContext, grammar: OwnRule | None = None) -> Stage:
        from aginao.stages.economy.generator import Producer

        return Producer(context, self._settings.generator)

    def codelets(self, seed: int) -> Iterator[Codelet]:
        from aginao.stages.generator.supply import private_generator, supply

        return supply(private_generator(self._settings.generator, seed))

    def worker(self, context: StageContext, number: int) -> Working:
        from aginao.stages.economy.worker.stage import Executor

        return Executor(context, self._settings.economy, self._settings.worker, number=number)

    def learner(self, context: StageContext, efforts: Efforts, value: OwnRule | None = None) -> Stage:
        from aginao.stages.economy.learner.stage import Learning

        return Learning(context, self._settings, self._contrasts)

    def speed_reserve(self, channels: Channels) -> int:
        return 1

    def passive(self, events_per_s: float, with_chance: bool) -> Changes:
        return {
            "learning.reward": "contrast" if with_chance else "paper",
            "shadow.share": 0.5,
            "shadow.block_ms": 1000 * _PASSIVE_BLOCK_S,
            "sensory.load_gain": 0,
            **{f"sensory.{name}_rate": events_per_s for name in ("start", "least", "most")},
        }

    def frozen(self, context: StageContext, with_chance: bool) -> Frozen:
        from aginao.stages.economy.frozen import freeze

        return freeze(context, self._settings)

    def control(self, like: Table) -> Control:
        from aginao.stages.economy.control import OnCredit

        return OnCredit(like)

    def sandbox(self, table: Table, frame_size: tuple[int, int]) -> Sandbox:
        from aginao.stages.economy.sandbox import PaidSandbox

        return PaidSandbox(table, self._settings)
