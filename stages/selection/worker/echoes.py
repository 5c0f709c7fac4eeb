"""An echo is a join run again, with the partners of a little earlier. It tells order from noise.

Where things move, the delay spoils a join's matches. In noise, any moment's partners do as well.
"""

import numpy as np

from aginao.compiler.jit import Record, inlined
from aginao.shm.devices import Sense
from aginao.shm.messages import Stream
from aginao.shm.table import MAX_LAG, Table
from aginao.stages.selection.worker.history import History, phase_of

_LAGS = np.array([8 if sense == Sense.SOUND else 4 for sense in Sense])  # moments: about 0.13 s
_MOST_RATIO = 1.5


@inlined
def has_echo(table: Table, step: Record) -> bool:
    """Proven joins whose partner is their own sense, since a sense's earlier moments are kept anyway.

    Not those in which an event can be its own partner, or touch it: that holds in noise too.
    """
    wanted = step.inputs[1]
    if not (step.filters and step.own and step.arity == 2 and wanted.slot == step.sense != Sense.STILL):
        return False
    apart = max(abs(wanted.rows), abs(wanted.columns)) > step.tolerance + 1 or wanted.lag > step.lag_tolerance
    return apart and table.links[step.link].trial_left == 0


@inlined
def make_echo(copy: Record) -> None:
    copy.stream, copy.feeds = Stream.ECHO.value, False
    copy.inputs[1].lag = min(copy.inputs[1].lag + _LAGS[copy.sense], MAX_LAG - copy.lag_tolerance)


@inlined
def is_steady(history: History, present: Record) -> bool:
    """A picture that has become busier has more partners than it had, be it order or noise."""
    moments, number = history.moments[present.sense], present.number - _LAGS[present.sense]
    now, then = moments[present.phase], moments[phase_of(number)]
    alike = max(now.events, then.events) <= _MOST_RATIO * min(now.events, then.events)
    return (present.sense > Sense.FOVEA) | (then.number == number) & alike
