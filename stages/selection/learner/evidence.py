"""What the workers report of the present, summed for each concept.

A worker sends a million reports a second, in no order that a cache could follow. So a report touches
one cache line of traits, and the table learns of it later.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import prefetch
from aginao.shm.episodes import WINDOW_S
from aginao.shm.memory import aligned_zeros, sparse_zeros
from aginao.shm.messages import SAMPLE_WORDS, Jump, Stream
from aginao.shm.ring import Ring, consume, ready, waiting_index
from aginao.shm.schema import is_picture
from aginao.shm.table import MAX_SOURCES, Kind
from aginao.stages.graph.editor import Editor
from aginao.stages.selection.fitting import SAMPLES

OVERDUE_S = 1.0  # a window is judged without a worker that is later, or senses that are silent
WINDOWS = 16  # that may be open at once
_AHEAD = 12  # reports, between the stages of fetching their data

TRAITS = layout(
    cost=np.float32,  # of its work on the present, with its echo's; it fades
    cost_s=np.float32,  # the time that this covers
    usual=np.float32,  # its matches in an episode
    sense=np.int8,
    sampled=np.int8,  # outputs so far; the newest replace the oldest
    interpreted=np.bool_,
    # Copied from the link that was last reported on. A generation of 0 asks for a new copy.
    generation=np.int16,
    link=np.int32,
    structure=np.float32,
    # Not yet in the table, while there are uses:
    width=np.int8,
    uses=np.int64,
    used_s=np.float64,
    padding=(np.int8, 16),
)

_WINDOW = layout(moments=np.int32, saccade=np.bool_)


class Evidence(Bundle):
    traits: Array  # by slot, as are the samples
    samples: Array  # SAMPLES outputs of SAMPLE_WORDS for each
    # Matches, by window and slot; of a picture, the most in any frame. A row is a number modulo WINDOWS.
    activity: Array
    windows: Array  # by window and sense
    first_windows: Array  # by sense: the number of the oldest that is open
    heard_s: Array  # by worker and sense: the latest moment that it has reported
    drifted_s: Array  # likewise, the latest with a drift, which no window counts: nothing could foretell it
    kinds: Array  # by sense

    @classmethod
    def new(cls, capacity: int, workers: int, kinds: Array) -> "Evidence":
        return cls(
            aligned_zeros(capacity, TRAITS),
            np.zeros((capacity, SAMPLES, SAMPLE_WORDS), np.int16),
            sparse_zeros((WINDOWS, capacity), np.float32),
            np.zeros((WINDOWS, len(kinds)), _WINDOW),
            np.full(len(kinds), -2 * WINDOWS),
            np.zeros((workers, len(kinds))),
            np.full((workers, len(kinds)), -1.0),
            kinds,
        )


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
        if report.link < 0 or traits.sense != sense or report.sensed_s != sensed_s:
            sense, sensed_s = traits.sense + 0, report.sensed_s
            if report.link < 0 and report.jump == Jump.DRIFT:
                evidence.drifted_s[worker, sense] = sensed_s
            window = (
                -1 if sensed_s == evidence.drifted_s[worker, sense] else _row_of(evidence, sense, sensed_s)
            )
        if report.link < 0:
            evidence.heard_s[worker, slot] = max(evidence.heard_s[worker, slot], sensed_s)
            if worker:
                continue  # each reports the same events
            if window >= 0:
                evidence.windows[window, slot].moments += 1
                evidence.windows[window, slot].saccade |= report.jump == Jump.SACCADE
        elif not _stands(editor, traits, report):
            continue
        traits.cost += np.float32(report.cost)
        if report.stream == Stream.ECHO:
            chance_runtimes += report.executed
        else:
            _hear(evidence, report, slot, window, editor.table.header.age_s)
            runtimes, reward = runtimes + report.executed, reward + traits.structure * report.executed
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


@inlined
def forget(evidence: Evidence, slot: int) -> None:
    """For a new concept: all that is known of the slot's last one."""
    traits = evidence.traits[slot]
    traits.sampled = traits.cost = traits.cost_s = traits.uses = traits.generation = 0
    traits.usual, traits.interpreted = 0, False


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
    traits.structure = link.structure
    return True


@inlined
def _hear(evidence: Evidence, report: Record, slot: int, window: int, age_s: float) -> None:
    traits, matched = evidence.traits[np.uint64(slot)], np.float32(report.matched)
    traits.uses += max(report.executed, report.matched)
    traits.used_s = max(traits.used_s, age_s * (matched > 0))
    if window >= 0:
        at = np.uint64(window), np.uint64(slot)
        before = evidence.activity[at]
        evidence.activity[at] = (
            max(before, matched) if is_picture(evidence.kinds[traits.sense]) else before + matched
        )
    if report.sampled:
        sample = evidence.samples[slot, traits.sampled & SAMPLES - 1]
        for word in range(SAMPLE_WORDS):
            sample[word] = report.sample[word]
        traits.width = report.width
        traits.sampled = traits.sampled + 1 if traits.sampled < 2 * SAMPLES - 1 else SAMPLES


@inlined
def window_at(time_s: float) -> int:
    return int(time_s / WINDOW_S + 0.01)  # files round their times to milliseconds


@inlined
def _row_of(evidence: Evidence, sense: int, sensed_s: float) -> int:
    """Of its window, or -1 if that is not open."""
    number = window_at(sensed_s)
    return number % WINDOWS if 0 <= number - evidence.first_windows[sense] < WINDOWS else -1
