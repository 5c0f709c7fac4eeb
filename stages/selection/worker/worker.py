"""One worker's state."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, Record
from aginao.compiler.lanes import LANES
from aginao.shm.ring import Ring
from aginao.shm.table import MAX_LAG, Table
from aginao.stages.selection.worker.history import History
from aginao.stages.selection.worker.schedule import Schedule

UNMARKED = -1

# The moment in progress.
PRESENT = layout(
    now_s=np.float64,
    sensed_s=np.float64,
    sense=np.int64,
    number=np.int64,
    phase=np.int64,
    for_chance=np.bool_,  # chance is measured in this moment
    for_samples=np.bool_,  # and its reports carry an output each
    with_chance=np.bool_,
    with_samples=np.bool_,
    marked=np.int64,  # tells whose partners the filters' marks are of, or is UNMARKED
    marked_tiles=np.int64,
    tiles=np.int64,  # of its events
    planes_at=np.int64,  # the first line of its thresholds' planes
    sliced=np.int64,  # a bit for each word that has those
    half=np.int64,  # of the episode that is replayed
    spent=np.int64,
    last_matched=np.int64,  # in the cohort before
    order=np.int64,
    echoed=np.bool_,
    reported=np.int64,  # reports that are not yet published
    report_room=np.int64,
    cohorts=np.int64,  # these four are not yet in the tally
    executed=np.int64,
    matched=np.int64,
    failed=np.int64,
)

# Where one input of the running join finds its partners.
PARTNERS = layout(
    moments=np.int64,  # that have any
    phases=(np.uint8, MAX_LAG + 1),  # of those, the nearest in time first
)

# First inputs that a join had in earlier moments, to measure chance with.
PAST_INPUTS = layout(
    id=np.int64,
    kept=np.int64,  # so far; the newest replace the oldest
    passed=np.int64,  # a bit for each that passes a filter's test of its first input
    cells=(np.uint32, LANES),
    subtrahends=(np.uint8, LANES),  # what a filter takes off its partner's word
)


class Worker(Bundle):
    join_window_s: float  # for a partner from another sense
    table: Table
    packets: Ring
    reports: Ring
    commands: Ring
    matches: Ring
    heeded_s: Array
    schedule: Schedule
    history: History
    width: int  # of the picture
    height: int
    cells: (
        Array  # by sense, for each row and column its cell of the grid, and for each column where that ends
    )
    grid: Array
    trends: Array  # by slot: how its matches have lately differed from its echo's
    strip_rows: int  # of the grid
    # The grid's rows, with a bit for each place that has a partner: for filters, and each interpreted input.
    marks: Array
    marked_blocks: Array  # in the first
    partners: Array
    places: Array  # of a packet's events, in the sheets
    vector: Array  # one, with its size
    past_inputs: Array  # by the slot's remainder
    usual_events: Array  # by sense, in a moment
    asks_s: Array  # by slot: when an actuator concept may next ask
    sums: Array  # in replay, by slot: an ANSWER in place of reports
    present: Record
    tally: Record
    random: Array
