"""The scalar interpreter against the C one, which shares no code with it."""

import itertools
import random
import shutil
import struct
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from aginao.shm.codelet import MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS
from aginao.stages.codelet import scalar
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.instructions import INSTRUCTIONS, OPCODES
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH, Machine, Outcome
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.supply import private_generator, supply
from tests.stages.codelet.oracle import COHORT, OUTCOMES, PROGRAM, Sample, build, results_of
from tests.stages.codelet.samples import program, random_codelet

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")

CODELETS, RUNTIMES = 2000, 4
WORDS = [*3 * list(range(-2, 6)), -0x8000, -0x7FFF, 0x7FFF, 0x4000, 15, 16, 17, 100, 255]


@pytest.fixture(scope="module")
def run_all():
    return build()


def generated(chance):
    return itertools.islice(supply(private_generator(GeneratorSettings(), 0)), CODELETS)


def unruly(chance):
    return (random_codelet(chance, chance.randint(1, MAX_INPUTS)) for _ in range(CODELETS))


def arbitrary(chance):
    """Bytes of any value; and sound code that is cut short or has one byte changed."""
    for codelet in unruly(chance):
        code, at = codelet.code, chance.randrange(len(codelet.code))
        damaged = code[:at] + bytes([chance.choice([chance.randrange(66), 255])]) + code[at + 1 :]
        yield replace(codelet, code=chance.choice([chance.randbytes(at * 2), code[:at], damaged, damaged]))


def exposed(chance):
    """Each instruction, between code that fills the state and code that writes all of it out."""
    before = program("APPENDV var2 / MOV A,var1[1] / MOV IDX,A / MOV A,var1[0] / FLAGS var1[2]").code
    for opcode in range(len(INSTRUCTIONS)):
        for _ in range(CODELETS // len(INSTRUCTIONS)):
            at, names = len(before) + INSTRUCTIONS[opcode].size, INSTRUCTIONS[opcode].parameters
            ranges = {"n": range(4), "i": range(-1, 4), "k": WORDS, "line": [at + 1]}
            code = before + struct.pack(
                f"<B{len(names)}h", opcode, *(chance.choice(ranges[n]) for n in names)
            )
            code += program("APPEND A / MOV A,IDX / APPEND A").code
            code += struct.pack("<Bh", OPCODES["JM {line}"], at + 7) + program("EXITZ / RET").code
            yield Codelet(code, 2, MAX_WORDS, 4)


def calling(chance):
    caller = program("CALL / APPEND A / EXITZ / RET").code
    return (replace(codelet, code=chance.choice([caller, codelet.code])) for codelet in unruly(chance))


def sample_of(codelets, cost):
    numbers, count = np.random.default_rng(0), len(codelets)
    programs, cohorts = np.zeros(count, PROGRAM), np.zeros(count, COHORT)
    programs["codelet"] = [codelet.to_record() for codelet in codelets]
    programs["callee"] = np.where(numbers.random(count) < 0.1, -1, numbers.integers(count, size=count))
    programs["memory"] = numbers.choice(WORDS, (count, MAX_MEMORY_WORDS))
    words = numbers.choice(WORDS, (count, MAX_INPUTS, 1 + MAX_WORDS, RUNTIMES)).astype(np.int16)
    words[:, :, 0] = numbers.choice([0, 1, 3, 4, 5, 5, 5, MAX_WORDS], words[:, :, 0].shape)
    cohorts["program"], cohorts["runtimes"] = np.arange(count), RUNTIMES
    cohorts["resources"] = numbers.choice([0, 5, 64, 64, 64, 200, 200, 200], count)
    cohorts["starts"] = np.arange(count * MAX_INPUTS).reshape(count, -1) * words[0, 0].size
    cohorts["delays_ms"] = numbers.choice(WORDS, (count, MAX_INPUTS))
    return Sample(programs, cohorts, words.ravel(), cost), words


def scalar_results(sample, words, memory):
    machine = Machine.new(memory.reshape(-1), instruction_cost=sample.instruction_cost)
    frame = machine.frames[0]
    for cohort, vectors in zip(sample.cohorts, words, strict=True):
        number = int(cohort["program"])
        for depth in range(MAX_CALL_DEPTH + 1):
            if number >= 0:
                scalar.load(machine, depth, sample.programs[number]["codelet"], number * MAX_MEMORY_WORDS)
                number = int(sample.programs[number]["callee"])
        for lane in range(RUNTIMES):
            scalar.start(machine, int(cohort["resources"]))
            frame["sizes"][1:], frame["vectors"][1:] = vectors[:, 0, lane], vectors[:, 1:, lane]
            frame["delays_ms"][1:] = cohort["delays_ms"]
            while (outcome := Outcome(scalar.run(machine, 1000))) == Outcome.SLEEPING:
                pass
            yield outcome.name.lower(), frame["resources"], frame["vectors"][0, : frame["sizes"][0]].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "cost"), [(generated, 1), (unruly, 1), (unruly, 3), (arbitrary, 1), (exposed, 1), (calling, 1)]
)
def test_the_c_interpreter_agrees_with_the_scalar_one(run_all, kind, cost):
    codelets = list(kind(random.Random(cost)))
    sample, words = sample_of(codelets, cost)
    (results, left), memory = results_of(run_all, sample), sample.programs["memory"].copy()
    for at, (result, expected) in enumerate(zip(results, scalar_results(sample, words, memory), strict=True)):
        found = OUTCOMES[result["outcome"]], result["resources"], result["words"][: result["size"]].tolist()
        assert found == expected, disassemble(codelets[at // RUNTIMES])
    assert np.array_equal(left, memory)
    assert not np.array_equal(memory, sample.programs["memory"])
    seen = Counter(results["outcome"])
    assert min(seen[outcome] for outcome in range(len(OUTCOMES))) > 50
