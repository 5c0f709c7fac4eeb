"""What TERMINATED runtimes do with their resources: explore, and exploit their concept's links.

The runtimes of a batch make the same draws, each for as long as its own resources last. Any one of
them picks links exactly as it would alone, and their children stay together as cohorts.
"""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.compiler.lanes import LANES, Lanes, count_bits, first_lanes, less, load, minimum, prefetch, splat
from aginao.shm.atomics import fence_acquire, load_acquire
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.ring import count_drops, publish, room, vacant
from aginao.shm.table import (
    MAX_LINKS,
    MAX_SOURCES,
    Kind,
    entry_generation,
    entry_link,
    entry_weight,
    link_stands,
)
from aginao.stages.economy.worker.joins import find_inputs
from aginao.stages.economy.worker.outputs import RESOURCES, batch_of, column_at, is_held
from aginao.stages.economy.worker.reports import report_for
from aginao.stages.economy.worker.schedule import (
    NONE,
    acquire,
    dequeue,
    enqueue,
    lowest_priority,
    priority_of,
    set_timer,
    timer_at,
)
from aginao.stages.economy.worker.worker import EconomyWorker, chain_deadline_s, discard
from aginao.stages.phases import enter
from aginao.stages.rng import below, uniform
from aginao.stages.runtime.lifecycle import JOIN, NOWHERE, SPAWN, State, move


@inlined
def explore(worker: EconomyWorker, slot: int, resources_at: int, runtimes: int, size_at: int) -> None:
    """At most one runtime of a batch explores. A request that finds the ring full is dropped."""
    concept, words, ring = worker.concepts[0], worker.outputs.words, worker.explorations
    if uniform(worker.random) >= runtimes * concept.explore_probability:
        return
    lane = below(worker.random, runtimes)
    if words[resources_at + lane] < worker.economy.exploration_cost:
        return
    words[resources_at + lane] -= worker.economy.exploration_cost
    worker.tally.explorations += 1
    if room(ring) == 0:
        count_drops(ring, 1)
        return
    request = vacant(ring, 0)
    request.id, request.slot, request.width = concept.id, slot, words[size_at + lane]
    publish(ring, 1)


@compiled
def exploit(worker: EconomyWorker, slot: int, serial: int) -> None:
    """Draw links in proportion to their value, none twice, until no runtime can pay for another."""
    fanout, total = worker.fanout, 0
    for position in range(worker.concepts[0].links):
        fanout[position] = load_acquire(worker.table.fanout, slot * MAX_LINKS + position)
        total += entry_weight(fanout[position])
        prefetch(worker.table.links, entry_link(fanout[position]))
        prefetch(worker.table.concepts, entry_link(fanout[position]) // MAX_SOURCES)
    fence_acquire()
    if worker.table.concepts[slot].id != worker.concepts[0].id:
        return
    batch, spent = batch_of(worker.outputs, serial), 0
    while total:
        runtimes = 0
        for first_lane in range(0, batch.runtimes, LANES):
            runtimes += count_bits(grants(worker, batch, first_lane, spent)[1])
        if runtimes == 0:
            return
        draw, position = below(worker.random, total), 0
        while draw >= entry_weight(fanout[position]):
            draw -= entry_weight(fanout[position])
            position += 1
        _launch(worker, fanout[position], serial, runtimes, spent)
        total -= entry_weight(fanout[position])
        fanout[position] = 0
        spent += worker.economy.exploitation_cost + worker.economy.grant


@inlined
def grants(worker: EconomyWorker, batch: Record, first_lane: int, spent: int) -> tuple[Lanes, int]:
    """What 32 parents hand to their next children, and which of them can afford one."""
    economy = worker.economy
    left = load(worker.outputs.words, column_at(batch, RESOURCES) + first_lane)
    left = left - splat(spent + economy.exploitation_cost)
    able = first_lanes(batch.runtimes - first_lane) & ~less(left, splat(economy.least_grant))
    return minimum(left, splat(economy.grant)), able


@inlined
def _launch(worker: EconomyWorker, entry: int, serial: int, runtimes: int, spent: int) -> None:
    table, schedule, link = worker.table, worker.schedule, entry_link(entry)
    slot, number = link // MAX_SOURCES, table.links[link].input
    state = State.CREATED if table.concepts[slot].codelet.inputs == 1 else State.PENDING
    if not link_stands(table, link, entry_generation(entry)):
        return
    # A command costs next to nothing, and is worth nothing late.
    priority = priority_of(0xFFFF if table.concepts[slot].kind == Kind.ACTUATOR else entry_weight(entry))
    move(worker.tally, NOWHERE, state.value, runtimes)
    if schedule.state.free_cohort == NONE and 0 <= lowest_priority(schedule) < priority:
        discard(worker, dequeue(schedule, lowest_priority(schedule)), False)
    index = acquire(schedule, runtimes)
    if index == NONE:
        move(worker.tally, state.value, State.DISCARD.value if state == State.CREATED else NOWHERE, runtimes)
        worker.tally.dropped += runtimes
        return
    cohort = schedule.cohorts[index]
    cohort.slot, cohort.spent, cohort.priority, cohort.initiator = slot, spent, priority, number
    cohort.state, cohort.created_s = state.value, worker.execution.now_s
    cohort.stream = worker.execution.ancestry.stream
    for other in range(MAX_INPUTS):
        cohort.inputs[other].batch = 0
    own = cohort.inputs[number]
    own.batch, own.link, own.generation = serial, link, entry_generation(entry)
    if state == State.CREATED:
        _queue(worker, index)
    else:
        _set_deadline(worker, cohort, worker.economy.pending_life_ms)
        complete(worker, index)
        enter(worker.tally.stopwatch, SPAWN)


@compiled
def complete(worker: EconomyWorker, index: int) -> None:
    """Queue a PENDING cohort if its inputs are all available; else it waits, or expires."""
    schedule = worker.schedule
    cohort = schedule.cohorts[index]
    enter(worker.tally.stopwatch, JOIN)
    last_look_s = cohort.deadline_s - schedule.tick_s  # a timer may run out up to a tick late
    retry_s = min(worker.execution.now_s + worker.settings.join_retry_ms / 1000, last_look_s)
    if not is_held(worker.outputs, cohort.inputs[cohort.initiator].batch):
        discard(worker, index, False)
    elif worker.execution.now_s <= cohort.deadline_s and find_inputs(worker, cohort):
        move(worker.tally, State.PENDING.value, State.CREATED.value, cohort.runtimes)
        cohort.state = State.CREATED.value
        _queue(worker, index)
    elif worker.execution.now_s < last_look_s:
        set_timer(schedule, timer_at(schedule, retry_s), index)
    else:
        own = cohort.inputs[cohort.initiator]
        sensed_s = batch_of(worker.outputs, own.batch).ancestry.sensed_s
        report_for(worker.reports, own.link, own.generation, cohort.stream, sensed_s).unmet += cohort.runtimes
        discard(worker, index, True)


@inlined
def _queue(worker: EconomyWorker, index: int) -> None:
    _set_deadline(worker, worker.schedule.cohorts[index], worker.economy.queue_life_ms)
    enqueue(worker.schedule, index)


@inlined
def _set_deadline(worker: EconomyWorker, cohort: Record, life_ms: int) -> None:
    ancestry = batch_of(worker.outputs, cohort.inputs[cohort.initiator].batch).ancestry
    cohort.deadline_s = min(worker.execution.now_s + life_ms / 1000, chain_deadline_s(worker, ancestry))
