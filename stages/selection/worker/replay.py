"""Runs every concept of a sense, and its trials, on remembered episodes, and answers with their matches.

It has a worker of its own, so it never disturbs the present, and gives way to that after any moment.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.episodes import CROP, EVENTS, HALF, NUMBER, SENSE, TIME_MS, WIDTH
from aginao.shm.messages import MAX_EVENT_WORDS, PACKET_WORDS
from aginao.shm.ring import Ring, consume, count_drops, publish, ready, room, vacant, waiting
from aginao.stages.phases import enter
from aginao.stages.runtime.lifecycle import INTAKE, REPORT
from aginao.stages.selection.worker.history import DEPTH
from aginao.stages.selection.worker.intake import take_in
from aginao.stages.selection.worker.interpreting import Interpreter
from aginao.stages.selection.worker.reporting import close_moment
from aginao.stages.selection.worker.worker import Worker
from aginao.stages.sensory.packets import send_packets

PACKETS = 16  # hold any one moment
_APART_S = 100.0  # two episodes lie further apart than any join looks

_CURSOR = layout(moment=np.int64, byte=np.int64, first_number=np.int64, start_s=np.float64)


class Replay(Bundle):
    worker: Worker
    interpreter: Interpreter
    episodes: Ring
    answers: Ring
    events: Array
    cursor: Record

    @classmethod
    def new(cls, worker: Worker, interpreter: Interpreter, episodes: Ring, answers: Ring) -> "Replay":
        events = np.zeros((MAX_EVENT_WORDS, CROP * CROP), np.int16)
        return cls(worker, interpreter, episodes, answers, events, record(_CURSOR))


@inlined
def can_replay(replay: Replay) -> bool:
    """It has an episode, and room for the answers."""
    schedule = replay.worker.schedule
    wanted = min(schedule.starts[-1] + 1, len(replay.answers.records))
    return ready(replay.episodes) > 0 and room(replay.answers) >= wanted


@inlined
def knows_trials(replay: Replay) -> bool:
    return replay.worker.schedule.state.edition >= waiting(replay.episodes, 0).edition


@compiled
def take_in_next(replay: Replay) -> bool:
    """The episode's next moment. Returns whether it is of the episode's own sense, and so must be run."""
    worker, episode, cursor = replay.worker, waiting(replay.episodes, 0), replay.cursor
    enter(worker.tally.stopwatch, INTAKE)
    moment = episode.moments[cursor.moment]
    count, width, sense = moment[EVENTS] + 0, moment[WIDTH] + 0, moment[SENSE] + 0
    for word in range(width):
        source, target = episode.words[cursor.byte + word * count :], replay.events[word]
        for index in range(count):
            target[index] = source[index]
    cursor.moment, cursor.byte = cursor.moment + 1, cursor.byte + width * count
    time_s, number = cursor.start_s + moment[TIME_MS] / 1000, cursor.first_number + moment[NUMBER] + 1
    most = PACKET_WORDS // MAX_EVENT_WORDS
    send_packets(
        worker.packets, sense, time_s, number, 0, False, replay.events[:width], count, 0, count, most, 0
    )
    worker.present.half, worker.present.with_chance = moment[HALF], episode.for_chance
    consume(worker.packets, take_in(worker))
    if sense == episode.sense:
        worker.sums[sense].matches[moment[HALF]] += count
    return sense == episode.sense


@compiled
def end_moment(replay: Replay) -> None:
    worker, episode, cursor = replay.worker, waiting(replay.episodes, 0), replay.cursor
    close_moment(worker)
    if cursor.moment < episode.count:
        return
    enter(worker.tally.stopwatch, REPORT)
    schedule, count, most = worker.schedule, 0, room(replay.answers) - 1
    for index in range(schedule.starts[episode.sense], schedule.starts[episode.sense + 1]):
        step = schedule.runs[index]
        sums = worker.sums[np.uint64(step.slot)]
        if step.own and sums.matches[0] | sums.matches[1] | sums.chance_runs | sums.cost:
            _answer(replay, min(count, most), step.slot + 0, not step.filters)
            count += 1
        _clear(sums)
    count_drops(replay.answers, max(count - most, 0))
    _answer(replay, min(count, most), episode.sense + 0, False)
    _clear(worker.sums[episode.sense])
    publish(replay.answers, min(count, most) + 1)
    cursor.first_number += episode.moments[episode.count - 1][NUMBER] + 2 * DEPTH
    cursor.moment, cursor.byte, cursor.start_s = 0, 0, cursor.start_s + _APART_S
    consume(replay.episodes, 1)  # only now, so that a worker that is restarted does it again


@inlined
def _answer(replay: Replay, offset: int, slot: int, interpreted: bool) -> None:
    answer, sums = vacant(replay.answers, offset), replay.worker.sums[np.uint64(slot)]
    answer.slot, answer.ticket = slot, waiting(replay.episodes, 0).ticket
    answer.matches[0], answer.matches[1] = sums.matches[0], sums.matches[1]
    answer.chance_runs, answer.chance_matches = sums.chance_runs, sums.chance_matches
    answer.cost, answer.failed, answer.interpreted = sums.cost, sums.failed, interpreted


@inlined
def _clear(sums: Record) -> None:
    sums.matches[0] = sums.matches[1] = sums.chance_runs = sums.chance_matches = sums.cost = 0
    sums.failed = False
