"""A stretch of real input: each moment's events, with the frame that they came from."""

import itertools
import math
import threading
from collections import deque
from collections.abc import Collection, Iterator
from typing import NamedTuple

from aginao.compiler.jit import Array
from aginao.pipeline.config.config import Config
from aginao.pipeline.inspection.ring_reader import Sight, grids_of, is_real, newest, sight_at
from aginao.shm.channels import Channels
from aginao.shm.messages import is_whole
from aginao.shm.ring import Ring
from aginao.shm.schema import FOVEA, PIXEL

_MOST_BYTES = 160 << 20  # for each sense; the two eyes share their frames
_FRAMES_AWAITED = 16  # a frame is kept this long for its events to come


class Moment(NamedTuple):
    time_s: float
    sense: int
    packets: Array
    sight: Sight | None  # of an eye, unless the frame was missed

    @property
    def nbytes(self) -> int:
        return self.packets.nbytes + (self.sight.pixels.nbytes if self.sight else 0)


class Excerpt:
    """Reads the rings without consuming them. Each sense keeps its latest moments, however old."""

    def __init__(
        self, channels: Channels, config: Config, origin: str, most_moments: float = math.inf
    ) -> None:
        self.origin, self.frame_size = origin, (channels.width, channels.height)
        self._channels, self._settings, self._most = channels, config.sensory, most_moments
        self._broadcast, self.grids = (
            config.engine.traits.broadcasts,
            grids_of(channels, config.sensory),
        )
        self._rings = [own.packets for own in channels.workers[: 1 if self._broadcast else None]]
        self._taken, self._lock = dict[Ring, int](), threading.Lock()
        self._sights = {camera: deque[Sight](maxlen=_FRAMES_AWAITED) for camera in channels.cameras}
        self._cameras = dict.fromkeys((FOVEA, *channels.schema.coarse), PIXEL) | {  # by eye
            eye: camera for camera in channels.cameras for eye in (camera, channels.schema.still_of(camera))
        }
        self._moments = {sense: deque[Moment]() for sense in range(len(channels.schema.senses))}
        self._bytes, self._lost_s = dict.fromkeys(self._moments, 0), dict.fromkeys(self._moments, -math.inf)

    @property
    def is_full(self) -> bool:
        return max(self._lost_s.values()) > -math.inf

    def extend(self) -> None:
        """By what has been published since the last call, and is still there."""
        with self._lock:
            # The frames last, so that each event's is among them.
            packets = [ring.records.take(self._fresh(ring)) for ring in self._rings]
            for camera, sights in self._sights.items():
                fresh = self._fresh(self._channels.cameras[camera].frames)
                sights.extend(sight_at(self._channels, self._settings, at, camera) for at in fresh)
            for own in packets:
                for moment in self._split(own):
                    self._keep(moment)

    def moments(
        self, senses: Collection[int], since_s: float = -1, until_s: float = math.inf
    ) -> list[Moment]:
        """In order, from when none of these senses has been forgotten."""
        with self._lock:
            since_s = max([since_s, *(self._lost_s[sense] for sense in senses)])
            kept = [
                m for sense in sorted(senses) for m in self._moments[sense] if since_s < m.time_s <= until_s
            ]
        return sorted(kept, key=lambda moment: moment.time_s)

    def _fresh(self, ring: Ring) -> Array:
        taken = self._taken.get(ring, 0)
        self._taken[ring] = head = ring.published
        return newest(ring, head - taken, head)

    def _split(self, packets: Array) -> Iterator[Moment]:
        real = (at for at, packet in enumerate(packets) if is_real(packet, self._channels.schema, self.grids))
        keys = packets[["time_s", "sense"]].tolist()
        for (time_s, sense), indices in itertools.groupby(real, keys.__getitem__):
            own = packets.take(list(indices))
            if not self._broadcast or is_whole(own):
                sights = self._sights[self._cameras[sense]] if sense in self._cameras else ()
                yield Moment(time_s, sense, own, next((one for one in sights if one.time_s == time_s), None))

    def _keep(self, moment: Moment) -> None:
        sense, kept = moment.sense, self._moments[moment.sense]
        kept.append(moment)
        self._bytes[sense] += moment.nbytes
        while len(kept) > self._most or self._bytes[sense] > _MOST_BYTES:
            self._lost_s[sense] = kept[0].time_s
            self._bytes[sense] -= kept.popleft().nbytes


def span_s(moments: list[Moment]) -> float:
    return moments[-1].time_s - moments[0].time_s if moments else 0.0
