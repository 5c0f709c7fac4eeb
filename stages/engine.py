"""All that the pipeline knows of an engine: how to build its stages, and how to measure its minds."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from aginao.compiler.jit import Array
from aginao.shm.arbiter import Arbiter, Pace
from aginao.shm.channels import Channels
from aginao.shm.stage import Stage, StageContext, Working
from aginao.shm.table import Table
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.naming.scanner import Scanner
from aginao.stages.runtime.sandbox import Sandbox
from aginao.stages.sensory.packets import Dispatcher

if TYPE_CHECKING:  # only a learner's process needs to load it
    from aginao.stages.naming.namer import Namer

Changes = dict[str, Any]  # of settings, by their keys
Efforts = Callable[[], Array]  # for each worker: the runtimes that it has spent so far, and its busy seconds
TellSurprise = Callable[[int, int, float], None]  # a sense, the number of a window, and its surprise or 0


class Traits(NamedTuple):
    wake_fill: float  # a worker wakes the learner once its ring of reports is this full
    broadcasts: bool  # every worker is sent every event
    clockless: bool  # what matches depends on the events alone, and not on when a worker gets them
    exact_joins: bool  # a join has its own tolerances, and runs also when its partner is absent
    action_values: bool  # an actuator concept feeds those, and takes no command from its input's words
    pays_structure: bool
    rich: bool  # its senses
    takes_rules: bool  # a user's own
    chance_delay_s: int  # a frozen worker measures chance this long after the real events
    sandbox_concepts: int  # the most that one sandbox samples


class OwnRule(NamedTuple):
    """A user's value rule or grammar."""

    title: str  # for its errors
    function: Callable[[Any], Any]


class Frozen(NamedTuple):
    """A worker for a mind that neither learns nor acts."""

    worker: Working
    lost: Callable[[], int] = int  # matches that should be in its reports, and are not
    # By level from the top, how far it looks back: moments in each sense, and seconds across senses.
    # None if there is no bound.
    reaches: list[tuple[Array, float | None]] | None = None


class Control(Protocol):
    """Steers the growth of a mind that is as large as another, but not selected by value."""

    changes: Changes
    size: int  # so far

    def begin(self, table: Table, learner: Stage) -> None: ...

    def is_grown(self, now_s: float) -> bool: ...

    def finish(self) -> None:
        """Leaves nothing on trial."""


class Teachable(Stage):
    namer: "Namer"

    def flush(self) -> None:
        """Enter in the table what it has heard so far."""


class Recogniser(Protocol):
    """Of an engine that runs each moment whole, and so can name it at once. Its learner is `Teachable`."""

    def listener(self, context: StageContext, tell: TellSurprise | None = None) -> Teachable:
        """For a frozen mind, in the learner's place."""

    def scanner(self, table: Table, frame_size: tuple[int, int]) -> Scanner: ...


class Engine(Protocol):
    traits: Traits
    recogniser: Recogniser | None
    keys: list[str]  # of its settings
    idle_keys: list[str]  # those of them that its present choices leave without effect

    def arbiter(self, context: StageContext, pace: Pace) -> Arbiter: ...

    def dispatcher(self, context: StageContext, busy_s: Callable[[], float]) -> Dispatcher: ...

    def generator(self, context: StageContext, grammar: OwnRule | None = None) -> Stage: ...

    def codelets(self, seed: int) -> Iterator[Codelet]:
        """Such as it tries, without end."""

    def worker(self, context: StageContext, number: int) -> Working: ...

    def learner(self, context: StageContext, efforts: Efforts, value: OwnRule | None = None) -> Stage: ...

    def speed_reserve(self, channels: Channels) -> int:
        """A worker's speed over what its mind plans on, with the actuators that the body offers."""

    def passive(self, events_per_s: float, with_chance: bool) -> Changes:
        """What `frozen` needs, with the senses held to a fixed rate of at least that."""

    def frozen(self, context: StageContext, with_chance: bool) -> Frozen:
        """It runs only what has been proven, and may change the table to that end."""

    def control(self, like: Table) -> Control: ...

    def sandbox(self, table: Table, frame_size: tuple[int, int]) -> Sandbox: ...
