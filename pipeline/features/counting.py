"""Counts a frozen mind's matches over a source, in spans of time."""

import contextlib
import math
import threading
from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, compiled
from aginao.errors import InputError
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.console.log import log
from aginao.pipeline.console.progress import Progress
from aginao.pipeline.features.frozen import Listening, frozen, refuse_losses, sensing, sliver_s
from aginao.pipeline.features.parallel_replay import Relay
from aginao.pipeline.features.tape import Taping
from aginao.pipeline.growth.growing import run_for
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.shm.ring import Ring, consume, ready, waiting
from aginao.shm.table import MAX_SOURCES, Kind

MOST_COUNTS = 1 << 31  # 8 GiB
_SLACK_S = 1e-6  # times that are sums of steps fall a rounding error short
_TAPE_S = 0.5
_DRAIN_S = 1.1  # a match may come this long after its event


class Features(NamedTuple):
    counts: Array  # by window and concept
    ids: Array
    levels: Array
    start_s: Array
    end_s: float  # of what was read of the source
    runtimes: int  # that the counted matches took


def count_windows(
    checkpoint: Checkpoint, plan: Plan, window_s: float, progress: Progress = lambda _: None
) -> Features:
    """Over the source once, or its first `plan.seconds`."""
    plan = plan.measured()
    check_windows(checkpoint, plan, window_s)

    def edges_up_to(time_s: float) -> Array:
        return np.arange(math.ceil(time_s / window_s - _SLACK_S) + 1) * window_s

    return _count(checkpoint, plan, edges_up_to, window_s, progress)


def check_windows(checkpoint: Checkpoint, plan: Plan, window_s: float) -> None:
    """Refuses a result that is sure to be too large. The count does so once it gets there."""
    length_s = plan.measured().length_s
    length_s = min(math.inf if length_s is None else length_s, plan.seconds or math.inf)
    if length_s < math.inf:
        _check_size(length_s / window_s, len(counted(checkpoint.mind)))


def count_between(
    checkpoint: Checkpoint, plan: Plan, edges_s: Array, progress: Progress = lambda _: None
) -> Features:
    """From each of some rising times to the next."""
    plan = plan.model_copy(update={"seconds": float(edges_s[-1])})
    return _count(checkpoint, plan, lambda _: edges_s, math.inf, progress)


def warn_of_gaps(features: Features, plan: Plan) -> None:
    if not features.counts.any():
        log.warning("the source gave no sensory events, so every count is 0")
    elif not features.counts[:, features.levels > 0].any():
        log.warning("nothing in this source matched any of the mind's learned concepts")
    if plan.seconds and not math.isclose(features.end_s, plan.seconds, abs_tol=0.01):
        log.warning("the source ended after %.2f s", features.end_s)


def counted(mind: Snapshot) -> Array:
    """Indices of the concepts that have a column: the senses, and all with code that are not on trial."""
    return np.flatnonzero((mind.concepts["kind"] != Kind.ACTUATOR) & ~mind.on_trial())


def _count(
    checkpoint: Checkpoint,
    plan: Plan,
    edges_up_to: Callable[[float], Array],
    window_s: float,
    progress: Progress,
) -> Features:
    mind, limit_s, ended_s = checkpoint.mind, plan.seconds or math.inf, math.inf
    indices = counted(mind)
    counter = _Counter(mind, indices, limit_s)
    play = _in_threads if checkpoint.config.engine.traits.clockless else _in_lockstep
    with contextlib.closing(play(checkpoint, plan.model_copy(update={"seconds": None}), counter)) as steps:
        for runner in steps:
            ended_s = min(ended_s, runner.ended_s)
            progress(min(runner.now_s, limit_s, ended_s))
            if counter.edges_s[-1] < min(runner.now_s + 1, limit_s):
                wanted_s = min(1.05 * runner.now_s + 2, limit_s)
                _check_size(min(limit_s, wanted_s) / window_s, len(indices))
                counter.extend(edges_up_to(wanted_s))
    edges_s = edges_up_to(end_s := min(limit_s, ended_s))
    counter.extend(edges_s)
    sliver = ended_s < limit_s and 0 < end_s - edges_s[-2] <= sliver_s(checkpoint.config)
    if sliver and window_s < math.inf and len(edges_s) > 2 and not counter.counts[-1].any():
        counter.extend(edges_s := edges_s[:-1])
    concepts = mind.concepts[indices]
    return Features(counter.counts, concepts["id"], concepts["level"], edges_s[:-1], end_s, counter.runtimes)


