"""A codelet as rings and the concept table store it, and the sizes that bound a runtime."""

import numpy as np

from aginao.compiler.bundle import layout

MAX_INPUTS = 4
MAX_WORDS = 16  # in an input or output vector
MAX_MEMORY_WORDS = 16
MAX_CODE_BYTES = 120

CODELET = layout(
    length=np.int16,  # bytes of code
    inputs=np.int16,
    output_max=np.int16,
    memory_size=np.int16,
    code=(np.uint8, MAX_CODE_BYTES),
)
