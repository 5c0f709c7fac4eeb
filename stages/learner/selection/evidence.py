"""What the workers report, summed for each concept over its sense's present round.

A round is a fixed number of windows of time. Windows without events do not count, so a rare sense
has as much evidence for its judgements as a busy one.
"""

import math

import numpy as np

from shm.bundle import Bundle, layout
from shm.devices import Sense
from shm.jit import Array, Record, compiled, inlined
from shm.messages import SAMPLE_WORDS, Stream
from shm.ring import Ring, consume, ready, waiting
from shm.table import COHORT_COST, MAX_SOURCES
from stages.learner.learner import Learner
from stages.learner.settings import SelectionSettings

SAMPLES = 16
_LOOK_BACK_WINDOWS = 32  # for a worker that lags behind another

COUNTS = layout(
    runs=np.float32,
    matches=np.float32,
    failures=np.float32,
    chance_runs=np.float32,  # with first inputs from other moments
    chance_matches=np.float32,
)

TRAITS = layout(
    sense=np.int32,
    sampled=np.int32,  # outputs so far; the newest replace the oldest
    load=np.float64,  # that a concept which it fed would have had, in runtimes; it fades
    chance_load=np.float64,  # what measuring its chance has cost, likewise
    loaded_s=np.float64,  # the time that those cover
)

ROUND = layout(from_s=np.float64, windows=np.int64)


class Evidence(Bundle):
    window_s: float
    counts: Array  # by slot, as are the next three
    traits: Array
    activity: Array  # matches in each window
    samples: Array
    rounds: Array  # by sense
    windows: Array  # by sense: the number of each of its round's windows
    heard_s: Array  # by worker: the latest moment that it has reported

    @classmethod
    def new(cls, capacity: int, workers: int, settings: SelectionSettings) -> "Evidence":
        windows = settings.round_windows
        return cls(
            settings.window_ms / 1000,
            np.zeros(capacity, COUNTS),
            np.zeros(capacity, TRAITS),
            np.zeros((capacity, windows), np.float32),
            np.zeros((capacity, SAMPLES, SAMPLE_WORDS), np.int16),
            np.zeros(len(Sense), ROUND),
            np.zeros((len(Sense), windows), np.int64),
            np.zeros(workers),
        )

    def begin_round(self, sense: int, slots: Array, from_s: float) -> None:
        self.counts[slots], self.activity[slots] = 0, 0
        self.rounds["from_s"][sense] = math.ceil(from_s / self.window_s) * self.window_s
        self.rounds["windows"][sense] = 0

    def end_s(self, sense: int) -> float:
        """Infinity until the round has all its windows."""
        full = self.rounds["windows"][sense] == self.windows.shape[1]
        return (self.windows[sense, -1] + 1) * self.window_s if full else math.inf


@compiled
def listen(learner: Learner, evidence: Evidence, reports: Ring, worker: int) -> None:
    count = ready(reports)
    for offset in range(count):
        report = waiting(reports, offset)
        if report.link < 0:
            evidence.heard_s[worker] = max(evidence.heard_s[worker], report.sensed_s)
            _open_window(evidence, -1 - report.link, report.sensed_s)
            if worker == 0:  # each reports the same events
                _hear(learner, evidence, report, -1 - report.link)
        elif learner.table.links[report.link].generation == report.generation:
            _hear(learner, evidence, report, report.link // MAX_SOURCES)
    consume(reports, count)
    if count:
        learner.tally.reports += count
        learner.state.active_s = learner.state.now_s


@inlined
def _hear(learner: Learner, evidence: Evidence, report: Record, slot: int) -> None:
    traits, counts, tally = evidence.traits[slot], evidence.counts[slot], learner.tally
    window = _window_of(evidence, traits.sense, report.sensed_s)
    if report.stream == Stream.SHADOW:
        tally.shadow_runtimes += report.executed
        traits.chance_load += report.executed + COHORT_COST
        if window >= 0:
            counts.chance_runs += report.executed
            counts.chance_matches += report.matched
        return
    concept = learner.table.concepts[slot]
    concept.uses += max(report.executed, report.matched)
    if window >= 0:
        counts.runs += report.executed
        counts.matches += report.matched
        counts.failures += report.failed
        evidence.activity[slot, window] += report.matched
    if report.matched:
        concept.used_s = learner.table.header.age_s
        traits.load += report.matched + COHORT_COST
    if report.sampled:
        concept.width = report.width
        for word in range(SAMPLE_WORDS):
            evidence.samples[slot, traits.sampled % SAMPLES, word] = report.sample[word]
        traits.sampled = traits.sampled + 1 if traits.sampled < 2 * SAMPLES - 1 else SAMPLES
    if report.link >= 0 and learner.table.links[report.link].credit == 0:
        reward = learner.table.links[report.link].structure * report.executed
        tally.runtimes += report.executed
        tally.reward += reward
        tally.average_reward += reward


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
