"""Where cohorts wait: the priority queue for CREATED ones, and a timer wheel for PENDING and SLEEP.

A cohort is the runtimes that one batch launched over one link. They share code, priority, creation
time and deadline; each has its own inputs, resources and outcome.
"""

import math

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, inlined
from aginao.compiler.lanes import highest_bit, lowest_bit
from aginao.shm.codelet import MAX_INPUTS
from aginao.stages.codelet.scalar import FRAME
from aginao.stages.economy.settings import EconomySettings, WorkerSettings
from aginao.stages.economy.worker.outputs import ANCESTRY

NONE = -1
_PRIORITIES = 56
_ROUNDING = 1e-6  # of a tick: a time that falls on one must not count as just before or after it

INPUT = layout(batch=np.int64, link=np.int32, generation=np.int16)  # batch 0: still missing

COHORT = layout(
    next=np.int32,
    runtimes=np.int32,
    slot=np.int32,
    spent=np.int32,  # what each parent had used before this launch
    state=np.int8,
    priority=np.int8,
    initiator=np.int8,  # the input whose link was exploited
    stream=np.int8,
    created_s=np.float64,
    deadline_s=np.float64,
    inputs=(INPUT, MAX_INPUTS),
    # For SLEEP, when the batches may be gone:
    first_sleeper=np.int32,
    last_sleeper=np.int32,
    execution=np.int64,  # which one put them to sleep
    ancestry=ANCESTRY,
)

SLEEPER = layout(next=np.int32, row=np.int16, column=np.int16, frame=FRAME)
_LIST = layout(head=np.int32, tail=np.int32)


class RunQueue(Bundle):
    cohorts: Array
    sleepers: Array
    queue: Array  # a list for each priority
    wheel: Array  # a list for each tick
    state: Record
    tally: Record
    tick_s: float

    @classmethod
    def new(cls, settings: WorkerSettings, economy: EconomySettings, tally: Record) -> "RunQueue":
        cohorts, sleepers = np.zeros(settings.cohorts, COHORT), np.zeros(settings.sleepers, SLEEPER)
        for pool in (cohorts, sleepers):
            pool["next"] = np.append(np.arange(1, len(pool)), NONE)
        ticks = (economy.chain_life_ms + settings.join_retry_ms) // settings.timer_tick_ms + 64
        queue, wheel = np.zeros(_PRIORITIES, _LIST), np.zeros(1 << ticks.bit_length(), _LIST)
        queue["head"] = wheel["head"] = NONE
        fields = ("free_cohort", "free_sleeper", "occupied", "tick", "timed")
        state = record(layout(**dict.fromkeys(fields, np.int64)))
        return cls(cohorts, sleepers, queue, wheel, state, tally, settings.timer_tick_ms / 1000)


@inlined
def priority_of(weight: int) -> int:
    """Four steps for each doubling of the link's value."""
    exponent = highest_bit(weight | 4) - 2
    return 4 * exponent + (max(weight, 4) >> exponent & 3)


@inlined
def acquire(schedule: RunQueue, runtimes: int) -> int:
    index = schedule.state.free_cohort
    if index != NONE:
        schedule.state.free_cohort = schedule.cohorts[index].next
        schedule.cohorts[index].runtimes = runtimes
        schedule.tally.live += runtimes
    return index


@inlined
def release(schedule: RunQueue, index: int) -> None:
    schedule.tally.live -= schedule.cohorts[index].runtimes
    schedule.cohorts[index].next, schedule.state.free_cohort = schedule.state.free_cohort, index


@inlined
def enqueue(schedule: RunQueue, index: int) -> None:
    priority = schedule.cohorts[index].priority
    _append(schedule, schedule.queue[priority], index)
    schedule.state.occupied |= 1 << priority


@inlined
def dequeue(schedule: RunQueue, priority: int) -> int:
    index = _pop(schedule, schedule.queue[priority])
    if schedule.queue[priority].head == NONE:
        schedule.state.occupied &= ~(1 << priority)
    return index


@inlined
def highest_priority(schedule: RunQueue) -> int:
    return highest_bit(schedule.state.occupied)  # NONE when the queue is empty


@inlined
def lowest_priority(schedule: RunQueue) -> int:
    return lowest_bit(schedule.state.occupied) if schedule.state.occupied else NONE


@inlined
def timer_at(schedule: RunQueue, time_s: float) -> Record:
    """The list of the first tick that is not before a time."""
    first = schedule.state.tick + 1
    tick = min(max(math.ceil(time_s / schedule.tick_s - _ROUNDING), first), first + len(schedule.wheel) - 2)
    return schedule.wheel[tick & (len(schedule.wheel) - 1)]


@inlined
def set_timer(schedule: RunQueue, timer: Record, index: int) -> None:
    _append(schedule, timer, index)
    schedule.state.timed += 1


@inlined
def next_due(schedule: RunQueue, now_s: float) -> int:
    """Take a cohort whose timer has run out."""
    state, now = schedule.state, int(now_s / schedule.tick_s + _ROUNDING)
    while state.timed:
        timer = schedule.wheel[state.tick & (len(schedule.wheel) - 1)]
        if timer.head != NONE:
            state.timed -= 1
            return _pop(schedule, timer)
        if state.tick >= now:
            return NONE
        state.tick += 1
    state.tick = now
    return NONE


@inlined
def _append(schedule: RunQueue, cohorts: Record, index: int) -> None:
    schedule.cohorts[index].next = NONE
    if cohorts.head == NONE:
        cohorts.head = index
    else:
        schedule.cohorts[cohorts.tail].next = index
    cohorts.tail = index


@inlined
def _pop(schedule: RunQueue, cohorts: Record) -> int:
    index = cohorts.head
    cohorts.head = schedule.cohorts[index].next
    return index