def _check_size(windows: float, concepts: int) -> None:
    if windows * concepts > MOST_COUNTS:
        raise InputError(
            f"the result would pass the limit of {MOST_COUNTS:,} counts; raise --window or lower --seconds"
        )


def _in_lockstep(checkpoint: Checkpoint, plan: Plan, counter: "_Counter") -> Generator[Lockstep, None, None]:
    """Yields before each advance."""
    with frozen(checkpoint, plan) as (runner, _):
        runner.stages["learner"] = Listening(runner.wiring.channels.workers[0].reports, counter.add)
        while runner.now_s < min(counter.limit_s, runner.ended_s) + _DRAIN_S:
            yield runner
            runner.advance(math.inf)


def _in_threads(checkpoint: Checkpoint, plan: Plan, counter: "_Counter") -> Generator[Lockstep, None, None]:
    """Likewise."""
    with sensing(checkpoint, plan) as runner, contextlib.closing(Relay(runner.wiring, counter.add)) as relay:
        runner.stages["vm0"] = taping = Taping(runner.wiring.channels.workers[0].packets)
        while runner.now_s < min(counter.limit_s, runner.ended_s) + _DRAIN_S:
            yield runner
            run_for(runner, _TAPE_S)
            moments = runner.values["sensory"]["tally"]["moments"][: len(runner.wiring.table.kinds)]
            relay.run(taping.cut(), runner.now_s, moments.copy())
        relay.finish()
    refuse_losses(relay.lost)


class _Counter:
    def __init__(self, mind: Snapshot, indices: Array, limit_s: float) -> None:
        self.limit_s, self._lock = limit_s, threading.Lock()
        self.edges_s, self.counts = np.zeros(1), np.zeros((0, len(indices)), np.int32)
        self.runtimes = 0
        columns = np.full(len(mind.slots), -1, np.int32)
        columns[indices] = np.arange(len(indices))
        # By link, from the end for the senses. Each runtime has one link into its first input.
        self._columns = np.full(mind.least_capacity * (MAX_SOURCES + 1), -1, np.int32)
        self._columns[mind.link_numbers] = np.where(mind.links["input"] == 0, columns[mind.targets], -1)
        sensors = np.flatnonzero(mind.concepts["kind"] == Kind.SENSOR)
        self._columns[-1 - mind.slots[sensors]] = columns[sensors]

    def extend(self, edges_s: Array) -> None:
        _check_size(len(edges_s) - 1, self.counts.shape[1])
        with self._lock:
            self.edges_s = edges_s
            self.counts.resize((len(edges_s) - 1, self.counts.shape[1]), refcheck=False)  # in place

    def add(self, reports: Ring) -> None:
        with self._lock:
            self.runtimes += _add(reports, self._columns, self.edges_s, self.limit_s, self.counts)


@compiled
def _add(reports: Ring, columns: Array, edges_s: Array, limit_s: float, counts: Array) -> int:
    count, sensed_s, row, runtimes = ready(reports), -1.0, -1, 0
    for offset in range(count):
        report = waiting(reports, offset)
        if report.sensed_s != sensed_s:
            sensed_s = report.sensed_s
            row = _span_of(edges_s, sensed_s + _SLACK_S) if sensed_s + _SLACK_S < limit_s else -1
        if 0 <= row < len(counts) and columns[report.link] >= 0:
            counts[row, columns[report.link]] += report.matched
            runtimes += report.executed
    consume(reports, count)
    return runtimes


@compiled
def _span_of(edges_s: Array, time_s: float) -> int:
    low, high = -1, len(edges_s)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if edges_s[middle] <= time_s else (low, middle)
    return low
