"""A mind's log: when each concept was admitted and retired, and why. Trials that fail are left out."""

from enum import IntEnum

import numpy as np

from aginao.compiler.bundle import layout

LOG_ENTRIES = 1 << 16  # the newest, which the table holds round a ring


class Cause(IntEnum):
    """Saved minds hold these numbers. The first two admit a concept, and the rest retire one."""

    PASSED = 0
    LINKED = 1
    DISPLACED = 2
    ORPHANED = 3
    DISUSED = 4
    USELESS = 5
    LOW_VALUE = 6
    REPLACED = 7
    FAULTY = 8
    EVICTED = 9
    INCOMPLETE = 10


ENTRY = layout(id=np.int64, age_s=np.float64, value=np.float32, level=np.int16, cause=np.int8)
