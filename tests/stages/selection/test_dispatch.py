import numpy as np

from aginao.shm.memory import Memory
from aginao.shm.ring import Ring, pop, push
from aginao.stages.selection.dispatch import Broadcaster
from aginao.stages.selection.settings import EventRateSettings
from tests.numbering import RICH

SETTINGS = EventRateSettings()


def test_the_fixed_rate_is_cut_while_any_worker_is_behind_and_no_longer():
    rings, packets = [Ring.carve(Memory(), np.dtype(np.int64), 64) for _ in range(2)], np.zeros(64, np.int64)
    allowance, rates = Broadcaster(SETTINGS, RICH, rings), []
    for step in range(60):
        allowance.update(step * 0.01)
        rates.append(allowance.rate)
        for ring in rings:
            push(ring, packets[:1])
        for ring in rings[: 1 if 10 <= step < 40 else 2]:
            pop(ring, packets)
    assert set(rates[:14] + rates[41:]) == {SETTINGS.event_rate}
    assert (np.diff(rates[13:19]) < 0).all() and rates[18] > rates[25] == rates[40] == SETTINGS.least_rate
