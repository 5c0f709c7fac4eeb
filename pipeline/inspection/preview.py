"""The senses and commands at one moment, as the page draws them."""

from typing import Any

import numpy as np
from PIL import Image

from aginao.compiler.jit import Array
from aginao.pipeline.inspection.ring_reader import Sight, newest, packets_of, sight_of
from aginao.pipeline.pictures import data_url, image_of
from aginao.shm.channels import Channels
from aginao.shm.devices import ACTUATORS, PICTURES, Sense
from aginao.shm.gauges import GAUGES
from aginao.shm.messages import places_of
from aginao.stages.sensory.cochlea import BANDS, Cochlea
from aginao.stages.sensory.settings import SensorySettings

_MOST_WIDTH = 640
_SOUND_BLOCKS, _READINGS, _DEEDS = 40, 64, 6


def preview(channels: Channels, settings: SensorySettings) -> dict[str, Any]:
    sight = sight_of(channels, settings)
    return {
        "sight": picture_of(sight) | {"events": _events(channels, sight)}
        if channels.frames.published
        else None,
        "sound": _sound(channels, settings),
        "joints": _joints(channels),
        "commands": [
            {"time_s": float(deed["time_s"]), "concept": int(deed["id"])}
            | {"actuator": ACTUATORS[deed["actuator"]], "levels": deed["levels"].tolist()}
            for deed in channels.deeds.records.take(newest(channels.deeds, _DEEDS)[::-1])
        ],
    }


def picture_of(sight: Sight) -> dict[str, Any]:
    height, width, _ = sight.pixels.shape
    eyes = {sense.name.lower(): grid._asdict() for sense, grid in sight.grids.items() if sense in PICTURES}
    picture = data_url(image_of(sight.pixels).reduce(-(-width // _MOST_WIDTH)), "jpeg", quality=85)
    return {"width": width, "height": height, "picture": picture, "eyes": eyes, "time_s": sight.time_s}


def mask_of(fired: Array) -> str:
    """White where it is true, and else clear."""
    return data_url(Image.fromarray(fired), "png", transparency=0, compress_level=1)


def _events(channels: Channels, sight: Sight) -> dict[str, str]:
    masks = {
        sense: np.zeros(grid[:2], np.bool_) for sense, grid in sight.grids.items() if sense <= Sense.FOVEA
    }
    for packet in packets_of(channels, {eye: sight.grids[eye] for eye in masks}, sight.time_s):
        masks[packet["sense"]][tuple(places_of(packet))] = True
    return {sense.name.lower(): mask_of(mask) for sense, mask in masks.items()}


def _sound(channels: Channels, settings: SensorySettings) -> list[list[int]]:
    """For each recent window, the first microphone's bands in dB over the floor of hearing."""
    blocks = channels.sounds.records.take(newest(channels.sounds, _SOUND_BLOCKS))
    if not len(blocks):
        return []
    samples = np.concatenate([block["samples"][: block["count"], :1] for block in blocks])
    windows = [bands[:BANDS] for _, bands in Cochlea(settings.hearing_floor).hear(samples, 0.0)]
    return np.array(windows).astype(int).tolist()


def _joints(channels: Channels) -> list[dict[str, Any]]:
    readings = channels.readings.records.take(newest(channels.readings, _READINGS))
    return [
        {"name": gauge.name, "angle": angle, "share": (angle - gauge.low) / (gauge.high - gauge.low)}
        for values in readings["values"][readings["sense"] == Sense.JOINT][-1:].tolist()
        for gauge, angle in zip(GAUGES[Sense.JOINT], values, strict=False)
    ]
