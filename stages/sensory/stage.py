"""The sensory stage's step: readings, sound and frames in, packets of events out."""

import math
import time
from collections.abc import Iterator

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, precompile
from aginao.shm.channels import Channels
from aginao.shm.devices import CHAINS, Sense, event_widths
from aginao.shm.gauges import GAUGES
from aginao.shm.messages import Jump
from aginao.shm.ring import Ring, compile_consumer, consume, ready, waiting_index
from aginao.shm.stage import Stage, StageContext
from aginao.stages.phases import STOPWATCH
from aginao.stages.sensory.bank import Bank, feel
from aginao.stages.sensory.cochlea import CHANNELS, Cochlea
from aginao.stages.sensory.floors import Floors
from aginao.stages.sensory.packets import Dispatcher
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.shares import Shares
from aginao.stages.sensory.sight import Sight, windows_of
from aginao.stages.sensory.surroundings import RECENT_HOPS, describe_bands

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
        self._settings, self._ticks = settings, tally["stopwatch"]["ticks"]
        self.percepts = np.zeros(len(Sense), np.int64)  # so far, those without events too
        self._begin()
        self._compile()

    def restart(self) -> None:
        """As if it had never sensed anything."""
        self.tally["thresholds"] = 0
        self._begin()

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
            self._see(float(frame["time_s"]), channels.pictures[index], frame["gaze"])
        marks_ns.append(time.perf_counter_ns())
        for phase in range(len(PHASES)):
            self._ticks[phase] += marks_ns[phase + 1] - marks_ns[phase]
        self.tally["rate"], self.tally["load"] = self._dispatcher.rate, self._dispatcher.load
        return math.inf

    def _begin(self) -> None:
        settings, dispatcher = self._settings, self._dispatcher
        self._sight = Sight(settings, dispatcher.rich, self._channels.width, self._channels.height)
        self._cochlea = Cochlea(settings.hearing_floor)
        self._recent_levels = np.zeros((RECENT_HOPS, len(CHANNELS)), np.int64)
        self._banks = _banks(settings, dispatcher.rich)
        self._shares = Shares(dispatcher.parts, settings.longest_gap_ms / 1000)
        self._floors = Floors(settings, self.tally["thresholds"])

    def _feel(self, sense: Sense, time_s: float, values: Array) -> None:
        bank = self._banks[sense]
        count, threshold, offered = feel(bank, values, time_s, *self._limits(sense, time_s))
        if sense == Sense.SOUND and self._dispatcher.rich:
            describe_bands(bank, self._recent_levels, count)
        elif sense == Sense.JOINT:
            self._sight.follow_head(values[: len(CHAINS["Head"])])
        self._send(sense, time_s, Jump.NONE, bank.events, count, threshold, offered)

    def _see(self, time_s: float, frame: Array, gaze: Array) -> None:
        for sense in () if self._sight.has_seen else self._sight.retinas.keys() - {Sense.STILL}:
            self.tally["thresholds"][sense] = self._limits(sense, time_s)[0]  # starts its clocks
        for sense, jump in self._sight.look(time_s, frame, gaze):
            self._send(sense, time_s, jump, *self._sight.fire(sense, *self._limits(sense, time_s)))
        self.tally["frames"] += 1

    def _limits(self, sense: Sense, time_s: float) -> tuple[int, int]:
        """The least threshold and the most events for a percept."""
        granted = self._shares.grant(sense, time_s, self._dispatcher.rate)
        return self._floors.at(sense, time_s), min(granted, self._dispatcher.room(sense))

    def _send(
        self, sense: Sense, time_s: float, jump: Jump, events: Array, count: int, threshold: int, offered: int
    ) -> None:
        self._dispatcher.send(sense, time_s, events, count, jump)
        self.percepts[sense] += 1
        self.tally["events"][sense] += count
        self._shares.spend(sense, count, offered)
        self.tally["thresholds"][sense] = threshold

    def _compile(self) -> None:
        channels = self._channels
        for ring in (channels.readings, channels.sounds, channels.frames):
            compile_consumer(ring)
        precompile(feel, self._banks[Sense.SOUND], channels.readings.records[0]["values"], 0.0, 0, 0)
        precompile(describe_bands, self._banks[Sense.SOUND], self._recent_levels, 0)
        self._sight.compile(channels.pictures[0])
        self._dispatcher.compile(self._banks[Sense.SOUND].events)


def extents(settings: SensorySettings, channels: Channels) -> dict[Sense, tuple[int, int]]:
    """The rows and columns of each plain sense's places."""
    eyes, banks = windows_of(settings, False, channels.width, channels.height), _banks(settings, False)
    return {sense: (window.height, window.width) for sense, window in eyes.items()} | {
        sense: (bank.channels["row"].max() + 1, bank.channels["column"].max() + 1)
        for sense, bank in banks.items()
    }


def _banks(settings: SensorySettings, rich: bool) -> dict[Sense, Bank]:
    gauges = {sense: Bank.new(GAUGES[sense], settings.refresh_ms / 1000) for sense in GAUGES}
    return gauges | {Sense.SOUND: Bank.new(CHANNELS, 0, level=0, words=event_widths(rich)[Sense.SOUND])}


def _drain(ring: Ring) -> Iterator[tuple[int, Record]]:
    for _ in range(ready(ring)):
        index = waiting_index(ring, 0)
        yield index, ring.records[index]
        consume(ring, 1)
