"""Events (row, column, level, change) from a bank of channels: a sense's gauges, or the bands of sound.

A change is measured from the channel's last event, so one that is slow, or held back, is not lost.
"""

import math
from collections.abc import Sequence

import numpy as np

from aginao.compiler.bundle import Bundle, layout, record
from aginao.compiler.jit import Array, Record, compiled, inlined
from aginao.shm.schema import Channel

_TOP, _NO_CHANGE, _UNKNOWN = 255, 128, -1
_REFRESH_SLACK_S = 1e-6  # times that are sums of steps fall a rounding error short
_WORDS = 4

_CHANNEL = layout(
    row=np.int64,
    column=np.int64,
    low=np.float64,
    high=np.float64,
    level=np.int64,
    sent_level=np.int64,
    sent_s=np.float64,
    owed=np.bool_,  # a refresh
    urge=np.int64,  # 0 for no event, 1 for a refresh, and above that 1 + the size of a change
)
_STATE = layout(refresh_due_s=np.float64)


class Bank(Bundle):
    channels: Array
    refresh_s: float
    state: Record
    events: Array  # a row for each word

    @classmethod
    def new(
        cls, gauges: Sequence[Channel], refresh_s: float, level: int = _UNKNOWN, words: int = _WORDS
    ) -> "Bank":
        """`gauges` are in scan order. With no `level` to start from, a first value is no change."""
        channels = np.zeros(len(gauges), _CHANNEL)
        for field in ("row", "column", "low", "high"):
            channels[field] = [getattr(gauge, field) for gauge in gauges]
        channels["sent_level"] = level
        return cls(channels, float(refresh_s), record(_STATE), np.zeros((words, len(gauges)), np.int16))


@compiled
def feel(bank: Bank, values: Array, time_s: float, floor: int, allowance: int) -> tuple[int, int, int]:
    """Fill `events` in scan order. Returns their number, the threshold, and how many wanted to fire."""
    if bank.refresh_s > 0 and time_s >= bank.state.refresh_due_s:
        bank.state.refresh_due_s = time_s + bank.refresh_s - _REFRESH_SLACK_S
        for index in range(len(bank.channels)):
            bank.channels[index].owed = True
    offered, threshold = 0, floor
    for index in range(len(bank.channels)):
        _measure(bank.channels[index], values[index], floor)
        offered += bank.channels[index].urge > 0
    for _ in range(offered - allowance):
        weakest = bank.channels[_weakest(bank)]
        threshold, weakest.urge = max(threshold, weakest.urge - 1), 0
    return _emit(bank, time_s), min(threshold, _TOP - 1), offered


@inlined
def _measure(channel: Record, value: float, floor: int) -> None:
    channel.urge = 0
    if math.isnan(value):
        return
    share = (value - channel.low) / (channel.high - channel.low)
    channel.level = int(min(max(share, 0.0), 1.0) * _TOP + 0.5)
    if channel.sent_level == _UNKNOWN:
        channel.sent_level = channel.level
    change = abs(channel.level - channel.sent_level)
    channel.urge = 1 + change if change > floor else int(channel.owed)


@inlined
def _weakest(bank: Bank) -> int:
    """Among equals it is the one that fired last, so that they take turns."""
    found, urge, sent_s = 0, _TOP + 2, 0.0
    for index in range(len(bank.channels)):
        channel = bank.channels[index]
        if 0 < channel.urge < urge or (channel.urge == urge and channel.sent_s >= sent_s):
            found, urge, sent_s = index, channel.urge, channel.sent_s
    return found


@inlined
def _emit(bank: Bank, time_s: float) -> int:
    events, count = bank.events, 0
    for index in range(len(bank.channels)):
        channel = bank.channels[index]
        if channel.urge:
            events[0, count], events[1, count], events[2, count] = channel.row, channel.column, channel.level
            events[3, count] = min(max(_NO_CHANGE + channel.level - channel.sent_level, 0), _TOP)
            channel.sent_level, channel.sent_s, channel.owed = channel.level, time_s, False
            count += 1
    return count
