"""Sends events to the workers in packets of neighbours, so that they can meet in a join."""

from typing import Protocol

from aginao.compiler.jit import Array, compiled, inlined
from aginao.shm.messages import END_OF_PLACES, Jump
from aginao.shm.ring import Ring, publish, vacant


class Dispatcher(Protocol):
    """An engine's way to get events to its workers, and to keep them within what those can take."""

    rate: float  # the allowance, in events a second
    load: float  # of the workers, if it steers by that
    parts: int  # into which it divides a picture
    rests: bool  # as a stage does
    rich: bool  # its workers take rich senses

    def update(self, now_s: float) -> None: ...

    def room(self, sense: int) -> int:
        """How many events the next `send` can take."""

    def send(self, sense: int, time_s: float, events: Array, count: int, jump: Jump) -> None:
        """Of each percept, also one without events."""

    def compile(self, events: Array) -> None: ...


@compiled
def send_packets(
    ring: Ring,
    sense: int,
    time_s: float,
    moment: int,
    stream: int,
    for_joins: bool,
    events: Array,
    count: int,
    start: int,
    end: int,
    most: int,
    jump: int,
) -> None:
    packets = (end - start + most - 1) // most
    for number in range(packets):
        first, last = (
            start + (end - start) * number // packets,
            start + (end - start) * (number + 1) // packets,
        )
        packet = vacant(ring, number)
        packet.time_s, packet.sense, packet.events, packet.width = time_s, sense, last - first, len(events)
        packet.moment, packet.stream, packet.for_joins, packet.jump = moment, stream, for_joins, jump
        packet.first_place = _place(events, first) if first > 0 else 0
        packet.end_place = _place(events, last) if last < count else END_OF_PLACES
        for word in range(len(events)):
            source, target = events[word, first:last], packet.words[word * (last - first) :]
            for index in range(last - first):
                target[index] = source[index]
    publish(ring, packets)


@inlined
def _place(events: Array, index: int) -> int:
    return (events[0, index] << 16) + events[1, index]
