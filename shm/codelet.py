"""A codelet as rings and the concept table store it, and the sizes that bound a runtime."""

from enum import IntEnum

import numpy as np

from aginao.compiler.bundle import layout

MAX_INPUTS = 4
MAX_WORDS = 16  # in an input or output vector
MAX_MEMORY_WORDS = 16
MAX_CODE_BYTES = 120
OPEN = -0x8000  # in place of a word's number or a constant, which is still to be fitted


class Family(IntEnum):
    """The part of the grammar that made a codelet. Saved minds hold these numbers."""

    NONE = 0
    FILTER = 1
    EITHER = 2
    TALLY = 3
    WORD = 4
    DRAFTED = 5
    OWN = 6  # a user's grammar


CODELET = layout(
    length=np.int16,  # bytes of code
    inputs=np.int16,
    output_max=np.int16,
    memory_size=np.int16,
    code=(np.uint8, MAX_CODE_BYTES),
    family=np.int8,
    counted=np.int8,  # a bit for each input that is one word: the number of partners, and not the nearest
)
