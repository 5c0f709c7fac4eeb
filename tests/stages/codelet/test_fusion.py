import random
from collections import Counter

import pytest

from aginao.compiler.bundle import record
from aginao.shm.codelet import CODELET, MAX_CODE_BYTES
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.fusion import fuse
from aginao.stages.codelet.scalar import Machine, Outcome, load, run, start
from tests.stages.codelet.samples import program, random_codelet

PLAIN = "APPENDV var1 / RET"
RESOURCES = 2000


def fused(first, second):
    result = record(CODELET)
    result["code"] = 255
    untouched = result.tobytes()
    if not fuse(first.to_record(), second.to_record(), result):
        assert result.tobytes() == untouched
        return None
    codelet = Codelet.from_record(result)
    assert result.tobytes() == codelet.to_record().tobytes()
    return codelet


class Concept:
    """A codelet with static memory that lasts from run to run, and a callee."""

    CALLEE = program("SIZE A,var1 / CMPI A,3 / EXITZ / APPEND A / RET").to_record()

    def __init__(self, codelet):
        self.machine = Machine.new()
        load(self.machine, 0, codelet.to_record(), 0)
        load(self.machine, 1, self.CALLEE, 16)

    def run(self, inputs):
        start(self.machine, RESOURCES)
        frame, sleeps_ms = self.machine.frames[0], []
        for vector, words in enumerate(inputs, 1):
            frame["sizes"][vector], frame["delays_ms"][vector] = len(words), 7 * vector
            frame["vectors"][vector, : len(words)] = words
        while (outcome := run(self.machine, RESOURCES + 1)) == Outcome.SLEEPING:
            sleeps_ms.append(int(frame["a"]))
        return Outcome(outcome), frame["vectors"][0, : frame["sizes"][0]].tolist(), sleeps_ms


def run_chain(concepts, inputs):
    sleeps_ms = []
    for concept in concepts:
        outcome, output, slept_ms = concept.run(inputs)
        inputs, sleeps_ms = [output], sleeps_ms + slept_ms
        if outcome != Outcome.TERMINATED:
            break
    return outcome, output, sleeps_ms


def compare(whole, parts, chance):
    """Run both several times over, and return the outcomes."""
    concept, chain, outcomes = Concept(whole), [Concept(part) for part in parts], []
    for _ in range(4):
        inputs = [chance.choices(range(-3, 6), k=chance.randint(2, 5)) for _ in range(whole.inputs)]
        expected, actual = run_chain(chain, inputs), concept.run(inputs)
        outcomes.append(expected[0])
        if expected[0] == Outcome.OUT_OF_RESOURCES:  # one budget ends elsewhere in the loop than several
            assert actual[0] == Outcome.OUT_OF_RESOURCES
            break
        assert actual == expected, (parts, inputs)
    return outcomes


def test_returns_lead_to_the_pipe_and_jumps_are_relocated():
    first = "sources:2 outmax:3 memmax:1 / JZ a / RET / a: JM b / JP a / b: RET"
    second = "sources:1 outmax:2 memmax:4 / c: MEMSAV [3],1 / JNZ c / RET"
    assert fused(program(first), program(second)) == program(
        "sources:2 outmax:3 memmax:4 / JZ a / JMP b / a: JM b / JP a / "
        "b: PIPE 2 / c: MEMSAV [3],1 / JNZ c / RET"
    )


def test_the_pipe_follows_a_last_instruction_that_is_no_return():
    assert fused(program("JZ a / RET / a: EXIT"), program(PLAIN)).code == (
        program(f"JZ a / JMP b / a: EXIT / b: PIPE 16 / {PLAIN}").code
    )


def test_static_memory_carries_over_successive_runs():
    total = program("MEMMOVI A,[1] / ADD A,var1[0] / MEMSAVI [1],A / APPEND A / RET")
    for parts in ((total, program(PLAIN)), (program(PLAIN), total)):
        concept = Concept(fused(*parts))
        assert [concept.run([[word]])[1] for word in (1, 2, 3)] == [[1], [3], [6]]


UNSOUND = [
    "sources:1",
    "sources:1 / INC A",
    "sources:1 / EXITZ",
    "sources:1 / JZ 0",
    "sources:1 / JZ 1 / RET",
    "sources:1 / JZ 4 / RET",
    "sources:1 / JZ -1 / RET",
    "sources:1 / JZ 4 / BYTE 99 / RET",
    "sources:1 / RET / BYTE 6",
    "sources:1 memmax:0 / MEMMOVX A,[IDX] / RET",
    "sources:1 memmax:2 / MEMSAV [2],0 / RET",
    "sources:1 memmax:2 / MEMMOVI A,[-1] / RET",
]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (PLAIN, "DELAY A,var1 / RET"),
        (PLAIN, "sources:1 / CALL / RET"),
        (PLAIN, "APPENDV var2 / RET"),
        ("MEMSAV [0],1 / RET", "sources:1 / MEMMOVI A,[1] / RET"),
        *((PLAIN, text) for text in UNSOUND),
        *((text, PLAIN) for text in UNSOUND),
    ],
)
def test_refusals(first, second):
    assert fused(program(first), program(second)) is None


def test_the_result_may_fill_a_concept_but_no_more():
    assert len(fused(program("INC A / " * 113 + "RET"), program(PLAIN)).code) == MAX_CODE_BYTES
    assert fused(program("INC A / " * 114 + "RET"), program(PLAIN)) is None
    assert fused(program("RET / " * 119 + "RET"), program(PLAIN)) is None


def compare_many(pick, count):
    """Fuse chains of two, and of three in both groupings. `pick(chance, inputs)` gives a codelet."""
    chance, outcomes = random.Random(2), Counter()
    for _ in range(count):
        first, second, third = pick(chance, chance.randint(1, 2)), pick(chance, 1), pick(chance, 1)
        head, tail = fused(first, second), fused(second, third)
        if head:
            outcomes.update(compare(head, [first, second], chance))
        for whole in (head and fused(head, third), tail and fused(first, tail)):
            if whole:
                outcomes.update(compare(whole, [first, second, third], chance))
    return outcomes


@pytest.mark.slow
def test_fused_random_codelets_do_as_their_chains():
    outcomes = compare_many(random_codelet, 2000)
    assert outcomes[Outcome.TERMINATED] > 1000
    assert min(outcomes[each] for each in (Outcome.EXITED, Outcome.FAULTED, Outcome.OUT_OF_RESOURCES)) > 100
