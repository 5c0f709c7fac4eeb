"""What the workers report, summed for each concept over its sense's present round.

A round is a fixed number of windows of time. Windows without events do not count, so a rare sense
has as much evidence for its judgements as a busy one.

A worker sends a million reports a second, in no order that a cache could follow. So a report touches
one cache line of traits, and the table learns of it later.
"""

import math

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import prefetch
from aginao.shm.devices import Sense
from aginao.shm.memory import aligned_zeros, sparse_zeros
from aginao.shm.messages import SAMPLE_WORDS, Stream
from aginao.shm.ring import Ring, consume, ready, waiting_index
from aginao.shm.table import COHORT_COST, MAX_SOURCES, Kind
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.learner.order import Order, hear_echo
from aginao.stages.selection.settings import SelectionSettings

OVERDUE_S = 1.0  # a round or a bout is judged without a worker that is later, or senses that are silent
SAMPLES = 16
_LOOK_BACK_WINDOWS = 32  # for a worker that lags behind another
_AHEAD = 12  # reports, between the stages of fetching their data
_NEIGHBOURS = 64
_ON_TRIAL = -1.0

COUNTS = layout(
    runs=np.float32,
    matches=np.float32,
    failures=np.float32,
    chance_runs=np.float32,  # with first inputs from other moments
    chance_matches=np.float32,
)

TRAITS = layout(
    counts=COUNTS,
    load=np.float32,  # that a concept which it fed would have had, in runtimes; it fades
    chance_load=np.float32,  # what measuring its chance has cost, likewise
    loaded_s=np.float32,  # the time that those cover
    sense=np.int8,
    sampled=np.int8,  # outputs so far; the newest replace the oldest
    # Copied from the link that was last reported on. A generation of 0 asks for a new copy.
    generation=np.int16,
    link=np.int32,
    structure=np.float32,
    # Not yet in the table, while there are uses:
    width=np.int8,
    uses=np.int64,
    used_s=np.float64,
)

ROUND = layout(from_s=np.float64, windows=np.int64)


class Evidence(Bundle):
    window_s: float
    traits: Array  # by slot, as are the samples
    samples: Array  # SAMPLES outputs of SAMPLE_WORDS for each
    activity: Array  # matches, by window and slot
    rounds: Array  # by sense
    windows: Array  # by sense: the number of each of its round's windows
    heard_s: Array  # by worker: the latest moment that it has reported
    order: Order

    @classmethod
    def new(cls, capacity: int, workers: int, settings: SelectionSettings) -> "Evidence":
        windows = settings.round_windows
        return cls(
            settings.window_ms / 1000,
            aligned_zeros(capacity, TRAITS),
            np.zeros((capacity, SAMPLES, SAMPLE_WORDS), np.int16),
            sparse_zeros((windows, capacity), np.float32),
            np.zeros(len(Sense), ROUND),
            np.zeros((len(Sense), windows), np.int64),
            np.zeros(workers),
            Order.new(capacity),
        )

    def begin_round(self, sense: int, slots: Array, from_s: float) -> None:
        self.traits["counts"][slots] = self.traits["generation"][slots] = 0
        _clear(self.activity, slots)
        self.rounds["from_s"][sense] = math.ceil(from_s / self.window_s) * self.window_s
        self.rounds["windows"][sense] = 0

    def activity_of(self, slots: Array) -> Array:
        """By slot and window."""
        rows, order = np.empty((len(slots), len(self.activity)), np.float32), np.argsort(slots)
        _gather(self.activity, slots, order, rows)
        return rows

    def end_s(self, sense: int) -> float:
        """Infinity until the round has all its windows."""
        full = self.rounds["windows"][sense] == self.windows.shape[1]
        return (self.windows[sense, -1] + 1) * self.window_s if full else math.inf


@compiled
def listen(editor: Editor, evidence: Evidence, reports: Ring, worker: int) -> None:
    count, sense, sensed_s, window = ready(reports), -1, 0.0, -1
    first, last_index = waiting_index(reports, 0), len(reports.records) - 1
    chance_runtimes, runtimes, reward = 0, 0, 0.0
    for offset in range(first, first + count):
        _fetch_ahead(evidence, reports.records, offset, first + count - 1, max(window, 0))
        report = reports.records[np.uint64(offset & last_index)]
        slot = -1 - report.link if report.link < 0 else report.link // MAX_SOURCES
        traits = evidence.traits[np.uint64(slot)]
        if report.link < 0:
            evidence.heard_s[worker] = max(evidence.heard_s[worker], report.sensed_s)
            _open_window(evidence, slot, report.sensed_s)
        if report.link < 0 or traits.sense != sense or report.sensed_s != sensed_s:
            sense, sensed_s = traits.sense + 0, report.sensed_s
            window = _window_of(evidence, sense, sensed_s)
        if not (worker == 0 if report.link < 0 else _stands(editor, traits, report)):
            continue  # each worker reports the same events
        if report.stream == Stream.CHANCE:
            _hear_chance(traits, report, window)
            chance_runtimes += report.executed
        elif report.stream == Stream.ECHO:
            if offset > first:
                hear_echo(evidence.order, slot, sense, reports.records[offset - 1 & last_index], report)
            traits.chance_load += np.float32(report.executed + COHORT_COST)
            chance_runtimes += report.executed
        else:
            _hear(evidence, report, slot, window, editor.table.header.age_s)
            proven = report.executed * (traits.structure != _ON_TRIAL)
            runtimes, reward = runtimes + proven, reward + traits.structure * proven
    consume(reports, count)
    tally = editor.tally
    tally.reports, tally.chance_runtimes = tally.reports + count, tally.chance_runtimes + chance_runtimes
    tally.runtimes, tally.reward = tally.runtimes + runtimes, tally.reward + reward
    tally.average_reward += reward
    if count:
        editor.state.active_s = editor.state.now_s


