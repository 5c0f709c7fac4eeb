"""The constants of the heuristic search."""

from typing import Self

from pydantic import model_validator

from aginao.setting import Section, setting, share
from aginao.shm.codelet import MAX_MEMORY_WORDS, MAX_WORDS

MAX_DRAFT_LINES = 24  # of 5 bytes each, they fill a codelet


def _weight(default: int, meaning: str) -> int:
    return setting(default, "weight", meaning, 1, 1000)


class GeneratorSettings(Section):
    least_instructions: int = setting(4, "instructions", "The shortest codelet", 3, MAX_DRAFT_LINES)
    most_instructions: int = setting(8, "instructions", "The longest codelet", 4, MAX_DRAFT_LINES)
    second_input_share: float = share(0.55, "Codelets with at least two inputs")
    further_input_share: float = share(0.07, "Of those with two or three inputs, the ones that get another")
    most_output_words: int = setting(8, "words", "The largest output_max", 1, MAX_WORDS)
    most_memory_words: int = setting(4, "words", "The largest static memory", 1, MAX_MEMORY_WORDS)

    exit_share: float = share(0.8, "Codelets with a conditional exit")
    copy_share: float = share(0.5, "Codelets that pass an input on with APPENDV")
    delay_share: float = share(0.2, "Of codelets with several inputs, the ones that read DELAY")
    relate_share: float = share(0.6, "Of the others with several, those that subtract one word of two")
    distance_share: float = share(0.4, "Of those, the ones that test its absolute value")
    branch_share: float = share(0.08, "Codelets with a forward jump")
    fork_share: float = share(0.004, "Codelets of two arms that meet again, by JMP, and no other feature")
    landing_share: float = share(0.5, "At each line, the open forward jumps that land there")
    loop_share: float = share(0.004, "Codelets with a backward jump")
    memory_share: float = share(0.02, "Codelets that use static memory")
    call_share: float = share(0.01, "Codelets with CALL")
    wait_share: float = share(0.01, "Codelets with WAIT")
    pipe_share: float = share(0.004, "Codelets with PIPE")
    blind_share: float = share(0.03, "Codelets drawn with equal weights, whose tests need not suit pixels")

    load_weight: int = _weight(60, "MOV A,varN[i]")
    relate_weight: int = _weight(20, "Each of SUB and CMP of A with varN[i]")
    threshold_weight: int = _weight(20, "Each of SUBI and CMPI on A")
    store_weight: int = _weight(15, "Each of APPEND and SAVI")
    sign_weight: int = _weight(30, "Each of EXITM and EXITP")
    planned_weight: int = _weight(25, "Each of APPENDV, DELAY, CALL, WAIT and PIPE, where planned")
    control_weight: int = _weight(6, "Each other jump, ending and memory access, and ADD A,varN[i] and ABS")
    other_weight: int = _weight(2, "Each remaining instruction")
    follow_up_weight: int = _weight(12, "Added to what uses IDX, ends a branch or times a WAIT, when due")

    event_words: int = setting(
        5, "words", "The expected size of an input; indices stay below it", 1, MAX_WORDS
    )
    same_word_share: float = share(0.9, "Operands that take the index which A was loaded from")
    mixing_share: float = share(0.3, "Draws that are kept when they combine A with an unlike word")
    new_input_share: float = share(0.85, "Operands that name an input not yet named, if there is one")
    own_output_share: float = share(0.04, "Operands that name var0, once there is an output")
    coordinate_range: int = setting(640, "pixels", "The widest picture that constants suit", 8, 8192)
    chroma_range: int = setting(32, "levels", "How far from 128 constants for U and V lie", 1, 127)
    difference_range: int = setting(
        24, "levels", "How far one word of two inputs is taken to differ", 1, 1000
    )
    delay_range_ms: int = setting(200, "ms", "The longest DELAY that constants suit", 8, 30000)
    longest_wait_ms: int = setting(300, "ms", "The longest WAIT", 1, 30000)
    equality_range: int = setting(
        24, "values", "Only a result with a range this narrow is tested for 0", 1, 65536
    )

    pool_factor: float = setting(
        2.0, "ratio", "Hash pooling refuses a counter above this times the mean", 1, 1e9
    )
    draws_per_line: int = setting(
        120, "draws", "A draft is given up when so many instructions misfit", 1, 10000
    )
    drafts_per_plan: int = setting(100, "drafts", "A plan is given up when so many drafts fail", 1, 10000)
    drafts_per_step: int = setting(256, "drafts", "The work of one step of the stage", 1, 100000)

    @model_validator(mode="after")
    def _lengths_in_order(self) -> Self:
        if self.least_instructions > self.most_instructions:
            raise ValueError("least_instructions is above most_instructions")
        return self
