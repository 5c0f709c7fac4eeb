import numpy as np
import pytest

from aginao.pipeline.reporting.summary import summarise
from aginao.shm.messages import MATCHES, ORDER
from aginao.shm.ring import push
from tests.growing import started


@pytest.mark.parametrize("late_s", [0.5, 30])
def test_the_latency_is_that_of_all_requests_however_late(late_s):
    runner, requests = started(size=(16, 12)), np.zeros(10, MATCHES)
    requests["part"], requests["sensed_s"] = ORDER, [-0.03] * 8 + [-late_s] * 2
    push(runner.wiring.channels.workers[0].matches, requests)
    runner.advance(0.001)
    runner.stop()
    summary = summarise(runner, 0.0)
    assert (summary["commands"]["requested"], summary["commands"]["stale"]) == (10, 2)
    assert summary["latency_ms"]["p50"] == pytest.approx(30, rel=0.08)
    assert summary["latency_ms"]["p99"] == pytest.approx(1000 * late_s, rel=0.08)
