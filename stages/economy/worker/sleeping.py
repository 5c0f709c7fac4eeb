"""SLEEP. A runtime that waits keeps its whole frame; those of a cohort that wake together stay together."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.stages.economy.worker.schedule import NONE, acquire, set_timer, timer_at
from aginao.stages.economy.worker.worker import EconomyWorker, chain_deadline_s, machine_of
from aginao.stages.runtime.lifecycle import State, move


@compiled
def fall_asleep(worker: EconomyWorker, cohort: Record, row: int, column: int) -> None:
    """Suspend the scalar machine's runtime for the milliseconds in its accumulator."""
    schedule, tally, frame = worker.schedule, worker.tally, machine_of(worker).scalar.frames[0]
    wake_s = worker.execution.now_s + frame.a / 1000
    move(tally, State.EXECUTED.value, State.SLEEP.value, 1)
    too_late = wake_s > chain_deadline_s(worker, worker.execution.ancestry)
    at = schedule.state.free_sleeper
    index = NONE if too_late or at == NONE else _group(worker, cohort, wake_s)
    if index == NONE:
        move(tally, State.SLEEP.value, State.DISCARD.value, 1)
        tally.expired += too_late
        tally.dropped += not too_late
        return
    group, sleeper = schedule.cohorts[index], schedule.sleepers[at]
    schedule.state.free_sleeper = sleeper.next
    sleeper.next, sleeper.row, sleeper.column, sleeper.frame = NONE, row, column, frame
    if group.first_sleeper == NONE:
        group.first_sleeper = at
    else:
        schedule.sleepers[group.last_sleeper].next = at
    group.last_sleeper = at
    group.runtimes += 1
    tally.live += 1


@inlined
def wake_next(worker: EconomyWorker, group: Record) -> tuple[int, int]:
    """Put the group's next sleeper back on the scalar machine, and return its row and column."""
    schedule, at = worker.schedule, group.first_sleeper
    sleeper = schedule.sleepers[at]
    machine_of(worker).scalar.frames[0] = sleeper.frame
    group.first_sleeper = sleeper.next
    sleeper.next, schedule.state.free_sleeper = schedule.state.free_sleeper, at
    return sleeper.row, sleeper.column


@inlined
def _group(worker: EconomyWorker, cohort: Record, wake_s: float) -> int:
    schedule, execution = worker.schedule, worker.execution
    timer = timer_at(schedule, wake_s)
    if timer.head != NONE:
        last = schedule.cohorts[timer.tail]
        if last.state == State.SLEEP and last.execution == execution.serial:
            return timer.tail
    index = acquire(schedule, 0)
    if index != NONE:
        schedule.cohorts[index] = cohort
        group = schedule.cohorts[index]
        group.state, group.runtimes, group.first_sleeper = State.SLEEP.value, 0, NONE
        group.execution, group.ancestry = execution.serial, execution.ancestry
        group.deadline_s = chain_deadline_s(worker, execution.ancestry)
        set_timer(schedule, timer, index)
    return index
