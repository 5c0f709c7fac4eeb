"""What the generator's stage is under any engine."""

import numpy as np

from aginao.compiler.bundle import layout

TALLY = layout(codelets=np.int64)
REST_S = 0.05  # the ring holds far more than the learner takes in this time
