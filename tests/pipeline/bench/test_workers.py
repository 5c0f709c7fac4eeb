from dataclasses import replace

import numpy as np
import pytest

from aginao.pipeline.bench import workers
from aginao.pipeline.bench.copies import copied
from aginao.pipeline.bench.workload import Workload
from aginao.pipeline.config.plan import ENDLESS_S, Plan
from aginao.pipeline.features.counting import count_windows
from aginao.pipeline.runner.checkpointer import checkpoint_of
from tests.growing import BRISK, grow
from tests.pipeline.bench.test_bench_command import ONE_CPU


@pytest.fixture(scope="module")
def workload():
    runner, _ = grow("shapes", 10, BRISK | {"selection.least_value": 0.0})
    past = checkpoint_of(runner, runner.snapshot())
    return Workload(Plan(source="shapes", config=past.config, seconds=ENDLESS_S), past, 0.6, 1, None)


def test_each_copy_of_a_mind_matches_as_the_mind_does(workload):
    plan = Plan(source="shapes", seconds=1)
    one, three = (
        count_windows(past, plan, 0.2).counts[:, len(past.mind.schema.senses) :]
        for past in (workload.past, copied(workload.past, 3))
    )
    assert one.shape[1] > 20 and one.any() and np.array_equal(three, np.tile(one, 3))


@pytest.mark.slow
@pytest.mark.skipif(bool(ONE_CPU), reason="it needs two CPUs")
def test_both_workers_have_work(workload):
    for figures in workers.measure(replace(workload, seconds=0.2, repeats=2)):  # each runs alone once
        assert figures["one.runtimes_per_second"] > 0
