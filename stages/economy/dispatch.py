"""Divides a picture's events among the workers, at the rate that keeps them busy, with any shadow."""

from collections.abc import Callable

from aginao.compiler.jit import Array, compiled
from aginao.shm.messages import Jump, Stream
from aginao.shm.ring import Ring, compile_producer, count_drops, room, vacant
from aginao.shm.schema import PIXEL, SOUND
from aginao.shm.stage import StageContext
from aginao.stages.economy.allowance import Allowance
from aginao.stages.economy.settings import EconomyTables
from aginao.stages.economy.shadow import Shadow
from aginao.stages.sensory.packets import send_packets
from aginao.stages.sensory.stage import extents

_LEAST_SHARE = 64  # fewer events are not worth parting


class Sharding:
    rests = rich = False

    def __init__(
        self, context: StageContext, settings: EconomyTables, busy_s: Callable[[], float], shadowed: bool
    ) -> None:
        (_, channels, tally, seed), sensory = context, settings.sensory
        rings = [own.packets for own in channels.workers]
        self._dealer = Dealer(rings, sensory.packet_events, sensory.home_ms / 1000)
        self._allowance = Allowance(sensory, len(rings), busy_s, float(tally["rate"]))
        self.rate, self.load, self.parts = self._allowance.rate, 0.0, len(rings)
        self._shadows = {
            sense: Shadow(settings.shadow, *extent, seed, channels.schema.senses[sense].name.upper())
            for sense, extent in extents(sensory, channels).items()
            if shadowed
        }

    def compile(self, events: Array) -> None:
        self._dealer.room()
        self._dealer.deal(SOUND, 0.0, events, 0)

    def update(self, now_s: float) -> None:
        self._allowance.update(now_s)
        self.rate, self.load = self._allowance.rate, self._allowance.load

    def room(self, sense: int) -> int:
        return self._dealer.room(sense)

    def send(self, sense: int, time_s: float, events: Array, count: int, jump: Jump) -> None:
        if self._shadows:
            for stream, part in self._shadows[sense].streams(time_s, events[:, :count]):
                # The room was granted for one stream, and part of a percept would bias the comparison.
                if 0 < part.shape[1] <= self._dealer.room(sense):
                    self._dealer.deal(sense, time_s, part, part.shape[1], stream)
        elif count:
            self._dealer.deal(sense, time_s, events, count)
        self._allowance.use(count)


class Dealer:
    """A worker that has fallen behind is passed over, so a ring never drops part of a percept."""

    def __init__(self, rings: list[Ring], packet_events: int, home_s: float = 2.0) -> None:
        self._rings, self._packet_events, self._home_s = rings, packet_events, home_s
        self._slots = [0] * len(rings)
        self._open = list(range(len(rings)))
        self._turns = [0] * len(Stream)
        compile_producer(rings[0])

    def room(self, sense: int = PIXEL) -> int:
        """How many events of this sense the next `deal` can take."""
        self._slots = [_slots_for(ring, int(sense)) for ring in self._rings]
        most = max(self._slots)
        self._open = [worker for worker, slots in enumerate(self._slots) if 2 * slots >= most]
        each = min(self._slots[worker] for worker in self._open) * self._packet_events
        return each * len(self._open) if sense == PIXEL else each

    def deal(
        self, sense: int, time_s: float, events: Array, count: int, stream: int = Stream.ORDINARY
    ) -> None:
        if sense == PIXEL:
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
            send_packets(ring, PIXEL, time_s, 0, stream, False, events, count, start, end, most, 0)

    def _broadcast(self, sense: int, time_s: float, events: Array, count: int, stream: int) -> None:
        """All senses have the same home, so that their descendants can meet there too."""
        turn, most = int(time_s / self._home_s), self._packet_events
        home = min(self._open, key=lambda worker: (worker - turn) % len(self._rings))
        packets = (count + most - 1) // most
        for worker, ring in enumerate(self._rings):
            if packets <= self._slots[worker]:
                send_packets(ring, sense, time_s, 0, stream, worker != home, events, count, 0, count, most, 0)
            else:
                count_drops(ring, packets)


@compiled
def _slots_for(ring: Ring, sense: int) -> int:
    """A sense may hold as much of a ring as it leaves free, so busy ones leave room for the rest."""
    free, held = room(ring), 0
    for offset in range(free, len(ring.records)):  # past the free records lie those not yet consumed
        held += vacant(ring, offset).sense == sense
    return max(0, (free - held + 1) // 2)