@compiled
def settle(editor: Editor, evidence: Evidence) -> None:
    """Enter in the table what has been heard since the last time."""
    table = editor.table
    for slot in range(table.header.end):
        traits, concept = evidence.traits[slot], table.concepts[slot]
        if traits.uses and concept.kind != Kind.FREE:
            concept.uses += traits.uses
            concept.used_s = max(concept.used_s, traits.used_s)
            concept.width = traits.width if traits.sampled else concept.width
        traits.uses = 0


@compiled
def _clear(activity: Array, slots: Array) -> None:
    for window in range(len(activity)):
        for slot in slots:
            activity[window, np.uint64(slot)] = 0


@compiled
def _gather(activity: Array, slots: Array, order: Array, rows: Array) -> None:
    """A few neighbouring slots at a time, so that each cache line is fetched once."""
    for first in range(0, len(order), _NEIGHBOURS):
        for window in range(len(activity)):
            for index in order[first : first + _NEIGHBOURS]:
                rows[np.uint64(index), window] = activity[window, np.uint64(slots[np.uint64(index)])]


@inlined
def forget(evidence: Evidence, slot: int) -> None:
    """For a new concept: all that is known of the slot's last one."""
    traits = evidence.traits[slot]
    traits.sampled = traits.load = traits.chance_load = traits.loaded_s = traits.uses = traits.generation = 0


@inlined
def _fetch_ahead(evidence: Evidence, reports: Array, offset: int, last: int, window: int) -> None:
    """In stages, since each address is found in what the stage before has fetched."""
    last_index = len(reports) - 1
    prefetch(reports, offset + 4 * _AHEAD & last_index)
    far = reports[np.uint64(min(offset + 2 * _AHEAD, last) & last_index)]
    prefetch(evidence.traits, far.link // MAX_SOURCES)
    prefetch(evidence.activity[window], far.link // MAX_SOURCES)
    near = reports[np.uint64(min(offset + _AHEAD, last) & last_index)]
    slot = max(near.link, 0) // MAX_SOURCES * near.sampled
    prefetch(evidence.samples[slot, evidence.traits[slot].sampled & SAMPLES - 1], 0)


@inlined
def _stands(editor: Editor, traits: Record, report: Record) -> bool:
    """Whether it is of the slot's present concept, or of one that is gone and has no successor yet."""
    if traits.generation == report.generation and traits.link == report.link:
        return True
    link = editor.table.links[report.link]
    if link.generation != report.generation:
        return False
    traits.link, traits.generation = report.link, report.generation
    traits.structure = link.structure if link.trial_left == 0 else _ON_TRIAL
    return True


@inlined
def _hear_chance(traits: Record, report: Record, window: int) -> None:
    traits.chance_load += np.float32(report.executed + COHORT_COST)
    if window >= 0:
        traits.counts.chance_runs += np.float32(report.executed)
        traits.counts.chance_matches += np.float32(report.matched)


@inlined
def _hear(evidence: Evidence, report: Record, slot: int, window: int, age_s: float) -> None:
    traits, matched = evidence.traits[np.uint64(slot)], np.float32(report.matched)
    traits.uses += max(report.executed, report.matched)
    traits.used_s = max(traits.used_s, age_s * (matched > 0))
    traits.load += np.float32((report.matched + COHORT_COST) * (matched > 0))
    if window >= 0:
        traits.counts.runs += np.float32(report.executed)
        traits.counts.matches += matched
        traits.counts.failures += np.float32(report.failed)
        evidence.activity[np.uint64(window), np.uint64(slot)] += matched
    if report.sampled:
        sample = evidence.samples[slot, traits.sampled & SAMPLES - 1]
        for word in range(SAMPLE_WORDS):
            sample[word] = report.sample[word]
        traits.width = report.width
        traits.sampled = traits.sampled + 1 if traits.sampled < 2 * SAMPLES - 1 else SAMPLES


@inlined
def _number(evidence: Evidence, sensed_s: float) -> int:
    return int(sensed_s / evidence.window_s + 1e-6)


@inlined
def _open_window(evidence: Evidence, sense: int, sensed_s: float) -> None:
    round_, windows, number = evidence.rounds[sense], evidence.windows[sense], _number(evidence, sensed_s)
    is_new = round_.windows == 0 or number > windows[round_.windows - 1]
    if is_new and sensed_s + 1e-9 >= round_.from_s and round_.windows < len(windows):
        windows[round_.windows] = number
        round_.windows += 1


@inlined
def _window_of(evidence: Evidence, sense: int, sensed_s: float) -> int:
    count, number = evidence.rounds[sense].windows, _number(evidence, sensed_s)
    for window in range(count - 1, max(count - _LOOK_BACK_WINDOWS, 0) - 1, -1):
        if evidence.windows[sense, window] <= number:
            return window if evidence.windows[sense, window] == number else -1
    return -1
