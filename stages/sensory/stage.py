"""The sensory stage's step: readings, sound, frames and event cameras in, packets of events out."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import layout
from aginao.compiler.jit import Array, Record, precompile
from aginao.shm.channels import Channels
from aginao.shm.messages import Jump
from aginao.shm.ring import Ring, compile_consumer, consume, ready, waiting_index
from aginao.shm.schema import MAX_SENSES, PIXEL, SOUND, Channel, Schema, SenseKind
from aginao.shm.stage import Stage, StageContext
from aginao.stages.phases import STOPWATCH
from aginao.stages.sensory.bank import Bank, feel
from aginao.stages.sensory.cochlea import CHANNELS, Cochlea
from aginao.stages.sensory.event_retina import EventRetina
from aginao.stages.sensory.floors import Floors
from aginao.stages.sensory.packets import Dispatcher
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.shares import Shares
from aginao.stages.sensory.sight import Sight, eyes_of
from aginao.stages.sensory.surroundings import RECENT_HOPS, describe_bands

PHASES = ("gauges", "sound", "vision")

TALLY = layout(
    stopwatch=STOPWATCH,
    frames=np.int64,
    moments=(np.int64, MAX_SENSES),  # those without events too
    events=(np.int64, MAX_SENSES),
    thinned=(np.int64, MAX_SENSES),  # of an event camera's own events
    thresholds=(np.float64, MAX_SENSES),
    rate=np.float64,
    load=np.float64,
)


class _View(NamedTuple):
    sight: Sight
    senses: dict[SenseKind, int]  # of its eyes

    @classmethod
    def all_of(cls, settings: SensorySettings, channels: Channels, camera: int, rich: bool) -> list["_View"]:
        """One for each of a camera's resolutions."""
        schema, windows, views = channels.schema, eyes_of(settings, channels, camera), []
        eyes = [own for own in windows if own in schema.widths(rich)]
        for coarse in sorted({own in schema.coarse for own in eyes}):
            senses = {schema.senses[own].kind: own for own in eyes if (own in schema.coarse) == coarse}
            views.append(
                cls(Sight(settings, rich, {eye: windows[own] for eye, own in senses.items()}), senses)
            )
        return views


