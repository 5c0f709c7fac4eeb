"""The generator's rate, step time and mix, and a check of 100,000 of its codelets by the verifier."""

import itertools
import sys
import time

import numpy as np

from aginao.shm.ring import consume
from aginao.stages.generator.generator import step
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.supply import private_generator, supply
from tests.stages.codelet.verifier import violations
from tests.stages.generator.mix import behaviour, opcode_counts, shares

TIMED, VERIFIED, TRIED, TARGET_PER_S = 1_000_000, 100_000, 2_000, 100_000


def time_steps(generator):
    accepted, steps_s = 0, []
    while accepted < TIMED:
        start_s = time.thread_time()
        count = step(generator)
        steps_s.append(time.thread_time() - start_s)
        consume(generator.codelets, count)
        accepted += count
    return accepted, np.array(steps_s)


def main():
    start_s = time.process_time()
    step(private_generator(GeneratorSettings(), 0))
    print(f"first step, which compiles or loads the cache: {time.process_time() - start_s:.1f} CPU-s")

    accepted, steps_s = time_steps(private_generator(GeneratorSettings(), 0))
    rate = accepted / steps_s.sum()
    print(f"{rate:,.0f} codelets per CPU-second (target {TARGET_PER_S:,})")
    print(
        "step: median {:.2f} ms, 99th percentile {:.2f} ms".format(*np.percentile(1000 * steps_s, [50, 99]))
    )

    sample = list(itertools.islice(supply(private_generator(GeneratorSettings(), 1)), VERIFIED))
    refused = sum(bool(violations(codelet)) for codelet in sample)
    print(f"the verifier refuses {refused} of {len(sample):,}; {len({c.code for c in sample}):,} differ")
    counts = opcode_counts(sample)
    print(f"{len(counts)} opcodes occur; the rarest: {counts.most_common()[-3:]}")
    for name, share in (shares(sample) | behaviour(sample[:TRIED])).items():
        print(f"{name:<28}{share:>7.1%}")
    return int(refused > 0 or rate < TARGET_PER_S)


if __name__ == "__main__":
    sys.exit(main())
