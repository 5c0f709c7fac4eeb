"""The selection engine. Its parts are imported as they are built, so that a process loads only its own."""

import sys
from collections.abc import Callable, Iterator

from aginao.setting import keys_of
from aginao.shm.arbiter import Arbiter, Pace
from aginao.shm.channels import Channels
from aginao.shm.stage import Stage, StageContext, Working
from aginao.shm.table import Table
from aginao.stages.acting.lottery import Lottery
from aginao.stages.acting.settings import DEED_KEYS
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.engine import (
    Changes,
    Control,
    Efforts,
    Frozen,
    OwnRule,
    Recogniser,
    Teachable,
    TellSurprise,
    Traits,
)
from aginao.stages.naming.scanner import Scanner
from aginao.stages.runtime.sandbox import Sandbox
from aginao.stages.selection.settings import SelectionTables
from aginao.stages.sensory.packets import Dispatcher

_PASSIVE_OUTPUTS_MB = 192  # nothing throttles the senses then, so a mind may match far more than it did live


class Selection:
    keys = keys_of(SelectionTables)

    def __init__(self, settings: SelectionTables, rule: str) -> None:
        self._settings, self._rule, self._by_values = settings, rule, settings.actuators.by_values
        self.recogniser: Recogniser | None = self
        self.idle_keys = (
            [*DEED_KEYS] if self._by_values else ["actuators.least_babbling", "actuators.curiosity"]
        )
        self.idle_keys += [] if settings.sensory.rich else ["sensory.still_floor"]
        self.traits = Traits(
            wake_fill=1 / 8,  # the learner looks often enough by itself, and waking costs more than listening
            broadcasts=True,
            clockless=True,
            exact_joins=True,
            action_values=self._by_values,
            pays_structure=True,
            rich=settings.sensory.rich,
            takes_rules=True,
            chance_delay_s=0,
            sandbox_concepts=sys.maxsize,
        )

    def arbiter(self, context: StageContext, pace: Pace) -> Arbiter:
        from aginao.stages.selection.acting.pacing import Bouts, Frames

        if self._by_values and pace.offered.any():
            return (Frames if pace.by_frame else Bouts)(context, self._settings, pace)
        return Lottery(context, pace)

    def dispatcher(self, context: StageContext, busy_s: Callable[[], float]) -> Dispatcher:
        from aginao.stages.selection.dispatch import Broadcaster
        from aginao.stages.selection.sampling import Sampler

        sampler = Sampler(context.channels, self._settings, context.seed)
        return Broadcaster(
            self._settings.sensory,
            context.channels.schema,
            [own.packets for own in context.channels.workers],
            sampler,
        )

    def generator(self, context: StageContext, grammar: OwnRule | None = None) -> Stage:
        from aginao.stages.selection.generator import GrammarProducer

        return GrammarProducer(context, self._settings.grammar, grammar)

    def codelets(self, seed: int) -> Iterator[Codelet]:
        from aginao.stages.selection.examples import examples

        return examples(self._settings.grammar, seed)

    def worker(self, context: StageContext, number: int) -> Working:
        from aginao.stages.selection.worker.stage import Dataflow

        settings, places = self._settings, self._extents(context)
        return Dataflow(
            context, settings.economy, settings.worker, number=number, extents=places, replays=True
        )

    def learner(self, context: StageContext, efforts: Efforts, value: OwnRule | None = None) -> Stage:
        from aginao.stages.selection.learner.stage import Selector

        return Selector(context, self._settings, efforts, value or self._rule, self._scanners(context))

    def listener(self, context: StageContext, tell: TellSurprise | None = None) -> Teachable:
        from aginao.stages.selection.learner.listener import Listener

        return Listener(context, self._settings, self._scanners(context), tell)

    def scanner(self, table: Table, frame_size: tuple[int, int]) -> Scanner:
        from aginao.stages.selection.worker.scanner import PrivateWorker

        return PrivateWorker(table, frame_size, self._settings)

    def speed_reserve(self, channels: Channels) -> int:
        from aginao.stages.selection.learner.budget import speed_reserve

        return speed_reserve(self._settings.actuators, channels)

    def passive(self, events_per_s: float, with_chance: bool) -> Changes:
        events_per_s = max(events_per_s, self._settings.sensory.event_rate)  # it sees what it grew up on
        return {
            "sensory.event_rate": events_per_s,
            "sensory.least_rate": events_per_s,
            "worker.outputs_mb": max(self._settings.worker.outputs_mb, _PASSIVE_OUTPUTS_MB),
        }

    def frozen(self, context: StageContext, with_chance: bool) -> Frozen:
        from aginao.stages.selection.frozen import freeze

        return freeze(
            context,
            self._settings,
            with_chance,
            self._extents(context) if context.channels.offered.any() else None,
        )

    def control(self, like: Table) -> Control:
        from aginao.stages.selection.control import ByLot

        return ByLot(like)

    def sandbox(self, table: Table, frame_size: tuple[int, int]) -> Sandbox:
        from aginao.stages.selection.sandbox import MomentSandbox

        return MomentSandbox(table, frame_size, self._settings)

    def _extents(self, context: StageContext) -> dict[int, tuple[int, int]] | None:
        from aginao.stages.sensory.stage import extents

        return extents(self._settings.sensory, context.channels) if self._by_values else None

    def _scanners(self, context: StageContext) -> Callable[[], Scanner]:
        return lambda: self.scanner(context.table, (context.channels.width, context.channels.height))