class Sensory(Stage):
    def __init__(self, context: StageContext, settings: SensorySettings, dispatcher: Dispatcher) -> None:
        _, channels, tally, _ = context
        self.tally, self._channels, self._dispatcher = tally, channels, dispatcher
        self.rests = dispatcher.rests
        self._settings, self._ticks = settings, tally["stopwatch"]["ticks"]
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
            self._feel(int(reading["sense"]), float(reading["time_s"]), reading["values"])
        marks_ns.append(time.perf_counter_ns())
        for _, sound in _drain(channels.sounds):
            samples = sound["samples"][: sound["count"], : sound["microphones"]]
            for time_s, decibels in self._cochlea.hear(samples, float(sound["time_s"])):
                self._feel(SOUND, time_s, decibels)
        marks_ns.append(time.perf_counter_ns())
        for camera, (frames, pictures) in channels.cameras.items():
            for index, frame in _drain(frames):
                for view in self._cameras[camera]:
                    self._see(view, float(frame["time_s"]), pictures[index], frame["gaze"])
                self.tally["frames"] += 1
        for _, block in _drain(channels.camera_events) if self._event_retinas else ():
            self._see_events(block)
        marks_ns.append(time.perf_counter_ns())
        for phase in range(len(PHASES)):
            self._ticks[phase] += marks_ns[phase + 1] - marks_ns[phase]
        self.tally["rate"], self.tally["load"] = self._dispatcher.rate, self._dispatcher.load
        return math.inf

    def _begin(self) -> None:
        settings, dispatcher = self._settings, self._dispatcher
        schema = self._channels.schema
        self._cameras = {
            own: _View.all_of(settings, self._channels, own, dispatcher.rich)
            for own in self._channels.cameras
        }
        self._event_retinas = {
            sense: EventRetina(own.size, own.width(dispatcher.rich), settings.event_slice_ms)
            for sense, own in enumerate(schema.senses)
            if own.kind == SenseKind.EVENTS and own.size
        }
        self._turning = {sense: list(own.turning) for sense, own in enumerate(schema.senses) if own.turning}
        self._cochlea = Cochlea(settings.hearing_floor)
        self._recent_levels = np.zeros((RECENT_HOPS, len(CHANNELS)), np.int64)
        self._banks = _banks(settings, schema, dispatcher.rich)
        self._shares = Shares(schema, dispatcher.parts, settings.longest_gap_ms / 1000)
        self._floors = Floors(settings, schema, self.tally["thresholds"])

    def _feel(self, sense: int, time_s: float, values: Array) -> None:
        bank = self._banks[sense]
        count, threshold, offered = feel(bank, values, time_s, *self._limits(sense, time_s))
        if sense == SOUND and self._dispatcher.rich:
            describe_bands(bank, self._recent_levels, count)
        elif sense in self._turning:
            for view in self._cameras[PIXEL]:
                view.sight.follow_head(values[self._turning[sense]])
        self._send(sense, time_s, Jump.NONE, bank.events, count, threshold, offered)

    def _see(self, view: _View, time_s: float, frame: Array, gaze: Array) -> None:
        sight, senses = view
        for eye in () if sight.has_seen else sorted(senses.keys() - {SenseKind.STILL}):
            self.tally["thresholds"][senses[eye]] = self._limits(senses[eye], time_s)[0]  # starts its clocks
        for eye, jump in sight.look(time_s, frame, gaze, bool(self._channels.by_frame[0])):
            self._send(senses[eye], time_s, jump, *sight.fire(eye, *self._limits(senses[eye], time_s)))

    def _see_events(self, block: Record) -> None:
        retina = self._event_retinas[sense := int(block["sense"])]
        for time_s in retina.take(block):
            events, count, threshold, offered, thinned = retina.fire(self._limits(sense, time_s)[1])
            self._send(sense, time_s, Jump.NONE, events, count, threshold, offered)
            self.tally["thinned"][sense] += thinned

    def _limits(self, sense: int, time_s: float) -> tuple[int, int]:
        """The least threshold and the most events for a percept."""
        granted = self._shares.grant(sense, time_s, self._dispatcher.rate)
        return self._floors.at(sense, time_s), min(granted, self._dispatcher.room(sense))

    def _send(
        self, sense: int, time_s: float, jump: Jump, events: Array, count: int, threshold: int, offered: int
    ) -> None:
        self._dispatcher.send(sense, time_s, events, count, jump)
        self.tally["moments"][sense] += 1
        self.tally["events"][sense] += count
        self._shares.spend(sense, count, offered)
        self.tally["thresholds"][sense] = threshold

    def _compile(self) -> None:
        channels = self._channels
        for ring in channels.percepts:
            compile_consumer(ring)
        precompile(feel, self._banks[SOUND], channels.readings.records[0]["values"], 0.0, 0, 0)
        precompile(describe_bands, self._banks[SOUND], self._recent_levels, 0)
        for view in self._cameras[PIXEL]:
            view.sight.compile(channels.pictures[0])
        for retina in self._event_retinas.values():
            retina.compile(channels.camera_events.records[0])
        self._dispatcher.compile(self._banks[SOUND].events)


def extents(settings: SensorySettings, channels: Channels) -> dict[int, tuple[int, int]]:
    """The rows and columns of each sense's places."""
    schema = channels.schema
    found = {sense: (own.size[1], own.size[0]) for sense, own in enumerate(schema.senses) if own.size}
    found |= {sense: (eye.height, eye.width) for sense, eye in eyes_of(settings, channels, PIXEL).items()}
    return found | {
        sense: (max(own.row for own in listed) + 1, max(own.column for own in listed) + 1)
        for sense, listed in channels_of(schema).items()
    }


def channels_of(schema: Schema) -> dict[int, tuple[Channel, ...]]:
    """Of the senses that are no pictures."""
    return {sense: schema.senses[sense].channels for sense in schema.of_kind(SenseKind.GAUGE)} | {
        SOUND: CHANNELS
    }


def _banks(settings: SensorySettings, schema: Schema, rich: bool) -> dict[int, Bank]:
    refresh_s, gauges = settings.refresh_ms / 1000, schema.of_kind(SenseKind.GAUGE)
    banks = {sense: Bank.new(schema.senses[sense].channels, refresh_s) for sense in gauges}
    return banks | {SOUND: Bank.new(CHANNELS, 0, level=0, words=schema.senses[SOUND].width(rich))}


def _drain(ring: Ring) -> Iterator[tuple[int, Record]]:
    for _ in range(ready(ring)):
        index = waiting_index(ring, 0)
        yield index, ring.records[index]
        consume(ring, 1)
