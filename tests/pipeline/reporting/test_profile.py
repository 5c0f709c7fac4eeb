import copy

import pytest

from aginao.pipeline.reporting.profile import profile
from aginao.pipeline.reporting.summary import RecentReward
from tests.growing import grow


def test_the_bottleneck_is_the_stage_that_waits_least():
    before = grow(seconds=0.1)[1] | {"lockstep": False}
    after = copy.deepcopy(before) | {"seconds": 2.1}
    assert profile(before, after, 2)["bottleneck"] == "source"
    after["stages"]["sensory"]["busy_seconds"] += 1.9
    after["stages"]["vm0"]["busy_seconds"] += 1.5
    after["stages"]["vm0"]["items"] += 1000
    row = profile(before, after, 2)
    assert row["bottleneck"] == "sensory"
    assert (row["vm0_waiting_share"], row["vm0_items_per_s"]) == pytest.approx((0.25, 500))


def test_reward_is_that_of_the_last_tenth_or_of_the_last_runtimes():
    recent, reward = RecentReward(), 0.0
    for second in range(1, 101):
        reward += 10 * (0.5 if second > 90 else 0.1)
        recent.update(second, {"runtimes": 10 * second, "reward": reward})
    assert recent.bits == pytest.approx(0.5)
    recent.update(1000, {"runtimes": 1000, "reward": reward})
    assert recent.bits == pytest.approx(0.5)
