"""What lately went through the rings, read without consuming it.

A record stays in place until the producer comes round again, so a copy may be torn.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.channels import Channels
from aginao.shm.messages import PACKET, Stream, packet_events, places_of
from aginao.shm.ring import Ring
from aginao.shm.schema import FOVEA, PIXEL, Schema
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.sight import eyes_of
from aginao.stages.sensory.stage import extents

SAMPLE_S = 6.0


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
    grids: dict[int, Grid]


class RecentEvents(NamedTuple):
    packets: Array  # whole and real, in order of time
    sight: Sight
    origin: str  # in words


def newest(ring: Ring, count: int, head: int | None = None) -> Array:
    """Indices of records, oldest first. The oldest eighth is left out, as the next to be overwritten."""
    head, capacity = ring.published if head is None else head, len(ring.records)
    return np.arange(head - min(count, head, capacity * 7 // 8), head) % capacity


def sight_of(channels: Channels, settings: SensorySettings, camera: int = PIXEL) -> Sight:
    """The last frame but one, whose events have had time to be sent."""
    frames = channels.cameras[camera].frames
    return sight_at(channels, settings, max(frames.published - 2, 0) % len(frames.records), camera)


def sight_at(channels: Channels, settings: SensorySettings, index: int, camera: int) -> Sight:
    (frames, pictures), size = channels.cameras[camera], channels.schema.senses[camera].size
    frame, (width, height) = frames.records[index].copy(), size or (channels.width, channels.height)
    pixels = pictures[index, : width * height].copy().view(np.uint8).reshape(height, width, 2)
    grids = grids_of(channels, settings)
    if not size and (fovea := grids.get(FOVEA)):
        down, across = (0.5 if math.isnan(at) else min(max(at, 0), 1) for at in frame["gaze"].tolist())
        top, left = round(down * (height - fovea.rows)), round(across * (width - fovea.columns))
        grids[FOVEA] = fovea._replace(top=top, left=left)
    return Sight(float(frame["time_s"]), pixels, grids)


def sight_of_events(sense: int, size: tuple[int, int], packets: Array) -> Sight:
    """An event camera has no frames. These packets of its sense are drawn white and black on grey."""
    pixels = np.full((size[1], size[0] + size[0] % 2, 2), 128, np.uint8)
    for packet in packets:
        rows, columns, polarities = packet["words"][: 3 * packet["events"]].reshape(3, -1)
        pixels[rows, columns, 0] = polarities
    return Sight(float(packets["time_s"].max(initial=0)), pixels, {sense: Grid(size[1], size[0])})


def grids_of(channels: Channels, settings: SensorySettings) -> dict[int, Grid]:
    """With the fovea in the corner."""
    steps = {sense: eye.step for sense, eye in eyes_of(settings, channels, PIXEL).items()}
    return {
        sense: Grid(*extent, step=steps.get(sense, 1))
        for sense, extent in extents(settings, channels).items()
    }


def packets_of(channels: Channels, grids: dict[int, Grid], at_s: float | None = None) -> Array:
    """Every worker's real events, once: those of one moment, or of the last seconds."""
    parts = [np.zeros(0, PACKET)]
    for ring in (rings.packets for rings in channels.workers):
        indices = newest(ring, len(ring.records))
        times_s = ring.records["time_s"][indices]
        if len(indices):
            since_s, until_s = (times_s[-1] - SAMPLE_S, times_s[-1] + 1) if at_s is None else (at_s, at_s)
            parts.append(ring.records.take(indices[(times_s >= since_s) & (times_s <= until_s)]))
    packets = np.concatenate(parts, dtype=PACKET)
    real = np.flatnonzero([is_real(packet, channels.schema, grids) for packet in packets])
    times_s = packets["time_s"]
    real = real[times_s[real] >= times_s.max(initial=0) - SAMPLE_S]  # one worker may have long been idle
    return packets.take(real[np.argsort(times_s[real], stable=True)])


def is_real(packet: Record, schema: Schema, grids: Mapping[int, Grid]) -> bool:
    """And sound, since compiled code trusts a packet."""
    grid = grids.get(packet["sense"])
    if not grid or packet["for_joins"] or packet["stream"] not in (Stream.ORDINARY, Stream.PAIRED):
        return False
    sense, width = schema.senses[packet["sense"]], int(packet["width"])
    widths = sense.width(rich=False), sense.width(rich=True)
    if width not in widths or not 0 < packet["events"] <= packet_events(width):
        return False
    rows, columns = places = places_of(packet)
    inside = places.min() >= 0 and rows.max() < grid.rows and columns.max() < grid.columns
    return bool(inside and (np.diff(rows << 16 | columns) >= 0).all())
