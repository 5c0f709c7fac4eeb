"""What lately went through the rings, read without consuming it.

A record stays in place until the producer comes round again, so a copy may be torn.
"""

import functools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.channels import Channels
from aginao.shm.devices import Sense, event_widths
from aginao.shm.gauges import GAUGES
from aginao.shm.messages import PACKET, Stream, packet_events, places_of
from aginao.shm.ring import Ring
from aginao.stages.sensory.cochlea import CHANNELS
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.window import Window

SAMPLE_S = 6.0
_WIDTHS = {*event_widths(False).items(), *event_widths(True).items()}
LABELS = GAUGES | {Sense.SOUND: CHANNELS}


class Grid(NamedTuple):
    """A sense's places. An eye's are every `step`th pixel from `top` and `left`."""

    rows: int
    columns: int
    top: int = 0
    left: int = 0
    step: int = 1


class Sight(NamedTuple):
    time_s: float
    pixels: Array  # YUV422, as in a Frame
    grids: dict[Sense, Grid]


class RecentEvents(NamedTuple):
    packets: Array  # whole and real, in order of time
    sight: Sight
    origin: str  # in words


def newest(ring: Ring, count: int, head: int | None = None) -> Array:
    """Indices of records, oldest first. The oldest eighth is left out, as the next to be overwritten."""
    head, capacity = ring.published if head is None else head, len(ring.records)
    return np.arange(head - min(count, head, capacity * 7 // 8), head) % capacity


def sight_of(channels: Channels, settings: SensorySettings) -> Sight:
    """The last frame but one, whose events have had time to be sent."""
    return sight_at(channels, settings, max(channels.frames.published - 2, 0) % len(channels.frames.records))


def sight_at(channels: Channels, settings: SensorySettings, index: int) -> Sight:
    frame, width, height = channels.frames.records[index].copy(), channels.width, channels.height
    pixels = channels.pictures[index, : width * height].copy().view(np.uint8).reshape(height, width, 2)
    grids = dict(grids_of((width, height), settings))
    if fovea := grids.get(Sense.FOVEA):
        down, across = (0.5 if math.isnan(at) else min(max(at, 0), 1) for at in frame["gaze"].tolist())
        top, left = round(down * (height - fovea.rows)), round(across * (width - fovea.columns))
        grids[Sense.FOVEA] = fovea._replace(top=top, left=left)
    return Sight(float(frame["time_s"]), pixels, grids)


@functools.lru_cache(4)
def grids_of(frame_size: tuple[int, int], settings: SensorySettings) -> Mapping[Sense, Grid]:
    """With the fovea in the corner."""
    grids = {
        sense: Grid(max(g.row for g in gauges) + 1, max(g.column for g in gauges) + 1)
        for sense, gauges in LABELS.items()
    }
    whole = Window.new(*frame_size, 1, settings.periphery_step)
    grids[Sense.PIXEL] = grids[Sense.STILL] = Grid(whole.height, whole.width, step=whole.step)
    if settings.fovea_size:
        fovea = Window.new(*frame_size, settings.fovea_size, 1)
        grids[Sense.FOVEA] = Grid(fovea.height, fovea.width)
    return grids


def packets_of(channels: Channels, grids: dict[Sense, Grid], at_s: float | None = None) -> Array:
    """Every worker's real events, once: those of one moment, or of the last seconds."""
    parts = [np.zeros(0, PACKET)]
    for ring in (rings.packets for rings in channels.workers):
        indices = newest(ring, len(ring.records))
        times_s = ring.records["time_s"][indices]
        if len(indices):
            since_s, until_s = (times_s[-1] - SAMPLE_S, times_s[-1] + 1) if at_s is None else (at_s, at_s)
            parts.append(ring.records.take(indices[(times_s >= since_s) & (times_s <= until_s)]))
    packets = np.concatenate(parts, dtype=PACKET)
    real = np.flatnonzero([is_real(packet, grids) for packet in packets])
    times_s = packets["time_s"]
    real = real[times_s[real] >= times_s.max(initial=0) - SAMPLE_S]  # one worker may have long been idle
    return packets.take(real[np.argsort(times_s[real], stable=True)])


def is_real(packet: Record, grids: Mapping[Sense, Grid]) -> bool:
    """And sound, since compiled code trusts a packet."""
    grid = grids.get(packet["sense"])
    if not grid or packet["for_joins"] or packet["stream"] not in (Stream.ORDINARY, Stream.PAIRED):
        return False
    sense, width = int(packet["sense"]), int(packet["width"])
    if (sense, width) not in _WIDTHS or not 0 < packet["events"] <= packet_events(width):
        return False
    rows, columns = places = places_of(packet)
    inside = places.min() >= 0 and rows.max() < grid.rows and columns.max() < grid.columns
    return bool(inside and (np.diff(rows << 16 | columns) >= 0).all())
