import shutil

import numpy as np
import pytest

from aginao.pipeline.bench.frozen import Taped
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.runner.checkpointer import checkpoint_of
from tests.bench.baseline import Baseline, build
from tests.growing import BRISK, grow


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_whole_bitmaps_in_c_match_as_the_engine_does():
    """Trials pass by lot, so that every family is there."""
    varied = {"selection.selects": False, "joins.cross_share": 0.2, "grammar.value_share": 0.3}
    runner, _ = grow("sim", 5, BRISK | varied, size=(96, 72))
    past = checkpoint_of(runner, runner.snapshot())
    taped = Taped(past, Plan(source="sim", size=(96, 72), config=past.config), 1)
    baseline = Baseline(build(), taped.worker, taped.pictures, taped.moments)
    counts = baseline.run()
    assert np.array_equal(counts, taped.counts() * baseline.slots)
    steps = taped.worker.worker.schedule.steps[counts > 0]
    assert len(steps) > 300 and not steps["filters"].all() and (steps["arity"] == 3).any()
    assert (steps["filters"] & (steps["filter"]["partner"]["word"] >= 0)).any()
    assert (steps["inputs"]["sense"][:, 1] != steps["sense"])[steps["arity"] > 1].any()
