"""The senses and commands at one moment, as the page draws them."""

from typing import Any

import numpy as np
from PIL import Image

from aginao.compiler.jit import Array
from aginao.nao.anatomy import NAO, Sense
from aginao.pipeline.inspection.ring_reader import (
    Sight,
    is_real,
    newest,
    packets_of,
    sight_of,
    sight_of_events,
)
from aginao.pipeline.pictures import data_url, image_of
from aginao.shm.channels import Channels
from aginao.shm.messages import places_of
from aginao.shm.schema import FOVEA, ActuatorKind, ActuatorSpec, Schema, SenseKind
from aginao.stages.sensory.cochlea import BANDS, Cochlea
from aginao.stages.sensory.settings import SensorySettings

_MOST_WIDTH = 640
_SOUND_BLOCKS, _READINGS, _DEEDS = 40, 64, 6
_EVENT_PACKETS, _EVENTS_SHOWN_S = 64, 0.05


def preview(channels: Channels, settings: SensorySettings) -> dict[str, Any]:
    sight = sight_of(channels, settings)
    return {
        "views": _views(channels, settings, sight),
        "sight": picture_of(channels.schema, sight) | {"events": _events(channels, sight)}
        if channels.frames.published
        else None,
        "sound": _sound(channels, settings),
        "gauges": _gauges(channels),
        "commands": [
            {"time_s": float(deed["time_s"]), "concept": int(deed["id"])}
            | _command(channels.schema.actuators[deed["actuator"]], deed["levels"].tolist())
            for deed in channels.deeds.records.take(newest(channels.deeds, _DEEDS)[::-1])
        ],
    }


def picture_of(schema: Schema, sight: Sight) -> dict[str, Any]:
    height, width, _ = sight.pixels.shape
    eyes = {
        schema.senses[sense].name: grid._asdict()
        for sense, grid in sight.grids.items()
        if schema.senses[sense].is_in_frame
    }
    picture = data_url(image_of(sight.pixels).reduce(-(-width // _MOST_WIDTH)), "jpeg", quality=85)
    return {"width": width, "height": height, "picture": picture, "eyes": eyes, "time_s": sight.time_s}


def mask_of(fired: Array) -> str:
    """White where it is true, and else clear."""
    return data_url(Image.fromarray(fired), "png", transparency=0, compress_level=1)


def _events(channels: Channels, sight: Sight) -> dict[str, str]:
    masks = {sense: np.zeros(grid[:2], np.bool_) for sense, grid in sight.grids.items() if sense <= FOVEA}
    for packet in packets_of(channels, {eye: sight.grids[eye] for eye in masks}, sight.time_s):
        masks[packet["sense"]][tuple(places_of(packet))] = True
    return {channels.schema.senses[sense].name: mask_of(mask) for sense, mask in masks.items()}


def _sound(channels: Channels, settings: SensorySettings) -> list[list[int]]:
    """For each recent window, the first microphone's bands in dB over the floor of hearing."""
    blocks = channels.sounds.records.take(newest(channels.sounds, _SOUND_BLOCKS))
    if not len(blocks):
        return []
    samples = np.concatenate([block["samples"][: block["count"], :1] for block in blocks])
    windows = [bands[:BANDS] for _, bands in Cochlea(settings.hearing_floor).hear(samples, 0.0)]
    return np.array(windows).astype(int).tolist()


def _views(channels: Channels, settings: SensorySettings, sight: Sight) -> dict[str, str]:
    """Of each further camera and event camera."""
    schema, ring, views = channels.schema, channels.workers[0].packets, {}
    for sense in schema.of_kind(SenseKind.CHANGE, SenseKind.EVENTS):
        own = schema.senses[sense]
        if own.kind == SenseKind.EVENTS:
            packets = ring.records.take(newest(ring, _EVENT_PACKETS))
            real = [is_real(packet, schema, {sense: sight.grids[sense]}) for packet in packets]
            views[own.name] = latest_events(schema, sense, packets.compress(real))["picture"]
        elif own.size and channels.cameras[sense].frames.published:
            views[own.name] = picture_of(schema, sight_of(channels, settings, sense))["picture"]
    return views


def latest_events(schema: Schema, sense: int, packets: Array) -> dict[str, Any]:
    """The last of these that are of one further picture, drawn."""
    own = packets.compress(packets["sense"] == sense)
    own = own.compress(own["time_s"] > own["time_s"].max(initial=0) - _EVENTS_SHOWN_S)
    return picture_of(schema, sight_of_events(sense, schema.senses[sense].size or (0, 0), own))


def _command(actuator: ActuatorSpec, levels: list[int]) -> dict[str, Any]:
    """A declared actuator's in its own terms."""
    value = actuator.value_at(levels[0] / 255) if actuator.is_declared else levels[0]
    shown = f"{value:.3g}" if actuator.kind == ActuatorKind.MOTOR else str(value)
    return {"actuator": actuator.name, "levels": levels, "value": shown}


def _gauges(channels: Channels) -> list[dict[str, Any]]:
    """Those that the body declared itself, and of a NAO's only the joints."""
    readings = channels.readings.records.take(newest(channels.readings, _READINGS))
    return [
        {"name": name, "value": value, "share": (value - low) / (high - low)}
        for sense, own in enumerate(channels.schema.senses)
        if own.name == Sense.JOINT or own not in NAO.senses
        for values in readings["values"][readings["sense"] == sense][-1:].tolist()
        for (name, _, _, low, high), value in zip(own.channels, values, strict=False)
    ]
