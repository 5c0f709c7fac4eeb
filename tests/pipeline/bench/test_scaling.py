from dataclasses import replace

import numpy as np
import pytest

from pipeline.bench import scaling, workers
from pipeline.bench.copies import copied
from pipeline.bench.subject import ENDLESS_S, Subject
from pipeline.experiments.counting import count_windows
from pipeline.keeper import checkpoint_of
from pipeline.plan import Plan
from shm.devices import Sense
from tests.growing import BRISK, grow
from tests.pipeline.bench.test_bench_command import ONE_CPU


@pytest.fixture(scope="module")
def subject():
    engine, _ = grow("shapes", 10, BRISK | {"selection.least_value": 0.0})
    past = checkpoint_of(engine, engine.snapshot())
    return Subject(Plan(source="shapes", config=past.config, seconds=ENDLESS_S), past, 0.6, 1, None)


def test_each_copy_of_a_mind_matches_as_the_mind_does(subject):
    plan = Plan(source="shapes", seconds=1)
    one, three = (
        count_windows(past, plan, 0.2).counts[:, len(Sense) :]
        for past in (subject.past, copied(subject.past, 3))
    )
    assert one.shape[1] > 20 and one.any() and np.array_equal(three, np.tile(one, 3))


def test_the_loads_that_are_compared_differ_tenfold(subject):
    (figures,) = scaling.measure(subject)
    assert figures["concepts.many"] - len(Sense) == 10 * (figures["concepts.few"] - len(Sense))
    assert figures["events.times_as_many"] == pytest.approx(10, rel=0.5)


@pytest.mark.skipif(bool(ONE_CPU), reason="it needs two CPUs")
def test_both_workers_have_work(subject):
    for figures in workers.measure(replace(subject, seconds=0.2, repeats=2)):  # each runs alone once
        assert figures["one.runtimes_per_second"] > 0
