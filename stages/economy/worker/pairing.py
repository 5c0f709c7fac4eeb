"""Pairs the runtimes of a join with the lanes of another batch, 32 at a time.

Within one sense each runtime gets the output next in scan order to where the concept aims, and never its own.
"""

from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.compiler.lanes import (
    LANES,
    Lanes,
    absolute,
    equal,
    first_lanes,
    lane_numbers,
    less,
    load,
    permute,
    select,
    smallest,
    splat,
    store,
)
from aginao.stages.economy.worker.joins import uses_of
from aginao.stages.economy.worker.outputs import (
    COLUMN,
    JOINED_AT,
    ROW,
    SCRATCH_STRIDE,
    SCRATCH_WORDS,
    SIZE,
    Outputs,
    batch_of,
    column_at,
    place_of,
)
from aginao.stages.economy.worker.worker import EconomyWorker, machine_of
from aginao.stages.rng import below

_FAR = 0x7FFF


@compiled
def gather(worker: EconomyWorker, cohort: Record, number: int) -> None:
    """Pair each runtime with a lane of one input's batch, and line those vectors up for the machine."""
    outputs, words, partners = worker.outputs, worker.outputs.words, worker.partners[number]
    own = batch_of(outputs, cohort.inputs[cohort.initiator].batch)
    other = batch_of(outputs, cohort.inputs[number].batch)
    aim, own_aim = worker.concepts[0].aims[number], worker.concepts[0].aims[cohort.initiator]
    if own.start == other.start and aim.rows == own_aim.rows and aim.columns == own_aim.columns:
        for lane in range(0, own.runtimes, LANES):
            store(partners, lane, lane_numbers(lane))
    elif own.ancestry.sense == other.ancestry.sense:
        _pair_by_place(outputs, own, other, aim.rows - own_aim.rows, aim.columns - own_aim.columns, partners)
    else:  # places of different senses mean nothing to each other
        shift = below(worker.random, other.runtimes)
        for lane in range(own.runtimes):
            partners[lane] = shift
            shift = shift + 1 if shift + 1 < other.runtimes else 0
    uses = uses_of(cohort, cohort.inputs[number].batch)
    if uses == 2 and cohort.inputs[number].batch == cohort.inputs[cohort.initiator].batch:
        _avoid_own(partners, own.runtimes + 0)
    elif uses > 1:
        _keep_apart(worker, cohort, number, own.runtimes, other.runtimes)
    columns = machine_of(worker).inputs[1 + number]
    columns.start, columns.stride = JOINED_AT + number * SCRATCH_WORDS, SCRATCH_STRIDE
    for lane in range(0, own.runtimes, LANES):
        chosen, active = load(partners, lane), first_lanes(own.runtimes - lane)
        low = smallest(select(active, chosen, splat(_FAR)))
        high = -smallest(select(active, splat(0) - chosen, splat(0)))
        for column in range(1 + other.width):
            values = _fetch(words, column_at(other, SIZE + column), chosen, low, high)
            store(words, columns.start + column * SCRATCH_STRIDE + lane, values)


@inlined
def _pair_by_place(
    outputs: Outputs, own: Record, other: Record, down: int, right: int, partners: Array
) -> None:
    """Both batches are in scan order, so a partner is found by counting the places before the aim."""
    words, offset, last = outputs.words, (down << 16) + right, other.runtimes - 1
    rows_at, columns_at = column_at(other, ROW), column_at(other, COLUMN)
    passed = _first_from(outputs, other, place_of(outputs, own, 0) + offset)
    for lane in range(0, own.runtimes, LANES):
        rows = load(words, column_at(own, ROW) + lane) + splat(down)
        columns = load(words, column_at(own, COLUMN) + lane) + splat(right)
        end = place_of(outputs, own, min(lane + LANES, own.runtimes) - 1) + offset
        after, low = splat(passed), max(passed - 1, 0)
        while True:
            high = min(passed + LANES - 1, last)
            places = load(words, rows_at + passed), load(words, columns_at + passed)
            after = after + _count_earlier(places[0], places[1], high - passed, rows, columns)
            if high == last or place_of(outputs, other, high - 1) >= end:
                break
            passed = high
        before = select(less(splat(0), after), after - splat(1), after)
        gap_before = absolute(_fetch(words, rows_at, before, low, high) - rows)
        gap_before = gap_before + absolute(_fetch(words, columns_at, before, low, high) - columns)
        gap_after = absolute(_fetch(words, rows_at, after, low, high) - rows)
        gap_after = gap_after + absolute(_fetch(words, columns_at, after, low, high) - columns)
        store(partners, lane, select(less(gap_before, gap_after), before, after))


@inlined
def _count_earlier(
    place_rows: Lanes, place_columns: Lanes, places: int, rows: Lanes, columns: Lanes
) -> Lanes:
    """For each lane, how many of up to 31 places come before its own: a binary search within registers."""
    place_rows = select(first_lanes(places), place_rows, splat(_FAR))
    count = splat(0)
    for halvings in range(5):
        step = 16 >> halvings
        probe = count + splat(step - 1)
        limits = select(less(permute(place_columns, probe), columns), rows + splat(1), rows)
        count = select(less(permute(place_rows, probe), limits), count + splat(step), count)
    return count


@inlined
def _fetch(words: Array, start: int, indices: Lanes, low: int, high: int) -> Lanes:
    """`words[start + index]` for indices from `low` to `high`."""
    values = permute(load(words, start + low), indices - splat(low))
    for first in range(low + LANES, high + 1, LANES):
        further = permute(load(words, start + first), indices - splat(first))
        values = select(less(indices, splat(first)), values, further)
    return values


@inlined
def _avoid_own(partners: Array, runtimes: int) -> None:
    """The usual case of `_keep_apart`."""
    for lane in range(0, runtimes, LANES):
        chosen, own = load(partners, lane), lane_numbers(lane)
        beside = select(less(own, splat(runtimes - 1)), own + splat(1), own - splat(1))
        store(partners, lane, select(equal(chosen, own), beside, chosen))


@inlined
def _first_from(outputs: Outputs, batch: Record, place: int) -> int:
    low, high = 0, batch.runtimes - 1
    while low < high:
        middle = (low + high) // 2
        if place_of(outputs, batch, middle) < place:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _keep_apart(worker: EconomyWorker, cohort: Record, number: int, lanes: int, choices: int) -> None:
    """Move to the next lane, either way, that no other input of the same runtime has."""
    for lane in range(lanes):
        partner, step = worker.partners[number, lane], 1
        while not 0 <= partner < choices or _is_taken(worker, cohort, number, lane, partner):
            partner += step
            step = -step - 1 if step > 0 else -step + 1
        worker.partners[number, lane] = partner


@inlined
def _is_taken(worker: EconomyWorker, cohort: Record, number: int, lane: int, partner: int) -> bool:
    serial = cohort.inputs[number].batch
    if partner == lane and cohort.inputs[cohort.initiator].batch == serial:
        return True
    for before in range(number):
        shared = before != cohort.initiator and cohort.inputs[before].batch == serial
        if shared and worker.partners[before, lane] == partner:
            return True
    return False
