"""Counts what a moment's cohorts did, for the tally and for the learner."""

import numpy as np

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.messages import SAMPLE_WORDS, Stream
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.stages.runtime.lifecycle import NOWHERE, State, move
from aginao.stages.selection.worker.echoes import add_order
from aginao.stages.selection.worker.vectors import draw_vector
from aginao.stages.selection.worker.worker import Worker

_MOST_COST = 0xFFFF  # of an answer


@inlined
def report(
    worker: Worker, step: Record, stream: int, executed: int, matched: int, failed: int, cost: int
) -> bool:
    """Returns whether the learner will hear of the cohort."""
    present = worker.present
    present.cohorts += 1
    present.spent += cost
    present.executed += executed
    present.matched += matched
    present.failed += failed
    if stream == Stream.ECHO:
        add_order(worker.trends, present, step.slot + 0, present.last_matched - matched)
    elif stream == Stream.ORDINARY:
        present.last_matched = matched
    if worker.schedule.replays:
        _add_to_answer(worker, step, stream, executed, matched, failed, cost)
        return False
    return step.own and write_report(
        worker, step.link, step.generation, stream, executed, matched, failed, cost
    )


@inlined
def _add_to_answer(
    worker: Worker, step: Record, stream: int, executed: int, matched: int, failed: int, cost: int
) -> None:
    answer = worker.sums[np.uint64(step.slot)]
    if stream == Stream.CHANCE:
        answer.chance_runs += executed
        answer.chance_matches += matched
    else:
        answer.matches[worker.present.half] += matched
        answer.failed |= failed > 0
        answer.cost = min(answer.cost + cost, _MOST_COST)


@inlined
def write_report(
    worker: Worker,
    link: int,
    generation: int,
    stream: int,
    executed: int,
    matched: int,
    failed: int,
    cost: int,
) -> bool:
    present = worker.present
    if present.reported == present.report_room and not _make_room(worker):
        return False
    own = vacant(worker.reports, present.reported)
    own.link, own.generation, own.stream, own.sensed_s = link, generation, stream, present.sensed_s
    own.executed, own.initiated, own.matched, own.failed = executed, executed, matched, failed
    own.unmet, own.cost, own.width, own.sampled = 0, cost, 0, False
    present.reported += 1
    return True


@compiled
def add_sample(worker: Worker, batch: Record) -> None:
    """Leaves one of a cohort's matches in the last report."""
    own, vector = vacant(worker.reports, worker.present.reported - 1), worker.vector
    draw_vector(worker, batch)
    own.sampled, own.width = True, vector[0]
    for word in range(SAMPLE_WORDS):
        own.sample[word] = vector[1 + word] if word < vector[0] else 0


@inlined
def drop(worker: Worker, count: int) -> None:
    move(worker.tally, NOWHERE, State.CREATED.value, count)
    move(worker.tally, State.CREATED.value, State.DISCARD.value, count)
    worker.tally.dropped += count


@inlined
def close_moment(worker: Worker) -> None:
    present, tally = worker.present, worker.tally
    _publish(worker)
    tally.cohorts += present.cohorts
    move(tally, NOWHERE, State.CREATED.value, present.executed)
    move(tally, State.CREATED.value, State.EXECUTED.value, present.executed)
    move(tally, State.EXECUTED.value, State.TERMINATED.value, present.matched)
    move(tally, State.EXECUTED.value, State.EXITED.value, present.executed - present.matched - present.failed)
    move(tally, State.EXECUTED.value, State.DISCARD.value, present.failed)
    present.cohorts = present.executed = present.matched = present.failed = 0


@inlined
def _publish(worker: Worker) -> None:
    publish(worker.reports, worker.present.reported)
    worker.present.reported = worker.present.report_room = 0


@compiled
def _make_room(worker: Worker) -> bool:
    """The ring's ends are shared with the learner, so they are not touched for each report."""
    _publish(worker)
    worker.present.report_room = room(worker.reports)
    count_drops(worker.reports, worker.present.report_room == 0)
    return worker.present.report_room > 0
