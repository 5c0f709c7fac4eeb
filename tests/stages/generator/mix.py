"""What a sample of codelets holds and does. The tests and the benchmark share these measures."""

import itertools
from collections import Counter

import numpy as np

from aginao.compiler.jit import compiled
from aginao.stages.codelet.decoding import decode
from aginao.stages.codelet.instructions import INSTRUCTIONS
from aginao.stages.codelet.scalar import Machine, Outcome, load, run, start
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.supply import private_generator, supply
from tests.stages.codelet.samples import program

RUNTIMES, RESOURCES = 200, 200


def generated(count, seed=0, **settings):
    return list(itertools.islice(supply(private_generator(GeneratorSettings(**settings), seed)), count))


def opcode_counts(codelets):
    return Counter(INSTRUCTIONS[line.opcode].syntax for codelet in codelets for line in decode(codelet.code))


def features(codelet):
    lines = list(decode(codelet.code))
    names = [line.instruction.syntax.split()[0] for line in lines]
    found = {f"inputs: {codelet.inputs}", f"instructions: {len(lines)}"}
    found |= {"APPENDV", "DELAY", "CALL", "WAIT", "PIPE"}.intersection(names)
    if {"EXITZ", "EXITNZ", "EXITM", "EXITP"}.intersection(names):
        found.add("conditional exit")
    if codelet.memory_size:
        found.add("static memory")
    for line in lines:
        if "line" in line.parameters:
            found.add("loop" if line.parameters["line"] < line.offset else "forward jump")
    for (name, one), (next_name, two) in itertools.pairwise(
        zip(names, (x.parameters for x in lines), strict=True)
    ):
        words = "i" in one and "n" in one and "i" in two and "n" in two
        if words and next_name in ("SUB", "CMP") and one["i"] == two["i"] and one["n"] != two["n"]:
            found.add("one word of two inputs")
        if name == "DELAY" and next_name in ("SUBI", "CMPI"):
            found.add("DELAY and a threshold")
    return found


def shares(codelets):
    counts = Counter(feature for codelet in codelets for feature in features(codelet))
    return {feature: counts[feature] / len(codelets) for feature in sorted(counts)}


def pixel_events():
    """For each runtime four synthetic events of a 640 x 480 picture that lie near each other, and delays."""
    random = np.random.default_rng(0)
    centres = np.column_stack(
        [random.integers(low, high, RUNTIMES) for low, high in ((0, 480), (0, 640), (16, 236))]
        + [random.normal(128, 12, RUNTIMES) for _ in "UV"]
    )
    events = centres[:, None] + random.normal(0, [2, 6, 12, 3, 3], (RUNTIMES, 4, 5))
    return events.clip(0).astype(np.int16), random.integers(0, 100, (RUNTIMES, 4)).astype(np.int16)


@compiled
def _count_outcomes(machine, codelet, callee, events, delays_ms, counts):
    load(machine, 0, codelet, 0)
    load(machine, 1, callee, 16)
    frame = machine.frames[0]
    for runtime in range(len(events)):
        start(machine, RESOURCES)
        for number in range(codelet.inputs):
            frame.sizes[number + 1], frame.delays_ms[number + 1] = 5, delays_ms[runtime, number]
            for word in range(5):
                frame.vectors[number + 1, word] = events[runtime, number, word]
        outcome = run(machine, RESOURCES)
        while outcome == Outcome.SLEEPING or outcome == Outcome.RUNNING:
            outcome = run(machine, RESOURCES)
        counts[outcome] += 1


def behaviour(codelets):
    """On `pixel_events`. A test goes both ways if 2% to 98% of the runtimes exit."""
    events, callee = pixel_events(), program("MOV A,var1[2] / APPEND A / RET").to_record()
    counts = np.zeros((len(codelets), len(Outcome)), np.int64)
    for codelet, row in zip(codelets, counts, strict=True):
        _count_outcomes(Machine.new(), codelet.to_record(), callee, *events, row)
    exits = (
        counts[["conditional exit" in features(codelet) for codelet in codelets], Outcome.EXITED] / RUNTIMES
    )
    return {
        "exits that go both ways": np.mean((exits >= 0.02) & (exits <= 0.98)),
        "ever fault": np.mean(counts[:, Outcome.FAULTED] > 0),
        "ever run out of resources": np.mean(counts[:, Outcome.OUT_OF_RESOURCES] > 0),
    }
