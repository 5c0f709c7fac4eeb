"""Takes a cohort through EXECUTED: runs its codelet, pays its matches, and passes their outputs on."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.compiler.lanes import LANES, compress, count_bits, load, splat, store
from aginao.shm.table import Kind, link_stands, read_concept
from aginao.stages.codelet.cohort import (
    OUTPUT_AT,
    RESOURCES_AT,
    begin_block,
    finish_lane,
    next_sleeper,
    run_block,
)
from aginao.stages.codelet.scalar import Outcome
from aginao.stages.economy.worker.acting import request
from aginao.stages.economy.worker.outputs import (
    COLUMN,
    FIRST_WORD,
    JOINED_AT,
    RESOURCES,
    ROW,
    SCRATCH_STRIDE,
    SIZE,
    STAGING_AT,
    add_batch,
    batch_of,
    column_at,
    is_held,
)
from aginao.stages.economy.worker.pairing import gather
from aginao.stages.economy.worker.reports import report_for
from aginao.stages.economy.worker.schedule import NONE, release
from aginao.stages.economy.worker.sleeping import fall_asleep, wake_next
from aginao.stages.economy.worker.spawning import exploit, explore, grants
from aginao.stages.economy.worker.worker import EconomyWorker, discard, is_shadow, machine_of
from aginao.stages.phases import enter
from aginao.stages.runtime.callees import load_with_callees
from aginao.stages.runtime.lifecycle import EXECUTE, JOIN, QUEUE, REPORT, SPAWN, State, move

_LONGEST_DELAY_MS = 0x7FFF


@compiled
def execute(worker: EconomyWorker, index: int) -> int:
    """Run a CREATED cohort, or resume a sleeping one. Returns how many runtimes ran."""
    cohort, execution = worker.schedule.cohorts[index], worker.execution
    expired = execution.now_s > cohort.deadline_s
    if expired or not _read_concept(worker, cohort):
        discard(worker, index, expired)
        return 0
    runtimes, acts = cohort.runtimes, worker.concepts[0].kind == Kind.ACTUATOR
    move(worker.tally, cohort.state, State.EXECUTED.value, runtimes)
    enter(worker.tally.stopwatch, EXECUTE)
    execution.serial += 1
    execution.ancestry.stream = cohort.stream
    execution.matched = execution.exited = execution.failed = execution.width = 0
    if cohort.state == State.SLEEP:
        _resume(worker, cohort)
    elif acts:
        request(worker, cohort)
        execution.matched = runtimes
    else:
        _run(worker, cohort)
    move(worker.tally, State.EXECUTED.value, State.TERMINATED.value, execution.matched)
    move(worker.tally, State.EXECUTED.value, State.EXITED.value, execution.exited)
    move(worker.tally, State.EXECUTED.value, State.DISCARD.value, execution.failed)
    enter(worker.tally.stopwatch, REPORT)
    _report(worker, cohort)
    slot, created_s = cohort.slot, cohort.created_s
    release(worker.schedule, index)
    if execution.matched and not acts:
        pass_on(worker, slot, created_s)
    enter(worker.tally.stopwatch, QUEUE)
    return runtimes


@compiled
def pass_on(worker: EconomyWorker, slot: int, created_s: float) -> None:
    """The staged runtimes have TERMINATED: they explore, leave their outputs and launch children."""
    enter(worker.tally.stopwatch, SPAWN)
    if not is_shadow(worker):
        explore(worker, slot, staged(RESOURCES), worker.execution.matched, staged(SIZE))
    if worker.concepts[0].links:
        exploit(worker, slot, leave_outputs(worker, slot, created_s))


@inlined
def leave_outputs(worker: EconomyWorker, slot: int, created_s: float) -> int:
    """Store the staged runtimes as a batch, and return its serial number."""
    execution, words, runtimes = worker.execution, worker.outputs.words, worker.execution.matched
    serial = add_batch(worker.outputs, execution.ancestry.stream, slot, runtimes, execution.width)
    batch = batch_of(worker.outputs, serial)
    batch.concept_id, batch.ancestry = worker.concepts[0].id, execution.ancestry
    batch.created_s, batch.ended_s = created_s, execution.now_s
    for column in range(FIRST_WORD + execution.width):  # in this order: each store runs over into the next
        for lane in range(0, runtimes, LANES):
            store(words, column_at(batch, column) + lane, load(words, staged(column) + lane))
    return serial


@inlined
def staged(column: int) -> int:
    return STAGING_AT + column * SCRATCH_STRIDE


@inlined
def _read_concept(worker: EconomyWorker, cohort: Record) -> bool:
    own = cohort.inputs[cohort.initiator]
    if not read_concept(worker.table, cohort.slot, worker.concepts, 0):
        return False
    if not link_stands(worker.table, own.link, own.generation):
        return False
    if cohort.state == State.SLEEP:
        return True
    for number in range(worker.concepts[0].codelet.inputs):
        if not is_held(worker.outputs, cohort.inputs[number].batch):
            return False
    return True


@inlined
def _run(worker: EconomyWorker, cohort: Record) -> None:
    machine, words, codelet = machine_of(worker), worker.outputs.words, worker.concepts[0].codelet
    own = batch_of(worker.outputs, cohort.inputs[cohort.initiator].batch)
    worker.execution.ancestry = own.ancestry
    worker.tally.cohorts += 1
    for number in range(codelet.inputs):
        batch, columns = batch_of(worker.outputs, cohort.inputs[number].batch), machine.inputs[1 + number]
        delay_ms = round(1000 * (cohort.created_s - batch.created_s))
        columns.width, columns.delay_ms = (
            batch.width,
            max(-_LONGEST_DELAY_MS, min(delay_ms, _LONGEST_DELAY_MS)),
        )
        if number == cohort.initiator:
            columns.start, columns.stride = column_at(own, SIZE), own.runtimes
        else:
            enter(worker.tally.stopwatch, JOIN)
            gather(worker, cohort, number)
            enter(worker.tally.stopwatch, EXECUTE)
    loaded = False
    for first_lane in range(0, own.runtimes, LANES):
        resources, active = grants(worker, own, first_lane, cohort.spent)
        if active == 0:
            continue
        rows_at, columns_at = column_at(own, ROW) + first_lane, column_at(own, COLUMN) + first_lane
        store(words, RESOURCES_AT, resources)
        run_block(machine, codelet, first_lane, active)
        if machine.block.deferred and not loaded:
            _load_scalar(worker, cohort.slot)
            loaded = True
        while machine.block.deferred:
            lane = next_sleeper(machine, first_lane)
            if lane >= 0:
                fall_asleep(worker, cohort, words[rows_at + lane], words[columns_at + lane])
        _collect(worker, cohort, rows_at, columns_at)


@compiled
def _resume(worker: EconomyWorker, group: Record) -> None:
    words, rows_at, columns_at = worker.outputs.words, JOINED_AT, JOINED_AT + LANES
    worker.execution.ancestry = group.ancestry
    _load_scalar(worker, group.slot)
    while group.first_sleeper != NONE:
        begin_block(machine_of(worker))
        for lane in range(LANES):
            if group.first_sleeper == NONE:
                break
            row, column = wake_next(worker, group)
            words[rows_at + lane], words[columns_at + lane] = row, column
            if finish_lane(machine_of(worker), lane) == Outcome.SLEEPING:
                fall_asleep(worker, group, row, column)
        _collect(worker, group, rows_at + 0, columns_at + 0)


@inlined
def _load_scalar(worker: EconomyWorker, slot: int) -> None:
    load_with_callees(machine_of(worker).scalar, worker.table, worker.concepts, slot)


@inlined
def _collect(worker: EconomyWorker, cohort: Record, rows_at: int, columns_at: int) -> None:
    """Count a block's outcomes, and stage its terminated runtimes with their pay."""
    block, execution, tally, words = (
        machine_of(worker).block,
        worker.execution,
        worker.tally,
        worker.outputs.words,
    )
    tally.instructions += block.instructions
    tally.faulted += count_bits(block.faulted)
    tally.out_of_resources += count_bits(block.out_of_resources)
    execution.failed += count_bits(block.faulted | block.out_of_resources)
    execution.exited += count_bits(block.exited)
    matched, at, width = block.terminated, execution.matched, machine_of(worker).vectors[0].width
    if matched == 0:
        return
    bits = worker.table.links[cohort.inputs[cohort.initiator].link].bits
    pay = splat(int(bits * worker.economy.resources_per_bit))
    store(words, staged(RESOURCES) + at, compress(matched, load(words, RESOURCES_AT) + pay))
    store(words, staged(ROW) + at, compress(matched, load(words, rows_at)))
    store(words, staged(COLUMN) + at, compress(matched, load(words, columns_at)))
    for column in range(1 + width):
        store(words, staged(SIZE + column) + at, compress(matched, load(words, OUTPUT_AT + column * LANES)))
    execution.matched += count_bits(matched)
    execution.width = max(execution.width, width)


@inlined
def _report(worker: EconomyWorker, cohort: Record) -> None:
    """Every link that supplied an input learns from the outcome."""
    execution = worker.execution
    ended = execution.matched + execution.exited + execution.failed
    for number in range(worker.concepts[0].codelet.inputs if ended else 0):
        own = cohort.inputs[number]
        report = report_for(
            worker.reports, own.link, own.generation, cohort.stream, execution.ancestry.sensed_s
        )
        report.executed += ended
        report.matched += execution.matched
        report.failed += execution.failed
        if number == cohort.initiator:
            report.initiated += ended
        if execution.matched:
            report.width = worker.outputs.words[staged(SIZE)]
