"""Counting a running engine's matches beside its learner."""

from aginao.pipeline.config.plan import Plan
from aginao.pipeline.recognition import matches
from aginao.pipeline.runner.wiring import Wiring
from aginao.shm.ring import publish


def test_a_reader_that_is_lapped_counts_or_misses_each_report_once(monkeypatch):
    wiring = Wiring(Plan(source="shapes", workers=1), (32, 32))
    ring, counts, read = wiring.channels.workers[0].reports, matches.Counts(wiring), matches._read
    ring.records["link"], ring.records["matched"] = -1, 1  # one event of the first sense
    laps = [len(ring.records)]

    def overtaken(*arguments):
        publish(ring, laps.pop() if laps else 0)
        return read(*arguments)

    monkeypatch.setattr(matches, "_read", overtaken)
    publish(ring, 10)
    counts.gather()
    assert counts.missed and counts._by_slot[0] + counts.missed == 10 + len(ring.records)
