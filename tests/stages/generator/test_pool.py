import itertools
from collections import Counter

import numpy as np
import pytest

from aginao.stages.generator.pool import POOL_COUNTERS, counter_of
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.supply import private_generator, supply

RELEASED = 50_000


def release(factor):
    """Short programs, of which a few are drafted far more often than the rest."""
    generator = private_generator(GeneratorSettings(pool_factor=factor, most_instructions=5), 0)
    return generator.pool, list(itertools.islice(supply(generator), RELEASED))


@pytest.mark.slow
def test_no_counter_is_ever_raised_from_above_twice_the_mean():
    pool, codelets = release(2.0)
    counts = np.zeros(POOL_COUNTERS, np.int64)
    for total, codelet in enumerate(codelets):
        counter = counter_of(codelet.to_record(), POOL_COUNTERS)
        assert counts[counter] <= 2 * total / POOL_COUNTERS
        counts[counter] += 1
    assert (counts <= pool).all()
    assert max(Counter(codelet.code for codelet in codelets).values()) <= 2 * RELEASED / POOL_COUNTERS + 1


@pytest.mark.slow
def test_without_pooling_the_commonest_program_is_far_past_that_bound():
    _, codelets = release(1e9)
    assert max(Counter(codelet.code for codelet in codelets).values()) > 10 * RELEASED / POOL_COUNTERS


def test_a_restored_pool_is_all_that_pooling_remembers():
    generator = private_generator(GeneratorSettings(), 0)
    generator.pool[: POOL_COUNTERS // 4] = 100  # four times the mean
    codelets = itertools.islice(supply(generator), 1000)
    counters = [counter_of(codelet.to_record(), POOL_COUNTERS) for codelet in codelets]
    assert min(counters) >= POOL_COUNTERS // 4
    assert len(set(counters)) < len(counters)  # with a total of 0, a counter would be full at 1
