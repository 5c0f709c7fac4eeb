"""A sensory stage with a fixed allowance, whose rings the test fills and empties."""

import numpy as np

from aginao.compiler.bundle import record
from aginao.nao.anatomy import NAO
from aginao.pipeline.config.config import Config
from aginao.shm.channels import Channels
from aginao.shm.memory import Memory
from aginao.shm.messages import MAX_SOUND_SAMPLES, SOUND_RATE_HZ
from aginao.shm.ring import consume, publish, ready, vacant_index, waiting_index
from aginao.shm.stage import StageContext
from aginao.stages.sensory.stage import TALLY, Sensory
from tests.numbering import RICH, Sense

FRAME_S = 1 / 16
_RINGS = dict.fromkeys(
    ("frames", "sounds", "readings", "commands", "codelets", "reports", "explorations", "camera_events"), 2
)


class Rig:
    """It has seen one frame, and allows `allowance` events in the time of each. No fovea by default."""

    def __init__(
        self,
        width=64,
        height=48,
        allowance=1 << 21,
        workers=1,
        packets=64,
        first=0,
        tally=None,
        rich=False,
        schema=None,
        **changes,
    ):
        self.channels = Channels(
            Memory(),
            schema or (RICH if rich else NAO),
            (width, height),
            workers,
            _RINGS | {"packets": packets},
        )
        self.shape, self.now_s, self.rich = (height, width), 0.0, rich
        self.tally = record(TALLY) if tally is None else tally
        rates = {"start_rate": allowance / FRAME_S / workers, "least_rate": 1, "most_rate": 1e8}
        rates["event_rate"] = allowance / FRAME_S
        fixed = {"load_gain": 0, **rates, "fovea_size": 0} | changes
        config = Config().changed(
            {"learning.reward": "prediction" if rich else "paper"}
            | {f"sensory.{name}": own for name, own in fixed.items()}
        )
        context = StageContext(None, self.channels, self.tally)
        self.stage = Sensory(context, config.sensory, config.engine.dispatcher(context, lambda: 0.0))
        self.show(first)

    def show(self, luminance, chroma=128, after_s=FRAME_S, gaze=(0.5, 0.5)):
        frames, pixels = self.channels.frames, np.empty((*self.shape, 2), np.uint8)
        pixels[..., 0], pixels[..., 1] = luminance, chroma
        self.channels.pictures[vacant_index(frames, 0)].view(np.uint8)[: pixels.size] = pixels.ravel()
        self._vacant(frames)["gaze"] = gaze
        self._send(frames, after_s)

    def read(self, sense, values, after_s=FRAME_S):
        reading = self._vacant(self.channels.readings)
        reading["sense"], reading["values"][: np.size(values)] = sense, values
        self._send(self.channels.readings, after_s)

    def play(self, samples, block=MAX_SOUND_SAMPLES, timed=True):
        samples = np.rint(samples).reshape(len(samples), -1)
        for start in range(0, len(samples), block):
            part, sound = samples[start : start + block], self._vacant(self.channels.sounds)
            sound["count"], sound["microphones"] = part.shape
            sound["samples"][: len(part), : part.shape[1]] = part
            self._send(self.channels.sounds, timed * len(part) / SOUND_RATE_HZ)

    def packets(self, worker=0):
        ring = self.channels.workers[worker].packets
        packets = ring.records[[waiting_index(ring, offset) for offset in range(ready(ring))]]
        consume(ring, len(packets))
        return packets

    def events(self, worker=0, sense=Sense.PIXEL):
        """Those of other senses are thrown away."""
        found = [events_in(packet) for packet in self.packets(worker) if packet["sense"] == sense]
        return np.concatenate([np.zeros((0, self.channels.schema.widths(self.rich)[sense]), int), *found])

    @property
    def threshold(self):
        return self.tally["thresholds"][Sense.PIXEL]

    def _vacant(self, ring):
        return ring.records[vacant_index(ring, 0)]

    def _send(self, ring, after_s):
        self.now_s += after_s
        self._vacant(ring)["time_s"] = self.now_s
        publish(ring, 1)
        self.stage.step(self.now_s)


def events_in(packet):
    width = packet["width"]
    return packet["words"][: width * packet["events"]].reshape(width, -1).T.astype(int)


def noise(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 256, shape)


def tone(hertz, amplitude=3000, samples=2048):
    return amplitude * np.sin(2 * np.pi * hertz / SOUND_RATE_HZ * np.arange(samples))
