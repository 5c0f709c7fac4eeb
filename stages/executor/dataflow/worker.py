"""One worker's state."""

import numpy as np

from shm.bundle import Bundle, layout
from shm.codelet import MAX_INPUTS, MAX_WORDS
from shm.jit import Array, Record
from shm.ring import Ring
from shm.table import MAX_LAG, Table
from stages.codelet.cohort import CohortMachine
from stages.executor.dataflow.history import History
from stages.executor.dataflow.schedule import Schedule
from stages.lanes import LANES

# The moment in progress, and the outcomes of the cohort in progress.
PRESENT = layout(
    now_s=np.float64,
    sense=np.int64,
    phase=np.int64,
    contrasts=np.bool_,  # chance is measured in this moment
    may_contrast=np.bool_,
    spent=np.int64,
    matched=np.int64,
    failed=np.int64,
)

# Where one input of the running join finds its partners.
PARTNERS = layout(
    moments=np.int64,  # that have any
    phases=(np.int8, MAX_LAG + 1),  # of those, the nearest in time first
    offset=np.int64,  # of the aim, in cells
    rows=np.int64,  # the tolerance
    columns=np.int64,
)

# First inputs that a join had in earlier moments, to measure chance with.
KEEPSAKES = layout(
    id=np.int64,
    kept=np.int64,  # so far; the newest replace the oldest
    cells=(np.uint32, LANES),
    vectors=(np.int16, (1 + MAX_WORDS) * LANES),
)


class Worker(Bundle):
    grant: int  # resources of each runtime
    join_window_s: float  # for a partner from another sense
    table: Table
    packets: Ring
    reports: Ring
    commands: Ring
    schedule: Schedule
    history: History
    machine: CohortMachine
    stride: int  # cells in a row of the grid
    marks: Array  # for each input, a grid: 1 + the index in `phases` of the partner in a cell, or 0
    marked: Array  # likewise: its event
    partners: Array
    cells: Array  # of the block's runtimes
    keepsakes: Array  # by the slot's remainder
    usual_events: Array  # by sense, in a moment
    requested_s: Array  # by the slot's remainder: when an actuator concept last asked
    present: Record
    tally: Record
    chance: Array


def new_grids(cells: int) -> tuple[Array, Array]:
    return np.zeros((MAX_INPUTS, cells), np.uint8), np.zeros((MAX_INPUTS, cells), np.uint16)
