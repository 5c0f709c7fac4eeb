"""The state of a codelet while it is drafted."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record
from aginao.stages.generator.lines import new_lines
from aginao.stages.generator.plan import PLAN
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.weights import follow_ups, lottery
from aginao.stages.rng import new_source

NO_WORD = -1
DELAY_WORD = 100  # stands for DELAY where a range says which word it came from

# The values that a register is likely to hold when the inputs are pixel events.
RANGE = layout(
    low=np.int64,
    high=np.int64,
    word=np.int64,  # the index that it was loaded from unchanged, or NO_WORD
    vector=np.int64,
)

BRANCH = layout(
    status=np.int64,
    owed=np.int64,  # registers and flags not yet used, the output if not yet set, features still missing
    flagged=np.int64,  # the register whose arithmetic set the flags: testing them uses it
    output_size=np.int64,
    a=RANGE,
    idx=RANGE,
    flags=RANGE,
)

PROGRESS = layout(
    here=BRANCH,
    jumped=BRANCH,  # at the target of the open jump
    ended=BRANCH,  # room to exchange those two
    open_jump=np.int64,  # the line of a forward jump that has no target yet, or -1
    inputs=np.int64,  # of the current section, as are the next two
    input_words=np.int64,
    unnamed=np.int64,  # a bit for each input, from bit 1
    operand=RANGE,
)


class Draft(Bundle):
    settings: GeneratorSettings
    source: Array
    tickets: Array  # the lottery, then the follow-ups
    usual_tickets: int
    lines: Array
    plan: Record
    progress: Record

    @classmethod
    def new(cls, settings: GeneratorSettings, seed: int) -> "Draft":
        source = new_source(seed, "generator")
        usual = lottery(settings)
        tickets = np.concatenate([usual, follow_ups(settings)])
        return cls(settings, source, tickets, len(usual), new_lines(), record(PLAN), record(PROGRESS))
