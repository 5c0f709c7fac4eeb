"""The sensory stage's step: readings, sound and frames in, packets of events out."""

import math
import time
from collections.abc import Iterator

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, precompile
from aginao.shm.channels import Channels
from aginao.shm.devices import Sense
from aginao.shm.gauges import GAUGES
from aginao.shm.ring import Ring, compile_consumer, consume, ready, waiting_index
from aginao.shm.stage import Stage, StageContext
from aginao.stages.phases import STOPWATCH
from aginao.stages.sensory.bank import Bank, feel
from aginao.stages.sensory.cochlea import CHANNELS, Cochlea
from aginao.stages.sensory.floors import Floors
from aginao.stages.sensory.packets import Dispatcher
from aginao.stages.sensory.retina import Retina, see
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.shares import Shares
from aginao.stages.sensory.window import Window

PHASES = ("gauges", "sound", "vision")

TALLY = layout(
    stopwatch=STOPWATCH,
    frames=np.int64,
    events=(np.int64, len(Sense)),
    thresholds=(np.float64, len(Sense)),
    rate=np.float64,
    load=np.float64,
)


class Sensory(Stage):
    def __init__(self, context: StageContext, settings: SensorySettings, dispatcher: Dispatcher) -> None:
        _, channels, tally, _ = context
        self.tally, self._channels, self._dispatcher = tally, channels, dispatcher
        self.rests = dispatcher.rests
        self._eyes = _eyes(settings, channels.width, channels.height)
        self._has_seen, self._ticks = False, tally["stopwatch"]["ticks"]
        self._cochlea = Cochlea(settings.hearing_floor)
        self._banks = _banks(settings)
        self._shares = Shares(dispatcher.parts, settings.longest_gap_ms / 1000)
        self._floors = Floors(settings, tally["thresholds"])
        self.percepts = np.zeros(len(Sense), np.int64)  # so far, those without events too
        self._compile()

    def step(self, now_s: float) -> float:
        self._dispatcher.update(now_s)
        channels = self._channels
        marks_ns = [time.perf_counter_ns()]  # for the profile only
        for _, reading in _drain(channels.readings):
            self._feel(Sense(reading["sense"]), float(reading["time_s"]), reading["values"])
        marks_ns.append(time.perf_counter_ns())
        for _, sound in _drain(channels.sounds):
            samples = sound["samples"][: sound["count"], : sound["microphones"]]
            for time_s, decibels in self._cochlea.hear(samples, float(sound["time_s"])):
                self._feel(Sense.SOUND, time_s, decibels)
        marks_ns.append(time.perf_counter_ns())
        for index, frame in _drain(channels.frames):
            self._see(float(frame["time_s"]), channels.pictures[index], frame["gaze"].tolist())
        marks_ns.append(time.perf_counter_ns())
        for phase in range(len(PHASES)):
            self._ticks[phase] += marks_ns[phase + 1] - marks_ns[phase]
        self.tally["rate"], self.tally["load"] = self._dispatcher.rate, self._dispatcher.load
        return math.inf

    def _feel(self, sense: Sense, time_s: float, values: Array) -> None:
        bank = self._banks[sense]
        self._send(sense, time_s, bank.events, *feel(bank, values, time_s, *self._limits(sense, time_s)))

    def _see(self, time_s: float, frame: Array, gaze: tuple[float, float]) -> None:
        for sense, (window, retina) in self._eyes.items():
            pixels = window.view(frame, gaze if sense == Sense.FOVEA else (0, 0))
            floor, allowance = self._limits(sense, time_s)
            if self._has_seen:
                self._send(sense, time_s, retina.events, *see(retina, pixels, floor, allowance))
            else:  # the first frame is only something to compare with
                see(retina, pixels, floor, 0)
                self.tally["thresholds"][sense] = floor
        self._has_seen = True
        self.tally["frames"] += 1

    def _limits(self, sense: Sense, time_s: float) -> tuple[int, int]:
        """The least threshold and the most events for a percept."""
        granted = self._shares.grant(sense, time_s, self._dispatcher.rate)
        return self._floors.at(sense, time_s), min(granted, self._dispatcher.room(sense))

    def _send(
        self, sense: Sense, time_s: float, events: Array, count: int, threshold: int, offered: int
    ) -> None:
        self._dispatcher.send(sense, time_s, events, count)
        self.percepts[sense] += 1
        self.tally["events"][sense] += count
        self._shares.spend(sense, count, offered)
        self.tally["thresholds"][sense] = threshold

    def _compile(self) -> None:
        channels = self._channels
        for ring in (channels.readings, channels.sounds, channels.frames):
            compile_consumer(ring)
        precompile(feel, self._banks[Sense.SOUND], channels.readings.records[0]["values"], 0.0, 0, 0)
        for window, retina in self._eyes.values():
            precompile(see, retina, window.view(channels.pictures[0]), 0, 0)
        self._dispatcher.compile(self._banks[Sense.SOUND].events)


def extents(settings: SensorySettings, channels: Channels) -> dict[Sense, tuple[int, int]]:
    """The rows and columns of each sense's places."""
    eyes, banks = _eyes(settings, channels.width, channels.height), _banks(settings)
    return {sense: (window.height, window.width) for sense, (window, _) in eyes.items()} | {
        sense: (bank.channels["row"].max() + 1, bank.channels["column"].max() + 1)
        for sense, bank in banks.items()
    }


def _banks(settings: SensorySettings) -> dict[Sense, Bank]:
    gauges = {sense: Bank.new(GAUGES[sense], settings.refresh_ms / 1000) for sense in GAUGES}
    return gauges | {Sense.SOUND: Bank.new(CHANNELS, 0, level=0)}


def _eyes(settings: SensorySettings, width: int, height: int) -> dict[Sense, tuple[Window, Retina]]:
    windows = {Sense.FOVEA: Window.new(width, height, settings.fovea_size, 1)} if settings.fovea_size else {}
    windows[Sense.PIXEL] = Window.new(width, height, 1, settings.periphery_step)
    return {sense: (window, Retina.new(window.width, window.height)) for sense, window in windows.items()}


def _drain(ring: Ring) -> Iterator[tuple[int, Record]]:
    for _ in range(ready(ring)):
        index = waiting_index(ring, 0)
        yield index, ring.records[index]
        consume(ring, 1)
