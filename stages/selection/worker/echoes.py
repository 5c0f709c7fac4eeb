"""An echo is a join run again, with the partners of a little earlier. It tells order from noise.

Where things move, the delay spoils a join's matches. In noise, any moment's partners do as well.
"""

import numpy as np

from aginao.compiler.jit import Array, Record, inlined
from aginao.shm.codelet import Family
from aginao.shm.messages import Stream
from aginao.shm.schema import SenseKind
from aginao.shm.table import MAX_LAG, Table
from aginao.stages.selection.worker.history import History, phase_of

_LAGS = np.array([8 if kind == SenseKind.SOUND else 4 for kind in SenseKind])  # moments: about 0.13 s
_MOST_RATIO = 1.5
_FADING = 0.6  # of a trend, from one moment to the next


@inlined
def has_echo(table: Table, step: Record) -> bool:
    """Proven joins whose partner is their own sense, since a sense's earlier moments are kept anyway.

    Not those in which an event can be its own partner, or touch it: that holds in noise too.
    """
    wanted = step.inputs[1]
    # Echoes of the few of ours that are no plain joins would cost much. A user's grammar may have no others.
    codelet = table.concepts[step.slot].codelet
    is_own = codelet.family == Family.OWN and codelet.memory_size == 0  # or it would remember the echo
    joins = step.arity > 1 and (is_own or (step.filters and step.arity == 2))
    if not (joins and step.own and wanted.slot == step.sense and table.kinds[step.sense] != SenseKind.STILL):
        return False
    apart = max(abs(wanted.rows), abs(wanted.columns)) > step.tolerance + 1 or wanted.lag > step.lag_tolerance
    return apart and table.links[step.link].trial_left == 0


@inlined
def make_echo(table: Table, copy: Record) -> None:
    copy.stream, copy.feeds = Stream.ECHO.value, False
    for number in range(1, copy.arity):
        lag = copy.inputs[number].lag + _LAGS[table.kinds[copy.sense]]
        copy.inputs[number].lag = min(lag, MAX_LAG - copy.lag_tolerance)


@inlined
def is_steady(history: History, present: Record) -> bool:
    """A picture or a gauge that has become busier has more partners than it had, be it order or noise."""
    kind = history.kinds[present.sense]
    moments, number = history.moments[present.sense], present.number - _LAGS[kind]
    now, then = moments[present.phase], moments[phase_of(number)]
    alike = max(now.events, then.events) <= _MOST_RATIO * min(now.events, then.events)
    return (kind == SenseKind.SOUND) | (then.number == number) & alike


@inlined
def add_order(trends: Array, present: Record, slot: int, difference: int) -> None:
    """A join's matches less its echo's count with the sign that they have lately had.

    So whatever moves has order, whether the delay loses matches or wins them, and noise has none on average.
    """
    trend = trends[np.uint64(slot)]
    present.order += difference * (int(trend > 0) - int(trend < 0))
    present.echoed = True
    trends[np.uint64(slot)] = _FADING * trend + difference
