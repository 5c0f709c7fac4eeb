import shutil

import numpy as np
import pytest

from aginao.pipeline.bench.sample import take_sample
from aginao.pipeline.growth.growing import run_for
from aginao.stages.runtime.lifecycle import executed
from aginao.stages.selection.worker.watcher import MomentWatcher
from tests.bench.baseline import Baseline, build
from tests.bench.lanes import LaneRunner
from tests.growing import started


def grown():
    """Its learner is gone, since a sample is of the present, and leaves replay and echoes out."""
    runner = started(settings={"selection.round_s": 1, "selection.most_passes": 16, "actuators.max_links": 0})
    run_for(runner, 12)
    del runner.stages["learner"]
    while runner.wiring.channels.workers[0].replays.fill:
        runner.wiring.channels.workers[0].answers.discard()
        run_for(runner, 0.1)
    return runner


@pytest.fixture(scope="module", params=["prediction", "paper", "contrast"])
def window(request):
    """The sample of one window, and what the worker counted in it."""
    runner = (
        grown() if request.param == "prediction" else started(settings={"learning.reward": request.param})
    )
    run_for(runner, 2)
    tally = runner.values["vm0"]["tally"]
    before = np.array([executed(tally), tally["cohorts"], tally["instructions"]])
    sample = take_sample(runner, 0.2)
    runner.stop()
    return sample, [executed(tally), tally["cohorts"], tally["instructions"]] - before


def test_a_sample_holds_the_work_that_the_worker_did(window):
    sample, (runtimes, cohorts, instructions) = window
    assert (sample.runtimes, len(sample.cohorts)) == (runtimes, cohorts) and runtimes > 10_000
    assert LaneRunner(sample).run() == pytest.approx(instructions, rel=0.05)


def test_a_sample_is_in_the_order_in_which_the_worker_ran_it():
    runner = grown()
    run_for(runner, 1)
    worker, ran = runner.stages["vm0"], []
    work, inspector = worker.work, MomentWatcher(worker)

    def watched(now_s, budget):
        if (result := work(now_s, budget))[0]:
            ran.extend(worker.worker.table.concepts["codelet"]["code"][inspector.running_now()])
        return result

    worker.work = watched
    sample = take_sample(runner, 1 / 30)
    runner.stop()
    assert len(ran) > 100
    assert np.array_equal(sample.programs["codelet"]["code"][sample.cohorts["program"]], ran)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_both_sides_of_the_race_do_the_same_work(window):
    replay, baseline = LaneRunner(window[0]), Baseline(build(), window[0])
    assert replay.run() == baseline.run()
    assert np.array_equal(replay.memory, baseline.memory)
