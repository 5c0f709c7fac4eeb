import pytest

from aginao.stages.economy.allowance import Allowance
from aginao.stages.economy.settings import AllowanceSettings

SETTINGS = AllowanceSettings()
FRAME_S = 1 / 30


class Load:
    """Workers that together take `capacity` events a second, on a scene that offers `offered`."""

    def __init__(self, workers=1, rate=0.0):
        self.now_s = self.busy_s = 0.0
        self.allowance = Allowance(SETTINGS, workers, lambda: self.busy_s, rate)

    def run(self, seconds, capacity, offered=1e9):
        for _ in range(round(seconds / FRAME_S)):
            self.allowance.update(self.now_s)
            events = int(min(self.allowance.rate, offered) * FRAME_S)
            self.allowance.use(events)
            self.busy_s += min(FRAME_S, events / capacity)
            self.now_s += FRAME_S
        return self.allowance.rate


def test_the_allowance_follows_the_load_down_and_up():
    load = Load()
    for capacity in (400e3, 20e3, 1e6):
        assert load.run(5, capacity) == pytest.approx(SETTINGS.target_load * capacity, rel=0.02)
        assert load.allowance.load == pytest.approx(SETTINGS.target_load, abs=0.02)


def test_a_quiet_scene_does_not_raise_the_allowance():
    assert Load().run(60, capacity=1e6, offered=1000) == SETTINGS.start_rate


def test_the_allowance_keeps_to_its_bounds():
    assert Load(workers=2).run(10, capacity=100) == SETTINGS.least_rate
    assert Load(workers=2).run(10, capacity=1e12) == 2 * SETTINGS.most_rate


def test_it_starts_in_proportion_to_the_workers_or_where_it_was_before_a_restart():
    assert Load(workers=3).allowance.rate == 3 * SETTINGS.start_rate
    assert Load(workers=3, rate=12345.0).allowance.rate == 12345
