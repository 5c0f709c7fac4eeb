"""What a codelet is to contain, drawn before its instructions are.

Failed drafts keep their plan. Otherwise the rules, which reject some kinds of codelet more often than
others, would decide the shares of those kinds.
"""

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.codelet import MAX_INPUTS
from aginao.stages.codelet.instructions import INSTRUCTIONS, Action, Condition, Instruction, Operand
from aginao.stages.generator.lines import FLAGS, IDX, OUTPUT, A
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.rng import below, happens

# Features, as bits beside A, IDX, FLAGS and OUTPUT. A draft owes a feature until an instruction has it.
EXIT, COPY, DELAY, JUMP, FORK, RECALL, REMEMBER, CALL, WAIT, PIPE = (1 << bit for bit in range(4, 14))
CONDITIONALS = EXIT | JUMP
# Not debts but circumstances, which make debts cheaper.
A_READY, FLAGS_READY = 1 << 14, 1 << 15

PLAN = layout(
    features=np.int64,
    inputs=np.int64,
    output_max=np.int64,
    memory_size=np.int64,
    drafts_left=np.int64,
    loops=np.bool_,  # its jumps go backward
    relates=np.bool_,  # a word just loaded is set against the same word of another input
    measures=np.bool_,  # and their distance is taken, with ABS
    blind=np.bool_,
)


def _feature(instruction: Instruction) -> int:
    if instruction.condition != Condition.ALWAYS:
        return EXIT if instruction.action == Action.EXIT else JUMP
    by_source = {
        Operand.VECTOR: COPY,
        Operand.DELAY: DELAY,
        Operand.MEMORY_AT: RECALL,
        Operand.MEMORY_IDX: RECALL,
    }
    by_action = {
        Action.JUMP: FORK,
        Action.REMEMBER: REMEMBER,
        Action.CALL: CALL,
        Action.WAIT: WAIT,
        Action.PIPE: PIPE,
    }
    return by_source.get(instruction.source, 0) | by_action.get(instruction.action, 0)


def _lines_to_settle() -> Array:
    """By mask of debts and circumstances: about how many instructions must come before the last RET."""
    masks = np.arange(2 * FLAGS_READY)

    def has(bits: int) -> Array:
        return masks & bits != 0

    stores, tests = has(OUTPUT) & ~has(COPY | FORK), has(CONDITIONALS)
    prepares = tests & ~has(FLAGS_READY) & ~has(CALL)
    needs = [
        stores,
        prepares,
        (prepares & ~has(DELAY) | stores & ~tests & ~has(DELAY | CALL | RECALL)) & ~has(A_READY),
        has(A) & ~tests & ~stores & ~has(REMEMBER | WAIT | FORK),
        has(IDX),
        has(FLAGS) & ~tests,
        has(JUMP),  # something to jump over
        has(FORK),  # the second arm
        has(FORK),  # and what follows both
        has(PIPE),  # the next section's output
        has(WAIT) & ~has(A),
    ]
    return (np.bitwise_count(masks & (A_READY - EXIT)) + np.sum(needs, axis=0)).astype(np.int8)


FEATURES = np.array([_feature(instruction) for instruction in INSTRUCTIONS])  # by opcode
LINES_TO_SETTLE = _lines_to_settle()


@compiled
def between(source: Array, low: int, high: int) -> int:
    """Both ends included."""
    return low + below(source, high - low + 1)


@inlined
def draw_plan(plan: Record, settings: GeneratorSettings, source: Array) -> None:
    plan.inputs = 1 + happens(source, settings.second_input_share)
    while 1 < plan.inputs < MAX_INPUTS and happens(source, settings.further_input_share):
        plan.inputs += 1
    plan.loops, plan.blind = happens(source, settings.loop_share), happens(source, settings.blind_share)
    plan.features = (
        EXIT * happens(source, settings.exit_share)
        | COPY * happens(source, settings.copy_share)
        | DELAY * happens(source, settings.delay_share * (plan.inputs > 1))
        | JUMP * (happens(source, settings.branch_share) | plan.loops)
        | (RECALL | REMEMBER) * happens(source, settings.memory_share)
        | CALL * happens(source, settings.call_share)
        | WAIT * happens(source, settings.wait_share)
        | PIPE * happens(source, settings.pipe_share)
    )
    if happens(source, settings.fork_share):  # the shortest fork takes eight instructions
        plan.features, plan.loops = JUMP | FORK, False
    plan.relates = happens(source, settings.relate_share * (plan.inputs > 1 and plan.features & DELAY == 0))
    plan.measures = happens(source, settings.distance_share * plan.relates)
    most = settings.most_output_words
    event = min(settings.event_words, most)
    plan.output_max = between(source, event, most) if plan.features & COPY else between(source, 1, event)
    plan.memory_size = between(source, 1, settings.most_memory_words) if plan.features & RECALL else 0
    plan.drafts_left = settings.drafts_per_plan
