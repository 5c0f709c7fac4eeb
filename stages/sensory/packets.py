"""Sends events to the workers in packets of neighbours, so that they can meet in a join."""

from aginao.compiler.jit import Array, compiled, inlined
from aginao.shm.devices import Sense
from aginao.shm.messages import END_OF_PLACES, MAX_MOMENT_EVENTS, MAX_PACKET_EVENTS, Stream
from aginao.shm.ring import Ring, compile_producer, count_drops, publish, room, vacant

_LEAST_SHARE = 64  # fewer events are not worth parting


class Dealer:
    """A worker that has fallen behind is passed over, so a ring never drops part of a percept."""

    def __init__(self, rings: list[Ring], packet_events: int, home_s: float = 2.0) -> None:
        self._rings, self._packet_events, self._home_s = rings, packet_events, home_s
        self._slots = [0] * len(rings)
        self._open = list(range(len(rings)))
        self._turns = [0] * len(Stream)
        compile_producer(rings[0])

    def room(self, sense: int = Sense.PIXEL) -> int:
        """How many events of this sense the next `deal` can take."""
        self._slots = [_slots_for(ring, int(sense)) for ring in self._rings]
        most = max(self._slots)
        self._open = [worker for worker, slots in enumerate(self._slots) if 2 * slots >= most]
        each = min(self._slots[worker] for worker in self._open) * self._packet_events
        return each * len(self._open) if sense == Sense.PIXEL else each

    def deal(
        self, sense: int, time_s: float, events: Array, count: int, stream: int = Stream.ORDINARY
    ) -> None:
        if sense == Sense.PIXEL:
            self._shard(time_s, events, count, int(stream))
        else:
            self._broadcast(int(sense), time_s, events, count, int(stream))

    def _shard(self, time_s: float, events: Array, count: int, stream: int) -> None:
        """Each worker gets one band of the picture, with an equal number of events."""
        rings, most = [self._rings[worker] for worker in self._open], self._packet_events
        if count < _LEAST_SHARE * len(rings) and count <= most:
            self._turns[stream] += 1
            rings = [rings[self._turns[stream] % len(rings)]]
        for number, ring in enumerate(rings):
            start, end = count * number // len(rings), count * (number + 1) // len(rings)
            _send(ring, int(Sense.PIXEL), time_s, 0, stream, False, events, count, start, end, most)

    def _broadcast(self, sense: int, time_s: float, events: Array, count: int, stream: int) -> None:
        """All senses have the same home, so that their descendants can meet there too."""
        turn, most = int(time_s / self._home_s), self._packet_events
        home = min(self._open, key=lambda worker: (worker - turn) % len(self._rings))
        packets = (count + most - 1) // most
        for worker, ring in enumerate(self._rings):
            if packets <= self._slots[worker]:
                _send(ring, sense, time_s, 0, stream, worker != home, events, count, 0, count, most)
            else:
                count_drops(ring, packets)


class Broadcaster:
    """Gives every worker every moment whole, so that no join meets a seam. Workers divide the concepts."""

    def __init__(self, rings: list[Ring]) -> None:
        self._rings, self.moments = rings, [0] * len(Sense)
        compile_producer(rings[0])

    def room(self, sense: int = Sense.PIXEL) -> int:
        """That of the emptiest ring, so that a worker that hangs does not blind the others."""
        return min(max(map(room, self._rings)) * MAX_PACKET_EVENTS, MAX_MOMENT_EVENTS)

    def deal(self, sense: int, time_s: float, events: Array, count: int) -> None:
        """Also for a percept without events, which counts as a moment."""
        self.moments[sense] += 1
        packets, moment = -(-count // MAX_PACKET_EVENTS), self.moments[sense]
        for ring in self._rings:
            if packets <= room(ring):
                _send(ring, int(sense), time_s, moment, 0, False, events, count, 0, count, MAX_PACKET_EVENTS)
            else:
                count_drops(ring, packets)


@compiled
def _slots_for(ring: Ring, sense: int) -> int:
    """A sense may hold as much of a ring as it leaves free, so busy ones leave room for the rest."""
    free, held = room(ring), 0
    for offset in range(free, len(ring.records)):  # past the free records lie those not yet consumed
        held += vacant(ring, offset).sense == sense
    return max(0, (free - held + 1) // 2)


@compiled
def _send(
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
) -> None:
    packets = (end - start + most - 1) // most
    for number in range(packets):
        first, last = (
            start + (end - start) * number // packets,
            start + (end - start) * (number + 1) // packets,
        )
        packet = vacant(ring, number)
        packet.time_s, packet.sense, packet.events, packet.width = time_s, sense, last - first, len(events)
        packet.moment, packet.stream, packet.for_joins = moment, stream, for_joins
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
