"""Sums per link for the learner. A message per runtime would make the learner cap the whole engine.

When the ring is full a report is dropped and counted: learning loses a sample, and the VM never waits.
"""

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.messages import REPORT
from aginao.shm.ring import Ring, count_drops, publish, room, vacant_index

_OPEN_REPORTS = 4096


class Reports(Bundle):
    ring: Ring
    open: Array  # in order of first use
    index: Array  # by hash of the link: where its open report was put
    state: Record

    @classmethod
    def new(cls, ring: Ring) -> "Reports":
        state = record(layout(count=np.int64, sent_s=np.float64, by_moment=np.bool_))
        return cls(ring, np.zeros(_OPEN_REPORTS, REPORT), np.zeros(4 * _OPEN_REPORTS, np.int16), state)


@inlined
def report_for(reports: Reports, link: int, generation: int, stream: int, sensed_s: float) -> Record:
    key = ((link + (stream << 28)) * 0x9E3779B1 >> 16) & (4 * _OPEN_REPORTS - 1)
    report = reports.open[reports.index[key]]
    same = report.link == link and report.generation == generation and report.stream == stream
    same &= report.sensed_s == sensed_s or not reports.state.by_moment
    if same and reports.index[key] < reports.state.count:
        return report
    if reports.state.count == _OPEN_REPORTS:
        send(reports)
    reports.index[key] = reports.state.count
    report = reports.open[reports.state.count]
    reports.state.count += 1
    report.link, report.generation, report.stream = link, generation, stream
    report.sensed_s = sensed_s
    report.width = report.executed = report.initiated = report.matched = report.failed = report.unmet = 0
    return report


@compiled
def send(reports: Reports) -> None:
    ring = reports.ring
    count = min(reports.state.count, room(ring))
    for offset in range(count):
        ring.records[vacant_index(ring, offset)] = reports.open[offset]
    publish(ring, count)
    count_drops(ring, reports.state.count - count)
    reports.state.count = 0
